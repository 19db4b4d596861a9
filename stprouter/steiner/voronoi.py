"""Shortest paths from a set of sources by Dijkstra's algorithm, which divide a graph into Voronoi regions."""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, kernel
from stprouter.steiner.heap import SIZE, TOP, Heap, new_heap, pop, push
from stprouter.steiner.instance import NONE, SteinerGraph


class Voronoi(NamedTuple):
    """A shortest path to each node from its nearest source."""

    distance: Floats  # The length of the path, which is infinite if the node has not been reached.
    source: Ints  # The source at which it starts, or NONE.
    last_arc: Ints  # Its last arc, or NONE.


def voronoi_regions(
    graph: SteinerGraph, arc_cost: Floats, sources: Ints, start: Floats | float = 0.0, radius: float = np.inf
) -> Voronoi:
    """Return the shortest paths from the sources, which begin with the lengths ``start``. No path enters a source.

    The search ends at the distance ``radius``. A greater finite distance belongs to a path that need not be shortest.
    """
    num_nodes = len(graph.node_cost)
    regions = Voronoi(
        np.full(num_nodes, np.inf), np.full(num_nodes, NONE, np.int32), np.full(num_nodes, NONE, np.int32)
    )
    regions.distance[sources] = start
    regions.source[sources] = sources
    _grow_regions(graph, arc_cost, sources, float(radius), regions, new_heap(num_nodes))
    return regions


@kernel
def _grow_regions(
    graph: SteinerGraph, arc_cost: Floats, sources: Ints, radius: float, regions: Voronoi, heap: Heap
) -> None:
    for source in sources:
        push(heap, as_int64(source), regions.distance[source])
    while heap.item[SIZE] > 0 and heap.key[TOP] <= radius:
        node = pop(heap)
        graph.steps[0] += 1
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head = as_int64(graph.head[arc])
            distance = regions.distance[node] + arc_cost[arc]
            if distance < regions.distance[head] and regions.source[head] != head:
                regions.distance[head] = distance
                regions.source[head] = regions.source[node]
                regions.last_arc[head] = arc
                push(heap, head, distance)
