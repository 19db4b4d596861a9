"""Local rip-up and reroute, which looks for a cheaper routing near the incumbent.

A few nets that pass through a small window are ripped up and routed again at a low penalty, so they may displace other
nets. A short run of PathFinder then reroutes only the nets that have overflow.
"""

import numpy as np

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic
from stprouter.engine.state import SearchState


class LocalReroute(PrimalHeuristic):
    """Rips up the nets of one random window in each run."""

    def applies(self, state: SearchState) -> bool:
        return state.incumbent is not None

    def run(self, context: HeuristicContext) -> None:
        settings = context.settings.local_reroute
        trees = context.starting_trees()
        in_window = context.random_window(trees, settings.window_nodes)
        is_node = trees.elements < context.problem.num_nodes
        nodes = trees.elements[is_node]
        net_of_node = trees.net_of_elements()[is_node]
        nearby_nets = context.rng.permutation(np.unique(net_of_node[in_window[nodes]]))
        num_ripped_up = context.rng.integers(1, settings.max_nets + 1)
        context.negotiate(settings.schedule, trees, nearby_nets[:num_ripped_up])
