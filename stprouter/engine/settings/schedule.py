"""The settings that divide the work of a search among its methods.

Work is in work units, and deterministic time is in CP-SAT's deterministic seconds (base/work.py).
The size of an instance is its number of nets times its number of nodes.
"""

from stprouter.base.settings_record import settings_record
from stprouter.base.work import WORK_PER_SECOND
from stprouter.steiner.settings import NetSolverSettings, PrimalDualSettings


@settings_record
class ScheduleSettings:
    """The lengths of the phases of a search."""

    # The first routing. A channel that can be annealed gets one more attempt for each `size_per_attempt`.
    max_extra_attempts: int = 16
    size_per_attempt: int = 30_000
    size_per_work: int = 200  # for a first guess at the work of one pass over all nets
    hanani_tutte_time: float = 3.0  # deterministic time

    # The first Lagrangian bound ends at whichever of these limits comes first.
    first_iterations: int = 300
    first_lagrangian_work: float = 6 * WORK_PER_SECOND
    lagrangian_work_before_planar_subset: float = WORK_PER_SECOND  # that relaxation usually gives the better bound
    max_size_for_channel_bound: float = 2e9  # beyond it, the trees of one exact pass take too much memory and time
    multiplier_share_in_future_costs: float = 0.85  # history costs may fall, and future costs should stay below them

    # The rounds.
    first_round_work: float = 0.4 * WORK_PER_SECOND
    first_round_work_before_maxsat: float = 1.2 * WORK_PER_SECOND  # on one thread, the heuristics then wait for long
    first_round_passes: int = 400  # a further limit, so that a small box gets to an exact method soon
    round_growth: float = 3  # CP-SAT starts afresh in each round, so the rounds grow quickly
    max_heuristic_round_work: float = 3 * WORK_PER_SECOND
    max_offered_work: float = 12 * WORK_PER_SECOND  # while no exact method is ready
    max_exact_round_work: float = 1e4 * WORK_PER_SECOND
    # If an exact method defers to the heuristics, their routings win a tie until the first of these two limits.
    head_start_passes: int = 5_000
    max_head_start_work: float = 10 * WORK_PER_SECOND
    min_work_per_pass: int = 400  # a shorter pass takes about as long as this, because of the Python around it

    # The share of the first worker's work that goes to the subgradient method.
    first_subgradient_share: float = 0.5
    subgradient_share_after_gain: float = 0.7
    min_subgradient_share: float = 0.1
    useful_gain: float = 0.03  # the share of the gap that a work slice must close to count as a gain
    max_relative_gap: float = 0.05  # the most that counts as the gap there, as a share of the bound

    # With `--method heuristic`, the search ends at `patience_factor` times the work up to its last gain,
    # plus the greater of `patience_work` and `patience_passes`.
    patience_factor: float = 3
    patience_work: float = 3 * WORK_PER_SECOND
    patience_passes: int = 100


@settings_record
class SubproblemSettings:
    """The short search on a subproblem of the large neighbourhood search."""

    lagrangian_iterations: int = 100
    lagrangian_work: float = 30_000
    heuristic_work: float = 15_000
    exact_time: float = 0.15  # deterministic time


@settings_record
class TargetCostSettings:
    """How the exact methods choose a target cost. The size of a model is its number of flow variables."""

    # A table of reduced costs has an entry for each sink and arc.
    max_table_size: int = 40_000_000
    slow_table_size: int = 10_000_000  # a larger table takes seconds, which are lost while the gap is large
    large_gap: float = 100  # in typical weights

    max_model_size: int = 250_000  # beyond it, CP-SAT takes gigabytes and gets nowhere
    model_size_per_second: int = 40_000  # a larger model would use up its deterministic time in loading
    first_model_size: int = 16_000  # the target is raised at once as far as this size allows
    min_model_size: int = 8_000  # after failures, the size shrinks to no less than this
    min_work_for_last_target: float = 5 * WORK_PER_SECOND  # for a round that may end the search
    failures_per_linear_model: int = 3  # one in so many attempts after a failure uses CP-SAT's LP

    cut_model_size: int = 3_000  # as `first_model_size`, for branch-and-cut
    cut_last_gap: float = 2  # within so many typical weights, its second target is the cutoff whatever the size

    first_region_size: int = 40  # the nodes around an overflow that the contraction relaxation keeps at first
    region_growth: float = 1.5


@settings_record
class MaxSatSettings:
    """The work slices of core-guided MaxSAT, in deterministic time. Each slice starts afresh, so they are few."""

    max_nodes_for_flow_model: int = 100
    first_time_on_flows: float = 18  # this first slice nearly always finishes the search
    time_per_size: float = 0.012  # the first slice on near-optimal trees grows with the size of the instance
    min_first_time: float = 0.5
    max_first_time: float = 200
    growth_after_gain: float = 30
    growth_without_gain: float = 3


@settings_record
class FlowLpSettings:
    """Branch-and-bound on the flow LP of all nets, for a problem in which some nets have many pins."""

    max_size: int = 250_000  # the largest instance on which it runs
    first_lagrangian_work: float = 0.2 * WORK_PER_SECOND  # for the volume algorithm, where this method follows it
    first_round_work: float = 12 * WORK_PER_SECOND
    round_growth: float = 2
    primal_dual: PrimalDualSettings = PrimalDualSettings(min_potential=0.5, margin=2)
    batch: int = 400  # the iterations between two bounds

    # In the heuristic, and again for the Lagrangian bound, the solver for a single net gets this multiple of the work
    # of a batch for all nets together, and at least `min_solver_work` for each.
    solver_effort: float = 2
    min_solver_work: float = 0.1 * WORK_PER_SECOND
    min_iterations_for_solver: int = 800  # before these, the multipliers are too inexact for a Lagrangian bound
    min_arc_value: float = 0.003  # the heuristic keeps the arcs that have at least this value in the LP solution
    min_usage: float = 0.03  # a net counts as using a resource from this value on
    tie_breaking_cost: float = 0.05  # in typical weights; it is added to a multiplier, in proportion to the usage

    # A node is branched when a batch closes less than this share of the gap between its bound and the incumbent.
    min_gap_closed: float = 0.2
    min_iterations_to_branch: int = 2_400
    max_open_flows: int = 30_000_000  # the open nodes together may store this many flows, which take about 600 MB


@settings_record
class ManyPinSettings:
    """Which nets get the solver for a single net, and how much work it gets."""

    min_pins: int = 10
    # With fewer pins than this, PathFinder's own trees are minimum trees. From here on, a net gets the solver if it is
    # the only one, or if its Dreyfus-Wagner table would have more than `max_table_entries`.
    min_pins_if_costly: int = 7
    max_table_entries: int = 2_000_000
    max_size: int = 3_000_000  # the solver gives bounds only up to this number of such nets times the nodes
    first_bound_work: float = 3 * WORK_PER_SECOND  # for all such nets together, at their plain weights
    later_bound_work: float = 0.6 * WORK_PER_SECOND  # likewise, for each new set of multipliers
    work_per_reroute: float = 0.5 * WORK_PER_SECOND  # for routing one such net around the others
    window_margin: float = 0.15  # it then stays this close to its old bounding box, as a share of the longer side
    solver: NetSolverSettings = NetSolverSettings()
    flow_lp: FlowLpSettings = FlowLpSettings()


@settings_record
class ObjectiveSplitSettings:
    """When and how the cost of the vias is split off. Weights are in typical weights."""

    min_via_weight: float = 30
    first_moderate_weight: float = 8
    moderate_weight_growth: float = 4
    original_only_turns: int = 2  # at first only the original problem is searched,
    split_only_turns: int = 4  # then only the two parts,
    joint_turn_period: int = 3  # and after that the original joins them in one of so many turns
