"""Compiled kernels: shortest paths, and exact and heuristic Steiner trees."""

COMPILING: list[bool] = []  # not empty while a kernel compiles; here, so that asking loads no numba
