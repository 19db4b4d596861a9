"""What geometry says of the cost of a wire. It steers searches, and keeps each net's to the region that it can use."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

HORIZONTAL, VERTICAL = 1, 2  # bits: a wire has yet to move in x, in y


class Geometry(NamedTuple):
    """No wire between two nodes costs less than stride x their distance + turns[their kinds, the ways they differ]."""

    position: NDArray[np.int32]  # node -> (x, y, its kind: the layer and direction)
    pin_box: NDArray[np.int32]  # pin -> (x0, y0, x1, y1); within its own pins a net may move for free
    cost_per_distance: float
    turn_costs: NDArray[np.float64]
    direction_offset: (
        int  # if not 0: two nodes this far apart are one cell, and a wire must not turn from one to the other by a via
    )


class Move(NamedTuple):
    """Some edge joins these kinds, with at least this cost beyond the stride, that of the node entered included."""

    one: int
    other: int
    ways: int
    surplus: float


def no_geometry(nodes: int, pins: int) -> Geometry:
    return Geometry(np.zeros((nodes, 3), np.int32), np.zeros((pins, 4), np.int32), 0.0, np.zeros((1, 1, 4)), 0)


def turn_table(kinds: int, moves: Iterable[Move]) -> NDArray[np.float64]:
    change, run = np.where(np.eye(kinds), 0, np.inf), np.full((4, kinds), np.inf)
    for one, other, ways, surplus in moves:
        change[one, other] = change[other, one] = min(change[one, other], surplus)
        for way in (HORIZONTAL, VERTICAL):
            if ways & way:
                run[way, [one, other]] = np.minimum(
                    run[way, [one, other]], surplus if (one, ways) == (other, way) else 0
                )
    for middle in range(kinds):
        change = np.minimum(change, change[:, [middle]] + change[middle])

    def then(before: NDArray[np.float64], way: int) -> NDArray[np.float64]:
        return np.asarray(((before + run[way])[:, :, None] + change).min(axis=1))

    across, down = then(change, HORIZONTAL), then(change, VERTICAL)
    table = np.stack([change, across, down, np.minimum(then(across, VERTICAL), then(down, HORIZONTAL))], -1)
    return np.minimum(table, 1e15)  # finite, so that a search can order by it


def span(boxes: NDArray[np.int32]) -> int:
    """The least length of wire that joins these pins."""
    total = 0
    for axis in (0, 1):
        order = np.argsort(boxes[:, axis])
        total += int(np.maximum(0, boxes[order[1:], axis] - np.maximum.accumulate(boxes[order[:-1], axis + 2])).sum())
    return total
