"""The tuning constants of search and repair."""

import math
from dataclasses import dataclass, replace

from stprouter.base.limits import MAX_WINDOW_NODES
from stprouter.chip.graph.settings import DEFAULT_GRAPH_SETTINGS, GraphSettings
from stprouter.pathfinder.settings import INITIAL, LEGALISE, PenaltySchedule


@dataclass(frozen=True)
class RepairSettings:
    """Settings for choosing windows and for searching in them. The *size* of a problem is its nets times its nodes."""

    # The margin of the first window around a fault, in track pitches.
    margin: int = 10
    # The factor by which the margin grows when a window turns out to be too small.
    margin_growth: int = 3
    # A fault this many pitches inside a window is taken to be independent of the wiring outside it.
    border: int = 6
    # The largest number of nodes in a window that is routed at once.
    max_nodes: int = MAX_WINDOW_NODES
    # On a design with up to this many nodes, --nets uses the whole design as its window.
    small_design_nodes: int = 300_000
    # A design that is too large for --improve is cut into tiles of about this many nodes.
    tile_nodes: int = 1_000_000
    # The number of rounds of the engine for each tile.
    tile_rounds: int = 3
    # After a repair, the cost of a window is minimised only if at most this many of its nets have changed.
    max_nets_to_minimise: int = 16
    # The rounds of the engine for that minimisation, as pairs of the largest size and the number of rounds.
    rounds_by_size: tuple[tuple[float, int], ...] = ((100_000, 4), (300_000, 2), (math.inf, 1))
    # From this size on, a quick search runs only PathFinder. A round can take a minute if the nets do not fit.
    large_problem_size: int = 150_000
    # The factor on the weight of a jog while the search looks for any feasible routing.
    jog_penalty: float = 3.0
    # How often the nets at unpatchable violations are rerouted before an attempt fails.
    max_legalising_rounds: int = 40
    # It also fails once the number of these nets has not fallen for this many rounds.
    legalising_patience: int = 8
    # The first marker cost of an edge, as a multiple of the cost of a detour. It doubles with each further violation.
    marker_cost: int = 8
    # While a net is rerouted around a violation, the edges outside the present trees cost this many times as much.
    rerouting_penalty: int = 3
    # How often the cost is minimised again without the edges that had violations.
    max_minimising_rounds: int = 12
    # A window with more nodes than this, whose faulty nets have no wiring, is first routed on the sparse stack.
    sparse_stack_nodes: int = 100_000
    # PathFinder's schedules on the sparse stack. The last one is repeated for as long as the overflow falls.
    first_schedule: PenaltySchedule = replace(INITIAL, extra_passes=0)
    rising_schedule: PenaltySchedule = replace(LEGALISE, passes=30, last_penalty=4.0, extra_passes=0)
    last_schedule: PenaltySchedule = replace(LEGALISE, passes=20, first_penalty=4.0, extra_passes=0)
    # PathFinder has stalled when this many schedules in a row have not lowered the overflow.
    negotiation_patience: int = 2
    # How often PathFinder runs on the sparse stack. After each stall, the pins near overflow get more access points.
    sparse_attempts: int = 3
    # The distance from the overflow within which they get them, in pitches.
    congestion_margin: int = 3
    # The time that is kept back for converting and checking the trees, as a multiple of the time to build the graph.
    time_reserve: float = 1.0
    # The seconds for which converting the trees and rerouting around violations may go on after the time limit.
    grace_seconds: float = 0.7
    # An explanation of infeasibility names the obstacles within this many pitches, up to the following number.
    obstacle_distance: float = 1.5
    max_named_obstacles: int = 12
    # The settings for the graph of each window.
    graph: GraphSettings = DEFAULT_GRAPH_SETTINGS


DEFAULT_REPAIR_SETTINGS = RepairSettings()
