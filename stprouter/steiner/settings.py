"""The tuning constants of the solver for a single net. This module doesn't load numba."""

from stprouter.base.settings_record import settings_record


@settings_record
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
    program_effort: float = 0.7
    min_program_work: int = 50_000
    # It runs only up to this many terminals, and up to this product of roots, nodes and terminals.
    max_program_terminals: int = 400
    max_program_entries: int = 20_000_000
    # These limit its store to about 600 MB: subsets, labels, and bits in the matrix of nodes by subsets.
    max_subsets: int = 2_000_000
    max_labels: int = 12_000_000
    max_matrix_bits: int = 1_500_000_000

    # The primal-dual method runs up to this product of arcs and terminals, which takes about 600 MB.
    max_flows: int = 55_000_000
    primal_step: float = 7.0  # The factor on its primal step size, which `PrimalDual` explains.
    # Its potentials are repaired after so many iterations, or after this share of all so far if that is more.
    min_batch: int = 300
    batch_share: float = 0.3
    # It ends when its bound deletes this share of the edges.
    wanted_deletion: float = 0.6
    # After `min_iterations`, it also ends when a batch closes less than this share of its gap.
    min_gap_closed: float = 0.05
    min_iterations: int = 1_000
    # Its heuristic multiplies the cost of an edge by up to 1 plus this, as its value falls from 1 to 0.
    unused_edge_penalty: float = 10.0
    # That heuristic, and the recombination after it, each get this share of the work of a batch.
    rounding_effort: float = 0.15

    # The heuristics go on until the work on the whole problem has grown by this factor since the last dynamic program.
    round_growth: float = 1.5

    # The search branches once it has spent this many work units on the whole problem without solving it.
    work_before_branching: int = 60_000_000


DEFAULT_NET_SETTINGS = NetSolverSettings()
