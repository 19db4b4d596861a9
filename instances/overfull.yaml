# Unroutable: four nets must get from left to right on three tracks.
top:    [d, 0, 0, 0, 0]
bottom: [0, 0, 0, 0, d]
left:   [a, b, c]
right:  [c, a, b]
