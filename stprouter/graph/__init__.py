"""The representation of a routing instance as a Steiner tree packing problem in a graph with capacities.

problem.py defines the representation, build.py creates it from an instance, and paths.py converts its solutions back.
"""
