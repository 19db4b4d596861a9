"""The Steiner cuts of a first LP, which need no LP point.

From the pins' positions come the straight lines between a net's pins. From the costs come the rings of equal
distance around each pin; for two pins these are all that the shortest path's dual needs.
"""

from collections.abc import Iterator

import numpy as np

from stprouter.base.arrays import Floats, Mask, concatenate_ints
from stprouter.cuts.rows import Row, net_row
from stprouter.graph.build import points
from stprouter.graph.problem import Problem
from stprouter.model.box import Box
from stprouter.steiner.dreyfus_wagner import distances


def straight_cuts(problem: Problem, net: int) -> Iterator[Row]:
    if isinstance(problem.source, Box):
        places = points(problem.source, np.arange(problem.num_nodes, dtype=np.int32))
        for along in places.T[:2]:
            own = along[concatenate_ints(problem.pins(net))]
            for line in range(own.min(), own.max()):
                yield net_row(problem, net, problem.edges_between_labels(along <= line))


def ring_cuts(problem: Problem, net: int, cost: Floats, allowed: Mask, most: int) -> Iterator[Row]:
    """Up to `most` rings, shared among the pins."""
    pins, cost = problem.pins(net), cost.copy()
    cost[problem.num_nodes :][~allowed[problem.num_nodes :]] = np.inf
    sources = pins[:1] if len(pins) == 2 else pins
    for pin in sources:
        start = np.full(problem.num_nodes, np.inf)
        start[pin] = 0
        far = np.round(distances(problem.graph, net, cost, start), 6)
        nearest = min(far[other].min() for other in pins if other is not pin)
        radii = np.unique(far[far < nearest])
        for radius in radii[:: 1 + len(radii) * len(sources) // most]:
            yield net_row(problem, net, problem.edges_between_labels(far <= radius))
