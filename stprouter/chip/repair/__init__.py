"""Choose which wiring to rip up and reroute, and work out what the outcome proves.

search_and_repair.py removes the faults of a design, and min_cost.py reroutes a window at minimum cost. Both work
through an ``Attempt``, which solves the graph of one window and offers the new wiring to the ``Job``.
"""
