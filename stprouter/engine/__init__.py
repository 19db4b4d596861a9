"""The search for a routing of least cost. Start at search.py."""
