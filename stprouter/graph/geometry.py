"""Geometric lower bounds on the cost of a wire.

They serve as the future cost of A* searches (an admissible heuristic), and they limit the region that a net can use.

Each node has a position (x, y) and a *kind*. The kind is its layer, and the direction copies of a layer (see build.py)
form a further kind. A path from the node u to the node v costs at least

    cost_per_distance * (|x(u) - x(v)| + |y(u) - y(v)|) + turn_costs[kind(u), kind(v), axes],

where `axes` has the bit `HORIZONTAL` if the x differ, and the bit `VERTICAL` if the y differ. The second term accounts
for the vias and bends that such a path cannot avoid.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints

HORIZONTAL = 1  # This bit means that a path moves along the x axis.
VERTICAL = 2  # This bit means that a path moves along the y axis.
UNREACHABLE_COST = 1e15  # It replaces infinity in the turn costs, so that a search can still order its labels.


class Geometry(NamedTuple):
    """The data of the geometric lower bound.

    Attributes:
        position: The row (x, y, kind) of each node.
        pin_box: The bounding box (x0, y0, x1, y1) of each pin. The bound takes movement within a pin to be free.
        cost_per_distance: A lower bound on the cost of one unit of rectilinear distance. It is 0 if none is known.
        turn_costs: The least cost beyond that of the distance, indexed by [kind, kind, axes].
        direction_offset: The difference between the numbers of a direction copy and its node, if a bend costs more
            than two vias, and otherwise 0. A search must then not avoid the bend by leaving a cell through a via and
            coming back to its other copy.
    """

    position: Ints
    pin_box: Ints
    cost_per_distance: float
    turn_costs: Floats
    direction_offset: int


class EdgeClass(NamedTuple):
    """A class of edges, such as the horizontal edges of a layer or the vias between two layers."""

    one: int  # The kind of one end.
    other: int  # The kind of the other end.
    axes: int  # The axes along which the edges move, as bits. It is 0 for a via or a bend.
    surplus: float  # The least cost of such an edge and the node that it enters, beyond the cost of the distance.


def no_geometry(nodes: int, pins: int) -> Geometry:
    """Return the geometry of a graph without coordinates, for which all bounds are zero."""
    return Geometry(
        position=np.zeros((nodes, 3), np.int32),
        pin_box=np.zeros((pins, 4), np.int32),
        cost_per_distance=0.0,
        turn_costs=np.zeros((1, 1, 4)),
        direction_offset=0,
    )


def turn_table(kinds: int, moves: Iterable[EdgeClass]) -> Floats:
    """Return the `turn_costs` of a graph that has this number of kinds of nodes, and these classes of edges.

    The entry [a, b, axes] is a lower bound on the total surplus of a sequence of moves that leads from the kind a to
    the kind b, and that includes a move along each of the axes.
    """
    change_cost = np.where(np.eye(kinds), 0, np.inf)  # The cost of getting from one kind to another.
    step_cost = {HORIZONTAL: np.full(kinds, np.inf), VERTICAL: np.full(kinds, np.inf)}  # That of a step at each kind.
    for move in moves:
        cheapest = min(change_cost[move.one, move.other], move.surplus)
        change_cost[move.one, move.other] = cheapest
        change_cost[move.other, move.one] = cheapest
        ends = [move.one, move.other]
        for axis in (HORIZONTAL, VERTICAL):
            if move.axes & axis:
                # A move that also changes the kind or the other coordinate would otherwise be charged twice.
                is_plain_step = move.one == move.other and move.axes == axis
                surplus = move.surplus if is_plain_step else 0
                step_cost[axis][ends] = np.minimum(step_cost[axis][ends], surplus)
    # The Floyd-Warshall algorithm extends the costs from single moves to sequences of moves.
    for middle in range(kinds):
        change_cost = np.minimum(change_cost, change_cost[:, [middle]] + change_cost[middle])

    def followed_by_step(cost: Floats, axis: int) -> Floats:
        """Return the min-plus product of `cost`, one step along the axis, and any changes of kind after it."""
        cost_after_step = cost + step_cost[axis]
        return np.asarray((cost_after_step[:, :, None] + change_cost).min(axis=1))

    horizontal = followed_by_step(change_cost, HORIZONTAL)
    vertical = followed_by_step(change_cost, VERTICAL)
    both = np.minimum(followed_by_step(horizontal, VERTICAL), followed_by_step(vertical, HORIZONTAL))
    table = np.stack([change_cost, horizontal, vertical, both], axis=-1)
    return np.minimum(table, UNREACHABLE_COST)


def half_perimeter(boxes: Ints) -> int:
    """Return a lower bound on the length of a tree that joins pins with these bounding boxes (x0, y0, x1, y1).

    It is the total length of the gaps between the projections of the boxes onto each axis. If all pins are points,
    this is the half-perimeter wire length.
    """
    total = 0
    for axis in (0, 1):
        order = np.argsort(boxes[:, axis])
        next_start = boxes[order[1:], axis]
        covered_until = np.maximum.accumulate(boxes[order[:-1], axis + 2])
        total += int(np.maximum(0, next_start - covered_until).sum())
    return total
