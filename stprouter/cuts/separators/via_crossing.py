"""Two nets whose pins alternate around the rim can't both stay on one layer.

So for each `hv` layer, they have a via, or one of them reaches its first pin on another layer. If all their pins
can be reached on that layer alone, one net leaves it and comes back, which takes two vias.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from stprouter.base.arrays import joined
from stprouter.cuts.contraction import conflicts
from stprouter.cuts.rows import Point, Row
from stprouter.graph.build import points, rim_position
from stprouter.model.box import Box


def separate(point: Point) -> Iterator[Row]:
    problem, box = point.problem, point.problem.source
    assert isinstance(box, Box)
    layer = points(box, np.arange(problem.nodes, dtype=np.int32))[:, 2]
    vias = problem.crossing(layer)
    for nets in conflicts(point):
        places = (
            (rim_position(box, *points(box, pin)[0, :2].tolist()), net) for net in nets for pin in problem.pins(net)
        )
        rim = sorted({entry for entry in places if entry[0] is not None})
        if len({place for place, _ in rim}) < len(rim) or len(list(groupby(net for _, net in rim))) < 4:
            continue
        reached = np.unique(layer[joined(pin for net in nets for pin in problem.pins(net))])
        for level in reached:
            roots = [(net, root[layer[root] != level], 1) for net in nets for root in problem.pins(net)[:1]]
            yield Row.of(problem, [*((net, vias, 1) for net in nets), *roots], 1 + (len(reached) == 1))
