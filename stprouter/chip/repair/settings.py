"""The tuning constants of search and repair."""

import math
from dataclasses import dataclass

from stprouter.base.limits import MAX_WINDOW_NODES
from stprouter.chip.graph.settings import DEFAULT_GRAPH_SETTINGS, GraphSettings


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
    # How often the edges at unpatchable violations are forbidden, and their nets rerouted, before an attempt fails.
    max_forbidding_rounds: int = 12
    # The time that is kept back for converting and checking the trees, as a multiple of the time to build the graph.
    time_reserve: float = 1.0
    # The seconds beyond that reserve for which rerouting around forbidden edges may go on after the deadline.
    grace_seconds: float = 2.0
    # An explanation of infeasibility names the obstacles within this many pitches, up to the following number.
    obstacle_distance: float = 1.5
    max_named_obstacles: int = 12
    # The settings for the graph of each window.
    graph: GraphSettings = DEFAULT_GRAPH_SETTINGS


DEFAULT_REPAIR_SETTINGS = RepairSettings()
