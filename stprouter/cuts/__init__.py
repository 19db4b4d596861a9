"""The cutting-plane LP of the Steiner tree packing problem, and the separators of its valid inequalities.

`lp.py` solves the LP and runs the rounds of separation. `classes.py` lists the classes of inequalities, and each has
its separator in `separators/`. docs/inequalities.md gives the formulas, and says how to add a class.
"""
