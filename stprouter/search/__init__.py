"""The search. solve.py and bound.py are its two entrances, and solving/method.py is the method in one function.

Each folder uses only those before it: runtime, refusals, prices, heuristics, lp, exact, bounding, solving.
"""
