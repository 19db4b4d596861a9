"""Faults of a design, found from its shapes alone and never from the graph."""
