# Two layers, an obstacle, pins inside the box, and a dear row.
layers: [h, v]
via_cost: 2
top:    [a, 0, b, 0, 0, c, 0, 0]
bottom: [0, c, 0, 0, a, 0, 0, b]
left:   [0, 0, 0, d, 0, 0, 0]
right:  [0, d, 0, 0, 0, 0, 0]
nets:
  clk: [[1, 1], [6, 4]]
blocked:
  - {x: [3, 4], y: 2}
edges:
  - {from: [0, 6], to: [7, 6], weight: 2.5}
