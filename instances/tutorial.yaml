# The box of docs/tutorial.md. Its optimum is 17, its cut relaxation has the value 14, and partitions raise that to 15.
width: 4
height: 4
nets:
  a: [[0, 0], [3, 0], [3, 1], [2, 3]]
  b: [[0, 1], [1, 3]]
  c: [[3, 2], [3, 3]]
  d: [[0, 3], [1, 0]]
