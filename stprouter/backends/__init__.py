"""Run CBC, other PuLP solvers, CP-SAT, GLOP and PDLP."""
