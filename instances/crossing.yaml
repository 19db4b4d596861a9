# Unroutable, though every line across the box has room: half of each net fits on either path.
width: 2
height: 2
nets:
  a: [[0, 0], [1, 1]]
  b: [[1, 0], [0, 1]]
