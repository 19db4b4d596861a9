"""Solve a folder of instances, in local processes or on a Dask cluster.

jobs.py finds the instances, and runner.py hands them to the workers of the package `workers` and writes their
results. resume.py decides which results of an earlier run can be kept.
"""
