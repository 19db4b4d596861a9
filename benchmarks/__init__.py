"""Measurements of stprouter. docs/benchmarks.md has the commands and the figures.

Each benchmark is a module that you run with `python -m benchmarks.NAME`. These modules only support them:

- harness.py runs a command, and measures its time and memory.
- tables.py stores the measurements, so that a benchmark can be resumed, and prints them.
- boxes.py and designs.py provide the instances.
- flow_model.py and peers.py solve an instance with a general-purpose solver, for comparison.

baseline.py measures nothing. It shows that a change of the code has left all results as they were.
"""
