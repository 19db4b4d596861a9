"""Take up a few neighbouring nets, and let them push others aside."""

import numpy as np

from stprouter.engine.heuristics.context import Turn
from stprouter.engine.heuristics.window import region_around
from stprouter.engine.state import Ledger
from stprouter.pathfinder.negotiation import Schedule

SCHEDULE = Schedule(12, 0.3, 4.0, 0.4, 0.2, overtime=6, calm_share=0.0, decay=0.3)
NEAR = 75  # nodes around a wire whose nets count as its neighbours
MOST_NETS = 4  # that are taken up


class Shake:
    name, share = "shake", 1.0

    def applies(self, ledger: Ledger) -> bool:
        return bool(ledger.trees)

    def run(self, turn: Turn) -> None:
        start, rng = turn.start(), turn.rng
        region = region_around(turn.problem, turn.wire_node(start), NEAR, rng)
        on_nodes = start.items < turn.problem.nodes
        near = np.unique(start.nets_of_items()[on_nodes][region[start.items[on_nodes]]])
        turn.negotiate(SCHEDULE, start, rng.permutation(near)[: rng.integers(1, MOST_NETS + 1)])
