"""The tuning constants of global routing. Costs are in steps between tiles, and work is in work units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Annealing:
    """How the congestion costs rise during one run of negotiated congestion. Each rises geometrically.

    Attributes:
        first_slope: The slope of the augmented Lagrangian (see `Costs`) in the first pass.
        last_slope: The slope after the planned number of passes, and from then on.
        first_penalty: The present congestion cost in the first pass.
        last_penalty: That cost after the planned number of passes. It goes on rising if overflow is left.
        rising_step: The step of the multiplier of an edge with overflow, as a multiple of the slope.
        falling_step: The same for an edge with free tracks.
        congested_share: The share of the nets with congestion costs but without overflow that a pass reroutes.
        limit: The limit on a multiplier and on the congestion cost of a track. It is what a track of overflow costs
            where it cannot be avoided.
    """

    first_slope: float
    last_slope: float
    first_penalty: float
    last_penalty: float
    rising_step: float
    falling_step: float
    congested_share: float
    limit: float = 100.0


@dataclass(frozen=True)
class GlobalSettings:
    """The settings of one search.

    Attributes:
        first_annealing: The schedule of the first run, which should remove the overflow quickly.
        hasty_annealing: The schedule of that run on a very large instance. It takes less work, but gives longer wires.
        min_hasty_work: An instance is very large if a pass over its nets is estimated to take this much work.
        first_passes: The planned passes of that run.
        later_annealing: The schedule of the later runs, which start from the multipliers of the dual.
        overfull_annealing: The schedule of the later runs once it is proved that every routing has overflow.
        pass_growth: Each run of either worker plans this many times the passes of the one before.
        max_passes: No run plans more passes.
        stalled_passes: After its planned passes, a run ends if so many more have not lowered the overflow.
            Once the instance is proved infeasible, it ends after so many more in any case.
        cleanup_passes: The greedy passes at the end of a run, which shorten trees without adding overflow.
        margin: The tiles by which a search may leave the bounding box of a net and its tree, in the first pass.
        passes_per_margin: The margin grows by one tile in so many passes.
        other_share: The share of the nets without congestion costs that a pass tries to shorten.
        rebuilt_share: The share of the rerouted nets that also try a wholly new tree.
        first_dual_passes: The passes of the first run of the dual.
        first_dual_slope: The slope at the start of that run.
        dual_slope_decay: Each later run starts at this fraction of the slope of the one before.
        min_dual_slope: No run starts at a lower slope.
        dual_slope_range: The slope falls by this factor during a run.
        dual_step: The step of the multipliers, as a multiple of the slope.
        max_multiplier: The limit on the multipliers of the dual.
        dual_share: The share of the nets with congestion costs that a pass of the dual reroutes.
        averaged_share: The multipliers are averaged over about this share of a run's passes.
        ascents_per_run: With each run of the dual, a net whose bound is below its tree gets so many more dual ascents.
        max_ascents: The limit on that number.
        max_certificate_margin: The limit on the margin of a net's window in a certificate, in tiles.
        runs_before_regions: During the first run of negotiation, overfull regions are sought only after so many runs
            of the dual.
        round_passes: In a round, each worker does as much work as so many first passes.
        max_round_work: But it does no more work than this.
        patience: The search gives up after so many runs of each worker without any gain.
        small_patience: The same, if the exact search takes over or if the overflow is proved to be the least.
        max_exact_size: The exact search takes over if the number of nets times that of nodes is at most this.
    """

    first_annealing: Annealing = Annealing(0.1, 0.5, 0.2, 2.0, 1.0, 0.1, 0.1)
    hasty_annealing: Annealing = Annealing(0.1, 0.5, 2.0, 8.0, 1.0, 0.1, 0.02)
    min_hasty_work: int = 150_000
    first_passes: int = 12
    later_annealing: Annealing = Annealing(0.02, 0.1, 0.003, 0.3, 1.0, 0.3, 0.3)
    overfull_annealing: Annealing = Annealing(0.1, 0.1, 0.01, 10.0, 2.0, 0.5, 0.1, limit=40.0)
    pass_growth: float = 2.0
    max_passes: int = 200
    stalled_passes: int = 25
    cleanup_passes: int = 3
    margin: int = 8
    passes_per_margin: int = 4
    other_share: float = 0.03
    rebuilt_share: float = 0.2

    first_dual_passes: int = 10
    first_dual_slope: float = 0.3
    dual_slope_decay: float = 0.75
    min_dual_slope: float = 0.04
    dual_slope_range: float = 8.0
    dual_step: float = 0.5
    max_multiplier: float = 100.0
    dual_share: float = 0.5
    averaged_share: float = 0.15
    ascents_per_run: int = 5
    max_ascents: int = 40
    max_certificate_margin: int = 64

    runs_before_regions: int = 3
    round_passes: int = 10
    max_round_work: int = 250_000
    patience: int = 10
    small_patience: int = 2
    max_exact_size: int = 200_000


DEFAULT_GLOBAL_SETTINGS = GlobalSettings()
