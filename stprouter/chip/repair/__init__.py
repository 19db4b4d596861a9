"""Choose which wiring to reroute, and what to claim of the outcome."""
