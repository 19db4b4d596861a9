"""Reasons that a box has no routing which need no search."""
