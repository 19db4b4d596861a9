"""Via inequalities for two nets that must cross, on grids with an unreserved (`hv`) layer.

Inequality
    If the pins of the nets j and k alternate around the boundary, the two cannot both stay on one layer. So for each
    layer z, one of them has a via or reaches its root on another layer:

        x_j(vias) + x_k(vias) + x_j(root nodes of j outside z) + x_k(root nodes of k outside z) >= 1.

    If all their pins lie on layer z alone, one net must leave that layer and come back, so the right-hand side is 2.

Separation
    We check all pairs of nets that compete for a node.

Source
    This follows from the Jordan curve theorem. It is not in the papers, which treat the knock-knee model.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from stprouter.base.arrays import concatenate_ints
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row, Term
from stprouter.graph.grid import boundary_position, points
from stprouter.graph.problem import Problem
from stprouter.model.box import Box


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield a row for each pair of competing nets that must cross, and each layer on which they have a pin."""
    problem = point.problem
    box = problem.source
    assert isinstance(box, Box)
    layer_of_node = points(box, np.arange(problem.num_nodes, dtype=np.int32))[:, 2]
    vias = problem.edges_between_labels(layer_of_node)
    for nets in point.competing_nets():
        if not _pins_alternate(problem, box, nets):
            continue
        pin_nodes = concatenate_ints(pin for net in nets for pin in problem.pins(net))
        pin_layers = np.unique(layer_of_node[pin_nodes])
        rhs = 2 if len(pin_layers) == 1 else 1
        for layer in pin_layers:
            terms = []
            for net in nets:
                root = problem.pins(net)[0]
                terms.append(Term(net, vias))
                terms.append(Term(net, root[layer_of_node[root] != layer]))
            yield Row.of(problem, terms, rhs)


def _pins_alternate(problem: Problem, box: Box, nets: tuple[int, int]) -> bool:
    """Return whether the boundary has pins of the two nets in the order a, b, a, b, and no point with pins of both."""
    net_at_position: dict[int, int] = {}
    for net in nets:
        for pin in problem.pins(net):
            x, y, _ = points(box, pin)[0].tolist()
            position = boundary_position(box, x, y)
            if position is None:
                continue
            if net_at_position.get(position, net) != net:
                return False
            net_at_position[position] = net
    runs = list(groupby(net_at_position[position] for position in sorted(net_at_position)))
    return len(runs) >= 4
