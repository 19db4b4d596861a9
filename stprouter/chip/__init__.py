"""Placed designs in LEF and DEF: their shapes become the same graph, and use the same search."""
