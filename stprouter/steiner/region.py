"""The part of the graph in which a net's cheap trees lie, as a graph of its own.

A tree that touches a node at the distance d from its pins' bounding box has d more wire than they span, and a path 2d.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints
from stprouter.base.jit import kernel
from stprouter.graph.geometry import span
from stprouter.graph.problem import ANYONE, Graph, Problem


class Region(NamedTuple):
    graph: Graph  # its only net is net 0, and each arc has an element of its own
    origin: Ints  # element -> that of the whole


def region_of(problem: Problem, net: int, most: float) -> Region:
    """It holds every tree of the net that costs up to `most`."""
    graph, geometry, pins = problem.graph, problem.geometry, problem.pins(net)
    boxes = geometry.pin_box[graph.net_start[net] : graph.net_start[net + 1]]
    reach = (most / geometry.cost_per_distance - span(boxes)) / (1 + (len(pins) == 2))
    bounds, starts = concatenate_ints([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)]), concatenate_ints(pins)
    local, nodes = (
        np.zeros(problem.num_nodes, np.int32),
        np.empty(problem.num_nodes, np.int32),
    )  # only their used pages exist
    first, head, link = np.empty(problem.num_nodes + 1, np.int32), np.empty_like(graph.head), np.empty_like(graph.edge)
    count = _flood(graph, geometry.position, net, starts, bounds, reach, local, nodes, first, head, link)
    arcs, pin_start = first[count], graph.pin_start[graph.net_start[net] : graph.net_start[net + 1] + 1]
    own = Graph(
        arc_start=first[: count + 1],
        head=head[:arcs],
        edge=np.arange(count, count + arcs, dtype=np.int32),
        capacity=graph.capacity[:0],
        owner=np.full(count, ANYONE, np.int32),
        net_start=concatenate_ints([[0, len(pins)]]),
        pin_start=pin_start - pin_start[0],
        pin_node=local[starts] - 1,
    )
    return Region(own, np.concatenate([nodes[:count], link[:arcs]]))


@kernel
def _flood(
    graph: Graph,
    place: Ints,
    net: int,
    starts: Ints,
    bounds: Ints,
    reach: float,
    local: Ints,
    nodes: Ints,
    first: Ints,
    head: Ints,
    link: Ints,
) -> int:
    """Number the nodes from 1 in `local`, list them, and index their arcs. Returns how many there are."""
    count = arcs = done = 0
    for node in starts:
        if not local[node]:
            nodes[count], local[node], count = node, count + 1, count + 1
    while done < count:
        first[done] = arcs
        for arc in range(graph.arc_start[nodes[done]], graph.arc_start[nodes[done] + 1]):
            node = graph.head[arc]
            x, y = place[node, 0], place[node, 1]
            away = max(bounds[0] - x, x - bounds[2], 0) + max(bounds[1] - y, y - bounds[3], 0)
            if away <= reach and (graph.owner[node] == ANYONE or graph.owner[node] == net):
                if not local[node]:
                    nodes[count], local[node], count = node, count + 1, count + 1
                head[arcs], link[arcs], arcs = local[node] - 1, graph.edge[arc], arcs + 1
        done += 1
    first[count] = arcs
    return count
