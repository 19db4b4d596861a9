"""Take up a few neighbouring nets, and let them push others aside."""

import numpy as np

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.window import region_around
from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import PenaltySchedule

SCHEDULE = PenaltySchedule(12, 0.3, 4.0, 0.4, 0.2, overtime=6, calm_share=0.0, decay=0.3)
NEAR = 75  # nodes around a wire whose nets count as its neighbours
MOST_NETS = 4  # that are taken up


class Shake:
    name, share = "shake", 1.0

    def applies(self, state: SearchState) -> bool:
        return bool(state.incumbent)

    def run(self, turn: HeuristicContext) -> None:
        start, rng = turn.start(), turn.rng
        region = region_around(turn.problem, turn.wire_node(start), NEAR, rng)
        on_nodes = start.elements < turn.problem.num_nodes
        near = np.unique(start.net_of_elements()[on_nodes][region[start.elements[on_nodes]]])
        turn.negotiate(SCHEDULE, start, rng.permutation(near)[: rng.integers(1, MOST_NETS + 1)])
