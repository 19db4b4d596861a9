# A channel: the top pins, then the bottom pins.
1 2 0 3 4 2 0 5
2 0 1 4 3 5 1 0
