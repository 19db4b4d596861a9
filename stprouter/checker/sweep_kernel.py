"""Compiled shortest paths for the large tables of a channel, in integers.

This is the label-correcting method of Bellman and Ford. A node is *pending* if its label has fallen since its arcs were
last relaxed. The method ends only when no node is pending, and all labels are then exact, whatever the order of the
nodes was. The order only affects the time. We sweep over the columns, to the right and to the left in turn, because few
shortest paths in a channel turn back horizontally.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.jit import as_index, inlined, kernel

Longs = NDArray[np.int64]


class Arcs(NamedTuple):
    """The arrays of the same names in `WeightedGraph`, and a mask of the nodes that a path may enter."""

    first_arc: Longs
    arc_head: Longs
    arc_cost: Longs
    node_cost: Longs
    is_usable: NDArray[np.bool_]


@kernel
def correct_labels(
    arcs: Arcs, distance: Longs, is_pending: NDArray[np.bool_], columns: Longs, column_size: int
) -> None:
    """Lower each label in `distance` to the least cost of a path from a pending node, plus the label of that node.

    Column x consists of the `column_size` nodes from `x * column_size` on. All pending and all usable nodes must lie in
    the given columns.
    """
    is_rightward = True
    has_scanned = True
    while has_scanned:
        has_scanned = False
        for index in range(len(columns)):
            x = columns[index] if is_rightward else columns[len(columns) - 1 - index]
            start = x * column_size
            step = 1
            while _scan_pending(arcs, distance, is_pending, start, step, column_size):
                has_scanned = True
                start += step * (column_size - 1)
                step = -step
        is_rightward = not is_rightward


@inlined
def _scan_pending(
    arcs: Arcs, distance: Longs, is_pending: NDArray[np.bool_], start: int, step: int, count: int
) -> bool:
    """Relax the arcs of each pending node among `count` nodes from `start` on. Return whether there was one."""
    has_scanned = False
    for offset in range(count):
        node = as_index(start + step * offset)
        if not is_pending[node]:
            continue
        is_pending[node] = False
        has_scanned = True
        for arc in range(as_index(arcs.first_arc[node]), arcs.first_arc[node + 1]):
            head = as_index(arcs.arc_head[arc])
            label = distance[node] + arcs.arc_cost[arc] + arcs.node_cost[head]
            if label < distance[head] and arcs.is_usable[head]:
                distance[head] = label
                is_pending[head] = True
    return has_scanned
