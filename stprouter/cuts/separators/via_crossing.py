"""Two nets whose pins alternate around the rim can't both stay on one layer.

So for each `hv` layer, they have a via, or one of them reaches its first pin on another layer. If all their pins
can be reached on that layer alone, one net leaves it and comes back, which takes two vias.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from stprouter.base.arrays import concatenate_ints
from stprouter.cuts.contraction import conflicts
from stprouter.cuts.rows import FractionalPoint, Row
from stprouter.graph.build import boundary_position, points
from stprouter.model.box import Box


def separate(point: FractionalPoint) -> Iterator[Row]:
    problem, box = point.problem, point.problem.source
    assert isinstance(box, Box)
    layer = points(box, np.arange(problem.num_nodes, dtype=np.int32))[:, 2]
    vias = problem.edges_between_labels(layer)
    for nets in conflicts(point):
        places = (
            (boundary_position(box, *points(box, pin)[0, :2].tolist()), net)
            for net in nets
            for pin in problem.pins(net)
        )
        rim = sorted({entry for entry in places if entry[0] is not None})
        if len({place for place, _ in rim}) < len(rim) or len(list(groupby(net for _, net in rim))) < 4:
            continue
        reached = np.unique(layer[concatenate_ints(pin for net in nets for pin in problem.pins(net))])
        for level in reached:
            roots = [(net, root[layer[root] != level], 1) for net in nets for root in problem.pins(net)[:1]]
            yield Row.of(problem, [*((net, vias, 1) for net in nets), *roots], 1 + (len(reached) == 1))
