"""Global routing: Steiner tree packing with very many nets, on a grid whose edges have large capacities.

Start at search.py. docs/global-routing.md describes the method.
"""
