"""Linear and integer programs, and the solver that PuLP runs."""
