"""The tuning constants of the solver for a single net. This module doesn't load numba."""

from stprouter.base.settings_record import settings_record


@settings_record
class PrimalDualSettings:
    """The step sizes and the active set of the primal-dual hybrid gradient method."""

    # The first primal step size is this, divided by the typical distance between neighbouring terminals.
    primal_step: float = 0.06
    # Small steps raise the bound fastest at first, and large ones at the end. So the step size grows linearly.
    step_doubling_iterations: int = 300
    max_step_growth: float = 15
    # The active set has the potentials above this multiple of a typical arc's cost. This threshold falls over time.
    min_potential: float = 0.35
    threshold_halving_iterations: int = 2_000
    margin: int = 3  # The active set also has the nodes up to this many arcs before these.
    iterations_per_call: int = 100  # It is chosen anew after so many iterations.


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

    # The number of dual ascents whose bounds the pruned dynamic program uses before there is a solution of the LP.
    program_roots: int = 4
    # It then gets this multiple of the work that has been spent on its subproblem, and at least `min_program_work`.
    program_effort: float = 0.7
    min_program_work: int = 50_000
    max_program_work_before_lp: int = 150_000  # It gets at most this much where the primal-dual method follows.
    # Beside the primal-dual method, it runs whenever the total work has grown by this factor, and gets this share.
    # When that method has stalled, it gets `program_effort` instead.
    program_spacing: float = 1.5
    program_share: float = 0.1
    # It runs only up to this many terminals, and up to this product of roots, nodes and terminals.
    max_program_terminals: int = 1_000
    max_program_entries: int = 20_000_000
    # These limit its store to about 600 MB: subsets, labels, and bits in the matrix of nodes by subsets.
    max_subsets: int = 2_000_000
    max_labels: int = 12_000_000
    max_matrix_bits: int = 1_500_000_000

    primal_dual: PrimalDualSettings = PrimalDualSettings()
    # The primal-dual method starts on at most this many arcs, and ends at this many flows, which take about 800 MB.
    max_lp_arcs: int = 1_000_000
    max_flows: int = 15_000_000
    # It gives a bound after at least so many iterations, or after this share of all so far if that is more.
    min_batch: int = 200
    batch_share: float = 0.2
    # It ends when its bound deletes this share of the edges.
    wanted_deletion: float = 0.85
    # After `min_iterations`, it also ends when doubling the iterations has closed less than this share of its gap.
    min_gap_closed: float = 0.1
    min_iterations: int = 2_000
    # Its heuristic multiplies the cost of an edge by up to 1 plus this, as its value falls from 1 to 0.
    unused_edge_penalty: float = 10.0
    # That heuristic, and the recombination after it, each get this share of the work of a batch.
    rounding_effort: float = 0.25

    # The heuristics go on until the work on the whole problem has grown by this factor since the last dynamic program.
    round_growth: float = 1.5

    # The search branches once it has spent this many work units on the whole problem without solving it.
    work_before_branching: int = 60_000_000


DEFAULT_NET_SETTINGS = NetSolverSettings()


@settings_record
class SweepSettings:
    """The heuristic plan for the trees of a channel. sweep_plan.py explains its terms."""

    margin: int = 12  # A subset is computed up to so many columns beyond its pins.
    max_group_size: int = 4
    max_pin_distance: float = 1.0  # Between two consecutive pins of a group, as a multiple of the number of tracks.
    max_table_entries: int = 25_000_000  # For the tables of one net. This also limits an exact plan.
