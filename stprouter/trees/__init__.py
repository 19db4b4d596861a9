"""Compiled kernels: shortest paths, and exact and heuristic Steiner trees."""
