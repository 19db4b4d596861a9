"""Solving a folder of boxes, in local processes or on a Dask cluster."""
