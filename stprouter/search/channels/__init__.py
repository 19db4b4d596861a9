"""Routings of a channel that are built at once, as paths and without the graph."""
