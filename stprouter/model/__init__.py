"""Boxes, routing graphs, options and results. Imports nothing else of the package."""
