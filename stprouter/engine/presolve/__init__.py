"""Prove infeasibility without a search.

infeasibility.py runs the three tests of connectivity.py, lines.py and crossing.py. tracks.py has the arguments about
the number of tracks of a channel. Each proof comes with a certificate for the checker. Nothing here imports numba, so
that a plainly infeasible instance is answered at once.
"""
