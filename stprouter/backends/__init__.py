"""Run CBC, other PuLP solvers, CP-SAT, GLOP and PDLP.

A linear or integer program is built with `program.py` and solved with `lp_solver.py`. A Boolean model is built with
`clauses.py` and solved with `cp_sat.py`. Every solver can be stopped by a `Deadline`.
"""
