"""Derive the geometric future cost of a window's graph, which is the admissible heuristic of its A* searches.

The future cost between two nodes is their rectilinear distance, plus the least that the vias between their layers
can cost. stprouter/graph/geometry.py defines it in terms of the *kind* of each node, which here is its level.
"""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import csr_entries
from stprouter.chip.graph.off_grid import VIRTUAL
from stprouter.chip.rects import Longs, boxes_by_group, point_rects
from stprouter.graph.geometry import HORIZONTAL, VERTICAL, EdgeClass, Geometry, turn_table
from stprouter.graph.problem import Problem

DIRECTION_SETS = 4  # The combinations of the bits HORIZONTAL and VERTICAL.


def window_geometry(problem: Problem, position: Longs, unit: int, pin_levels: list[int | None]) -> Geometry:
    """Return the geometry of a window's problem.

    ``position`` holds the x, the y and the level of each node, and ``unit`` is the length that a weight of 1 stands
    for. ``pin_levels`` holds the level of each pin of the problem, or None for a pin with shapes on several levels.
    """
    graph = problem.graph
    is_virtual = position[:, 2] == VIRTUAL
    virtual_nodes = np.flatnonzero(is_virtual)
    degree = np.diff(graph.arc_start)[virtual_nodes]
    pins = np.searchsorted(virtual_nodes, graph.pin_node)
    origin = np.zeros(2, np.int64) if is_virtual.all() else position[~is_virtual, :2].min(axis=0)

    # A virtual node stands for the bounding box of its neighbours, and is placed at the lower left corner of that.
    virtual_node, arc = csr_entries(graph.arc_start, virtual_nodes)
    boxes = boxes_by_group(point_rects(position[graph.head[arc]]) - np.tile(origin, 2), virtual_node, len(degree))
    boxes[degree == 0] = 0
    points = position[:, :2] - origin
    points[virtual_nodes] = boxes[:, :2]
    step = max(1, int(np.gcd.reduce(points.ravel())))

    # One more kind stands for the virtual nodes that can be reached on any level.
    known_levels = [level for level in pin_levels if level is not None]
    any_level = int(max([position[:, 2].max(initial=0), *known_levels])) + 1
    kind = np.where(is_virtual, any_level, position[:, 2])
    kind[graph.pin_node] = [any_level if level is None else level for level in pin_levels]

    # A terminal that is no pin of the problem would carry a wire for free, so distances then bound nothing.
    has_shortcut = (np.delete(degree, pins) > 1).any()
    turn_costs = np.zeros((any_level + 1, any_level + 1, DIRECTION_SETS))
    if not has_shortcut:
        turn_costs[:-1, :-1] = turn_table(any_level, _cheapest_moves(problem, position, kind, unit, any_level))
        turn_costs[:-1, -1] = turn_costs[:-1, :-1].min(axis=1)
    return Geometry(
        position=np.column_stack([points // step, kind]).astype(np.int32),
        pin_box=(boxes[pins] // step).astype(np.int32),
        cost_per_distance=0.0 if has_shortcut else step / unit,
        turn_costs=turn_costs,
        direction_offset=0,
    )


def _cheapest_moves(problem: Problem, position: Longs, kind: Longs, unit: int, any_level: int) -> list[EdgeClass]:
    """Return for each two levels and each set of directions the least that an edge costs beyond its length."""
    one, other = problem.ends.T
    shift = np.abs(position[one, :2] - position[other, :2])
    shift[(position[one, 2] == VIRTUAL) | (position[other, 2] == VIRTUAL)] = 0
    directions = np.where(shift > 0, [HORIZONTAL, VERTICAL], 0).sum(axis=1)
    surplus = problem.weight[problem.num_nodes :] - shift.sum(axis=1) / unit

    shape = (any_level + 1, any_level + 1, DIRECTION_SETS)
    cheapest = np.full(shape, np.inf)
    np.minimum.at(cheapest.reshape(-1), np.ravel_multi_index((kind[one], kind[other], directions), shape), surplus)
    occurring = np.argwhere(np.isfinite(cheapest[:any_level, :any_level])).tolist()
    return [EdgeClass(first, second, ways, cheapest[first, second, ways]) for first, second, ways in occurring]
