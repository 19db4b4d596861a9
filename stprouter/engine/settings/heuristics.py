"""The settings of the primal heuristics. The table in heuristics/portfolio.py divides the work among them."""

from stprouter.base.settings_record import settings_record
from stprouter.base.work import WORK_PER_SECOND
from stprouter.channel.settings import AnnealingSettings, ShorteningSettings
from stprouter.pathfinder.settings import INITIAL, LEGALISE, PathFinderSettings, PenaltySchedule

_SHORT = PenaltySchedule(passes=60, first_penalty=0.05, last_penalty=1.0, history_step=0.3, noise=0.05, extra_passes=20)
_LOW_PENALTY = PenaltySchedule(
    passes=200, first_penalty=0.1, last_penalty=0.4, history_step=0.5, noise=0.1, extra_passes=50
)
_HIGH_PENALTY = PenaltySchedule(
    passes=200, first_penalty=0.1, last_penalty=3.0, history_step=0.1, noise=0.1, extra_passes=50
)
_FEW_NETS = PenaltySchedule(
    passes=200,
    first_penalty=0.05,
    last_penalty=1.0,
    history_step=0.3,
    noise=0.05,
    extra_passes=50,
    reroute_probability=0.3,
)


@settings_record
class RestartSettings:
    """The settings of restarted PathFinder."""

    # The workers take these sequences alternately, and each cycles through the schedules of its sequence.
    schedule_sequences: tuple[tuple[PenaltySchedule, ...], ...] = (
        (_SHORT, _LOW_PENALTY, _FEW_NETS, _HIGH_PENALTY),
        (_FEW_NETS, _LOW_PENALTY, _SHORT, _HIGH_PENALTY),
    )
    target_work: int = 4 * WORK_PER_SECOND  # A schedule is shortened so that its penalty peaks within this much work.
    min_passes: int = 12  # It is not shortened below this number of passes.
    # In a larger graph with many small nets, local changes to an incumbent gain more than a restart.
    max_nodes_with_small_nets: int = 200_000
    # In a large channel with more tracks, a restart takes many seconds and gains less than wire shortening.
    max_channel_tracks: int = 60


@settings_record
class LocalRerouteSettings:
    """The settings of local rip-up and reroute."""

    window_nodes: int = 75  # The nets to rip up are chosen from a window of about this many nodes.
    max_nets: int = 4  # The largest number of nets that are ripped up at the start.
    # It reroutes only those nets and the nets that they displace.
    schedule: PenaltySchedule = PenaltySchedule(
        passes=12,
        first_penalty=0.3,
        last_penalty=4.0,
        history_step=0.4,
        noise=0.2,
        extra_passes=6,
        reroute_probability=0.0,
        history_decay=0.3,
    )


@settings_record
class NetReorderingSettings:
    """The settings of sequential routing with net reordering. Each pass draws one value from each tuple."""

    passes: int = 30  # The number of passes in one run.
    rip_up_probabilities: tuple[float, ...] = (0.0, 0.3, 1.0)  # For a net that has no overflow.
    noises: tuple[float, ...] = (0.01, 0.3, 3.0)  # The noise on an edge, in typical weights.


@settings_record
class PairWeightingSettings:
    """The settings of negotiation with pair weights. A weight is a multiple of the cost of passing another net."""

    # Beyond these limits it needs too long to get rid of all overflow, and PathFinder does better.
    max_nets: int = 100
    max_size: int = 2_000_000  # The number of nets times the number of nodes.
    passes: int = 10  # The number of passes in one run.
    reroute_probability: float = 0.3  # The probability that a pass also reroutes a net that has no overflow.
    first_weight: float = 0.25
    increase: float = 0.1  # The mean change in one pass, for a pair that overlaps.
    decrease: float = 0.005  # The same for any other pair.
    max_falling_passes: int = 40  # After so many passes without a routing, no weight falls until there is one.
    factor_after_routing: float = 0.9  # All weights are multiplied by this after a pass that ends with a routing.
    present_penalty: float = 0.1  # For any shared resource, in typical weights.
    noise: float = 0.05  # On each edge, in typical weights.
    heuristic_weight: float = 1.01


@settings_record
class TrackAnnealingSettings:
    """The settings of track annealing."""

    max_batches: int = 200  # The number of batches of moves in one run.
    nodes_per_batch: int = 20  # A small channel gets only one batch for so many nodes.
    work_per_batch: int = 2_500  # The work units that a batch is charged.
    annealer: AnnealingSettings = AnnealingSettings()


@settings_record
class WireShorteningSettings:
    """The settings of the annealing that shortens the wires of a large channel."""

    min_batches: int = 50  # The number of batches of moves in one run.
    nodes_per_batch: int = 20_000  # A run has one more batch for so many nodes, as converting its result takes longer.
    work_per_batch: int = 3_500  # The work units that a batch is charged.
    nodes_per_work: int = 200  # A batch is charged one more for so many nodes, as its moves then miss the cache.
    max_doublings: int = 8  # The annealing runs stop growing after so many.
    annealer: ShorteningSettings = ShorteningSettings()


@settings_record
class LNSSettings:
    """The settings of large neighbourhood search. The size of a window is its number of nodes."""

    first_size: int = 300
    min_size: int = 60
    max_size: int = 4_000
    growth_factor: float = 1.15  # The size is multiplied by this after a window was solved to optimality.
    shrink_factor: float = 1.15**-2  # The size is multiplied by this after any other window.
    min_problem_nodes: int = 600  # LNS runs only on problems with more nodes than this.
    elements_per_work: int = 20  # Building a window is charged one work unit for so many elements of the whole problem.


@settings_record
class WindowShapeSettings:
    """The ranges from which the shape of a rectangular window is drawn uniformly."""

    log_stretch: tuple[float, float] = (-1, 1.5)  # The binary logarithm of its height over that of an equal square.
    centre: tuple[float, float] = (0.25, 0.75)  # The position of the chosen node, as a fraction of each side.


@settings_record
class HeuristicSettings:
    """The tuning constants of the primal heuristics."""

    initial_schedule: PenaltySchedule = INITIAL  # For the first routing.
    legalise_schedule: PenaltySchedule = LEGALISE  # For removing the last overflow.
    # For incremental rerouting. Overflow is expensive from the start, and only the nets that have some are rerouted.
    incremental_schedule: PenaltySchedule = PenaltySchedule(
        passes=40,
        first_penalty=100.0,
        last_penalty=100.0,
        history_step=0.3,
        noise=0.1,
        reroute_probability=0,
        history_decay=0,
        heuristic_weight=1.01,
        max_work=2 * WORK_PER_SECOND,
    )
    # The work units for one run of PathFinder. There is no limit while PathFinder is the only way to an incumbent.
    max_negotiation_work: int = 8 * WORK_PER_SECOND
    overhead_work: int = 100  # The work units that each run of a heuristic is charged for its Python code.

    pathfinder: PathFinderSettings = PathFinderSettings()
    window_shape: WindowShapeSettings = WindowShapeSettings()
    restart: RestartSettings = RestartSettings()
    local_reroute: LocalRerouteSettings = LocalRerouteSettings()
    net_reordering: NetReorderingSettings = NetReorderingSettings()
    pair_weighting: PairWeightingSettings = PairWeightingSettings()
    track_annealing: TrackAnnealingSettings = TrackAnnealingSettings()
    wire_shortening: WireShorteningSettings = WireShorteningSettings()
    lns: LNSSettings = LNSSettings()
