"""The export of a routing as a layout, in DEF with its LEF, or in GDSII.

process.py validates the user's sizes and names, geometry.py turns the routing into shapes, and export.py passes those
to the writer of a format. docs/export.md describes the output.
"""
