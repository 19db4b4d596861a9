"""The Lagrangian relaxation of the capacity constraints, and the methods that build on it.

- bound.py defines the Lagrangian bound, and evaluates it exactly for given multipliers.
- dual.py finds good multipliers by the volume algorithm and a subgradient method.
- fixing.py removes arcs by reduced-cost fixing.
- branching.py bounds a node of a branch-and-bound tree, and chooses its branching.
- column_generation.py bounds such a node by column generation instead.
- dantzig_wolfe.py bounds the optimum of the Dantzig-Wolfe relaxation from both sides.
- master_lp.py has the restricted master LP that these two use.
- via_count.py adds the vias that the order of the pins forces.
- certificate.py writes a bound in the form that the checker verifies.

Result files and the statistics call the multipliers "prices".
"""
