"""The settings of the Lagrangian bound, with one record for each algorithm in `stprouter.engine.lagrangian`.

A quantity "in typical weights" is a multiple of `Problem.typical_weight`.
"""

from stprouter.base.settings_record import settings_record
from stprouter.base.work import WORK_PER_SECOND
from stprouter.steiner.settings import SweepSettings


@settings_record
class VolumeSettings:
    """The tuning constants of the volume algorithm.

    The step size is ``factor * (target - best value) / |direction|^2``, and the factor adapts to the progress.
    """

    initial_factor: float = 0.1
    max_factor: float = 2.0
    # The algorithm has stalled once the factor is below this value.
    min_factor: float = 1e-3
    # The factor is multiplied by this after a step that improved the value and did not overshoot.
    factor_growth: float = 1.2
    # The factor is multiplied by `factor_decay` after `patience` consecutive steps without an improvement.
    factor_decay: float = 0.66
    patience: int = 12
    # The target lies at most this fraction above the best value.
    target_margin: float = 0.05
    # The weight of the newest subgradient in the direction has an upper limit. This limit starts at
    # `initial_weight_limit`, and is halved every `weight_halving_period` iterations down to `min_weight_limit`.
    initial_weight_limit: float = 0.1
    min_weight_limit: float = 0.01
    weight_halving_period: int = 100
    # The lower limit of that weight is the upper limit divided by this number.
    weight_range: int = 10
    # After this many iterations the subgradient method takes over, even if the volume algorithm has not stalled.
    max_iterations: int = 600


@settings_record
class SubgradientSettings:
    """The tuning constants of the subgradient method, whose step sizes fall geometrically within each run."""

    # The first step size of a run, in typical weights or in median multipliers, whichever are larger.
    initial_step: float = 0.3
    # Successive runs cycle through `step_levels` first step sizes, each smaller than the last by `step_level_ratio`.
    step_levels: int = 3
    step_level_ratio: int = 3
    # The last step size of a run is this many typical weights, divided by the number of iterations.
    final_step: float = 0.6
    # The weight of the newest subgradient in the direction. The rest of the direction is momentum.
    subgradient_weight: float = 0.1
    # The subgradient is evaluated this many steps ahead along the direction.
    lookahead: int = 3
    # The multipliers are averaged over about this fraction of the iterations, at the end of a run.
    averaged_fraction: float = 0.05


@settings_record
class BranchingSettings:
    """The tuning constants of the Lagrangian bound at a node of a branch-and-bound tree."""

    # Lagrangian branching is used only up to this product of the numbers of nets and elements.
    max_instance_size: int = 2_000_000
    # The multipliers aim this many cost units above the target, because rounding them lowers the bound a little.
    target_margin: float = 0.01
    # The subgradient iterations at a node, and the number by which the usual first step size is divided.
    node_iterations: int = 300
    node_step_divisor: int = 3
    # A node whose bound ends within `second_run_gap` typical weights of the target gets a second, finer run.
    second_run_gap: float = 0.3
    second_run_iterations: int = 600
    second_run_step_divisor: int = 10
    # The fractional solution of a node is the average of the trees of this many final iterations.
    averaged_iterations: int = 100
    # Strong branching tries this many resources, with a short run of the subgradient method for each child.
    max_candidates: int = 6
    child_iterations: int = 40
    child_step_divisor: int = 6
    # The least gain, in cost units, with which a child enters the product score.
    min_gain: float = 0.02


@settings_record
class ColumnGenerationSettings:
    """The tuning constants of column generation at a node of a branch-and-bound tree."""

    # The weight of the best multipliers so far in the point at which new columns are sought (dual smoothing).
    smoothing: float = 0.8
    # A node first collects trees at this many random perturbations of its multipliers, by up to `noise` typical
    # weights. Many trees have the same cost, and the master LP needs a choice of them.
    perturbations: int = 3
    noise: float = 0.05
    # Once the master LP has more than `max_columns_per_net` on average, each net keeps its cheapest few.
    max_columns_per_net: int = 90
    kept_columns_per_net: int = 30
    # Solving the master LP counts one work unit for this many rows times columns.
    entries_per_work: int = 40


@settings_record
class DantzigWolfeSettings:
    """The tuning constants for solving the Dantzig-Wolfe relaxation of a whole problem."""

    # The volume algorithm runs this many times at the start, each time within these iterations and work units.
    volume_runs: int = 5
    volume_iterations: int = 100
    volume_work: int = 1_000_000
    # The first round improves the multipliers within these iterations and work units.
    first_round_iterations: int = 200
    first_round_work: int = 500_000
    # Each further round gets this multiple of the work of the last, up to `max_round_work`.
    round_growth: float = 1.5
    max_round_work: int = 4_000_000
    # How often the master LP is solved in each round.
    master_solves_per_round: int = 8
    # The master LP gets this many trees of each net, namely the cheapest at the best multipliers.
    columns_per_net: int = 150
    # New columns are sought at convex combinations of the best multipliers and the duals, with these weights on the
    # duals.
    dual_weights: tuple[float, ...] = (0.02, 0.1, 0.3, 1.0)
    # The master LP pays about this multiple of the largest multiplier for a unit of overflow.
    overflow_penalty: int = 10
    # Trees are exact up to this product of subset merges and nodes. Only exact trees make the two bounds meet.
    max_merge_operations: int = 2_000_000
    # The method ends after this many consecutive rounds in which no bound moved by `min_gain` typical weights.
    max_stalled_rounds: int = 8
    min_gain: float = 1e-4


@settings_record
class AugmentedSettings:
    """The tuning constants of the method of multipliers."""

    # It replaces the subgradient methods if the nets are small, and routing all of them takes this many work units.
    min_work_per_iteration: int = 100_000
    # The step of the multipliers is also the penalty for overflow. It is in typical weights, and falls in each pass.
    first_step: float = 0.3
    step_decay: float = 0.93
    min_step: float = 0.02
    # The latest multipliers have this weight in the average.
    averaging_weight: float = 0.25
    # At least so many passes lie between two evaluations of the average, each of which costs as much as a pass.
    min_passes: int = 4


@settings_record
class CoarseChannelSettings:
    """The coarse model from which a channel with many tracks gets its first multipliers."""

    tracks: int = 14  # The model keeps about so many tracks, and columns at the same spacing.
    min_spacing: float = 2  # A channel gets the model only if it has this many times as many tracks.
    iterations: int = 200  # The subgradient method takes so many steps on the model.
    step_divisor: float = 10  # The usual first step size is divided by this.
    # On the channel itself, a shorter run of the subgradient method does not improve on the model's multipliers.
    min_fine_iterations: int = 100


@settings_record
class LagrangianSettings:
    """The tuning constants of the Lagrangian bound."""

    volume: VolumeSettings = VolumeSettings()
    subgradient: SubgradientSettings = SubgradientSettings()
    augmented: AugmentedSettings = AugmentedSettings()
    coarse_channel: CoarseChannelSettings = CoarseChannelSettings()
    sweeps: SweepSettings = SweepSettings()
    branching: BranchingSettings = BranchingSettings()
    column_generation: ColumnGenerationSettings = ColumnGenerationSettings()
    dantzig_wolfe: DantzigWolfeSettings = DantzigWolfeSettings()

    # The least number of iterations that one call of `LagrangianDual.refine` plans.
    min_refine_iterations: int = 30
    # An iteration uses several threads only above this many work units. Below it, waking them costs more than it saves.
    min_parallel_work: int = 2_500
    # The trees of this many recent iterations are kept, as long as iterations times nodes stays within the second
    # limit.
    remembered_iterations: int = 200
    max_remembered_nodes: int = 20_000_000

    # In a large graph, the exact tree of a net is computed on a region around its pins if it has at most this many
    # sinks. With more, no region is small enough for the Dreyfus-Wagner algorithm.
    max_region_sinks: int = 12
    # Where there are many small nets, the size limits of each net's Dreyfus-Wagner table are divided by this number.
    small_net_table_divisor: int = 10

    # The via bound runs the volume algorithm only within these iterations and work units, as it seldom adds much.
    via_bound_iterations: int = 150
    via_bound_work: int = WORK_PER_SECOND
    # Vias are counted only up to this many pins on the boundaries of the layers, as the table has quadratic size.
    max_boundary_pins: int = 1_500
