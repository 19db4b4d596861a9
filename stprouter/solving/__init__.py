"""Turn an instance into a checked result. solve.py, bound.py and reprove.py are the entry points."""
