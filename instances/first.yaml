# A first box: each side lists the net at each of its places, and 0 is no pin.
top:    [a, 0, 0, c, d, b]
bottom: [0, c, d, 0, a, b]
left:   [0, e, b, 0, d, 0]
right:  [0, a, 0, e, 0, c]
