"""Compute the Lagrangian bound, and fix arcs by their reduced costs."""
