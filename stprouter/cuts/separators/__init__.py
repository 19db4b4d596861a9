"""The separators, one to a module. Each has a function `separate(point)`, and a line in the table of `classes.py`.

The head of each module states its inequality, how that is separated, and where it comes from. In the formulas,
x_k(F) is the sum of net k's variables over the set F, and delta(...) is the set of edges between different node sets.
"""
