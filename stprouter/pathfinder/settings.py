"""The tuning constants of negotiated congestion. This module doesn't load numba."""

import math

from stprouter.base.settings_record import settings_record


@settings_record
class PenaltySchedule:
    """The parameters of one run of PathFinder. Penalties and noise are multiples of the problem's typical weight."""

    passes: int  # The number of passes over which the present-congestion penalty grows geometrically.
    first_penalty: float  # The penalty in the first pass.
    last_penalty: float  # The penalty in the last of these passes.
    history_step: float  # The increase of a history cost for each unit of overflow, as a fraction of the penalty.
    noise: float  # The largest random amount that is added to the cost of an edge.
    extra_passes: int = 0  # The number of further passes at the last penalty.
    reroute_probability: float = 1.0  # The probability that a pass also reroutes a net that has no overflow.
    history_decay: float = 1.0  # The decrease of a history cost for each unused unit, as a fraction of the increase.
    heuristic_weight: float = 1.0  # The factor on the future costs. Above 1, the searches are faster but not exact.
    max_work: float = math.inf  # No further pass begins after this many work units.


# This schedule finds a first routing quickly.
INITIAL = PenaltySchedule(
    passes=12,
    first_penalty=0.3,
    last_penalty=6.0,
    history_step=0.3,
    noise=0.1,
    extra_passes=12,
    reroute_probability=0.1,
    history_decay=0.2,
    heuristic_weight=1.01,
)

# This schedule removes the last overflow from trees that are nearly a routing.
LEGALISE = PenaltySchedule(
    passes=60,
    first_penalty=0.5,
    last_penalty=10.0,
    history_step=0.3,
    noise=0.1,
    extra_passes=100,
    reroute_probability=0.02,
    history_decay=0.05,
)


@settings_record
class PathFinderSettings:
    """The constants that all schedules share."""

    # If a detour around another wire costs more than this many typical weights, all penalties grow in proportion.
    max_plain_detour: float = 4
    # A penalty of this multiple of the cost of all trees is taken to be higher than the cost of any detour.
    prohibitive_factor: float = 8
    # The noise on an edge during polishing, in units of weight. It is so small that it only breaks ties.
    polishing_noise: float = 1e-4
    # In a large problem, polishing ends after a pass that saves less than this fraction of the cost.
    min_polishing_gain: float = 0.01


@settings_record
class RoutableSubsetSettings:
    """The constants of the heuristic that routes as many nets as possible."""

    max_attempts: int = 200  # The number of attempts to insert one more net.
    max_work: int = 60_000  # No further attempt begins after this many work units.
    noise: float = 0.1  # The noise on an edge for the nets that have to give way, in units of weight.


DEFAULT_PATHFINDER_SETTINGS = PathFinderSettings()
DEFAULT_SUBSET_SETTINGS = RoutableSubsetSettings()
