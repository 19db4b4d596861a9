"""The Steiner cuts of the first LP, which are chosen before there is an LP solution to separate.

An LP that starts without them needs very many rounds before the support of each net is connected. The horizontal and
vertical cuts are those of Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms", section 6.
We add cuts at equal distance from a pin.
"""

from collections.abc import Iterator

import numpy as np

from stprouter.base.arrays import Floats, Mask, concatenate_ints
from stprouter.cuts.rows import Row, net_row
from stprouter.graph.grid import points
from stprouter.graph.problem import Problem
from stprouter.model.box import Box
from stprouter.steiner.dreyfus_wagner import distances

DISTANCE_DIGITS = 6  # Distances that agree in so many decimal places count as equal.


def straight_cuts(problem: Problem, net: int) -> Iterator[Row]:
    """Yield a Steiner cut for each vertical and horizontal line between pins of the net, if the problem is a grid."""
    if not isinstance(problem.source, Box):
        return
    node_points = points(problem.source, np.arange(problem.num_nodes, dtype=np.int32))
    pin_nodes = concatenate_ints(problem.pins(net))
    for axis in (0, 1):
        coordinate = node_points[:, axis]
        for line in range(coordinate[pin_nodes].min(), coordinate[pin_nodes].max()):
            yield net_row(problem, net, problem.edges_between_labels(coordinate <= line))


def distance_cuts(problem: Problem, net: int, cost: Floats, allowed: Mask, max_cuts: int) -> Iterator[Row]:
    """Yield Steiner cuts around the sets of nodes that lie within some distance of a pin and hold no other pin.

    Distances are measured by `cost` along the `allowed` edges. For a net with two pins, these cuts carry an optimal
    dual solution of its shortest path problem. If there are more than about `max_cuts`, evenly spaced ones are taken.
    """
    cost = cost.copy()
    edges = slice(problem.num_nodes, problem.num_elements)
    cost[edges] = np.where(allowed[edges], cost[edges], np.inf)
    pins = problem.pins(net)
    centres = pins[:1] if len(pins) == 2 else pins
    for centre in centres:
        start = np.full(problem.num_nodes, np.inf)
        start[centre] = 0
        distance = np.round(distances(problem.graph, net, cost, start), DISTANCE_DIGITS)
        distance_to_next_pin = min(distance[pin].min() for pin in pins if pin is not centre)
        radii = np.unique(distance[distance < distance_to_next_pin])
        stride = 1 + len(radii) * len(centres) // max_cuts
        for radius in radii[::stride]:
            yield net_row(problem, net, problem.edges_between_labels(distance <= radius))
