"""Prices on the resources: finding them, the bound that they give, and the arcs that they rule out."""
