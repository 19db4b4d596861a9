"""A flag that tells whether numba is compiling a kernel.

jit.py maintains the flag. It has a separate module so that reading it does not import numba.
"""

COMPILING: list[bool] = []  # It has one entry for each compilation in progress, as compilations can be nested.
