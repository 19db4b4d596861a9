"""The tuning constants of the solver for a single net. This module doesn't load numba."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NetSolverSettings:
    """How the solver for a single net divides its work, and how much memory it may take."""

    # The full dynamic program is used up to this product of its merges and the nodes.
    max_table_steps: int = 3_000_000

    # Rounds of dual ascent and reduction go on until `patience` rounds together remove less than this share of edges.
    min_shrinkage: float = 0.1
    patience: int = 2
    # The shortest-path heuristic multiplies each edge cost by a random factor between 1 and 1 plus this.
    noise: float = 0.3
    # Recombination takes the union of this many recent trees, and searches it for at most this multiple of their work.
    recombined_trees: int = 6
    recombination_effort: float = 2.0

    # The number of dual ascents whose bounds the pruned dynamic program uses.
    program_roots: int = 4
    # The program gets this multiple of the work that has been spent on its subproblem, and at least `min_program_work`.
    program_effort: float = 2.0
    min_program_work: int = 50_000
    # It runs only up to this many terminals, and up to this product of roots, nodes and terminals.
    max_program_terminals: int = 400
    max_program_entries: int = 20_000_000
    # These limit its store to about 600 MB: subsets, labels, and bits in the matrix of nodes by subsets.
    max_subsets: int = 2_000_000
    max_labels: int = 12_000_000
    max_matrix_bits: int = 1_500_000_000

    # The search branches once it has spent this many work units on the whole problem without solving it.
    work_before_branching: int = 30_000_000


DEFAULT_NET_SETTINGS = NetSolverSettings()
