"""The tuning constants of search and repair."""

import math
from dataclasses import dataclass, replace

from stprouter.chip.graph.settings import DEFAULT_GRAPH_SETTINGS, GraphSettings
from stprouter.chip.tiles.settings import DEFAULT_TILE_SETTINGS, TileSettings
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
    # In a design with up to this many nodes, any window can be one graph, as a proof of infeasibility may need.
    max_nodes: int = 6_000_000
    # In a larger design, and for --improve, a window with more nodes than this is routed in tiles.
    max_nodes_by_choice: int = 2_500_000
    # A design is first routed in tiles if it has more than this many open nets.
    min_nets_for_tiles: int = 1000
    # So is one with more than this many nodes, if its faults need more than so many windows, or else windows with more
    # than ``sparse_stack_nodes`` together.
    min_nodes_for_tiles: int = 2_500_000
    min_windows_for_tiles: int = 30
    # On a design with up to this many nodes, --nets uses the whole design as its window.
    small_design_nodes: int = 300_000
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
    # PathFinder's schedules on the sparse stack and in tiles. The last one is repeated while the overflow falls.
    # The weight on the future costs outweighs the noise, without which A* would visit all of a net's bounding box.
    first_schedule: PenaltySchedule = replace(INITIAL, extra_passes=0, heuristic_weight=1.1)
    rising_schedule: PenaltySchedule = replace(
        LEGALISE, passes=30, last_penalty=4.0, extra_passes=0, heuristic_weight=1.1
    )
    last_schedule: PenaltySchedule = replace(
        LEGALISE, passes=20, first_penalty=4.0, extra_passes=0, heuristic_weight=1.1
    )
    # PathFinder has stalled when this many schedules in a row have not lowered the overflow.
    negotiation_patience: int = 2
    # How often its routing is then polished. Each time, a net's tree grows from another pin.
    polishing_rounds: int = 3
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
    # The settings for routing in tiles.
    tiles: TileSettings = DEFAULT_TILE_SETTINGS


DEFAULT_REPAIR_SETTINGS = RepairSettings()
