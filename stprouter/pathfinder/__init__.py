"""Route many nets by negotiated congestion (PathFinder)."""
