"""Detailed routing of placed designs in LEF and DEF.

``files`` reads a design and writes it back, and ``drc`` finds its opens and design rule violations. ``graph`` turns a
window of the design into a Steiner tree packing problem, which the engine solves like any other. ``repair`` chooses
the windows and the nets to reroute, and ``tiles`` does so for a large design. Start reading at route.py.
"""
