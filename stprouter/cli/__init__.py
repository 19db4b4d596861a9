"""The command line, with one module for each command.

A command imports the rest of stprouter only when it runs. That keeps numpy, numba and the solvers out of `--help`.
"""
