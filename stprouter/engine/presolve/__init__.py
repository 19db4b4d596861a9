"""Prove infeasibility without a search."""
