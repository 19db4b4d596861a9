"""Measurements of stprouter against general solvers. docs/benchmarks.md has the commands and figures."""
