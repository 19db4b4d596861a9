"""Run functions in other processes: on this machine (local.py), or on a Dask cluster (cluster.py).

The instances of a batch and the tiles of a design both run this way. interface.py says what the two kinds share.
"""
