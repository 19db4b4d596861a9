"""The edges of a problem as the user knows them: as pairs of points."""

from typing import Any

from stprouter.base.arrays import Indices
from stprouter.graph.paths import locate
from stprouter.graph.problem import Problem


def edges_by_points(problem: Problem, edges: Indices) -> dict[tuple[Any, Any], list[int]]:
    """Return these edges, which are given as elements, grouped by the two points that they join.

    A point is a tuple in a box, and a number from 1 in a network. The smaller point is first. Each pair has one edge,
    unless bends have a cost. Then a cell has two nodes (see build.py), so a pair may have several edges, and the edge
    between the two nodes of one cell is left out.
    """
    ends = locate(problem, problem.ends[edges - problem.num_nodes].ravel())
    points = [tuple(point) if isinstance(point, list) else point for point in ends]
    groups: dict[tuple[Any, Any], list[int]] = {}
    for edge, one, other in zip(edges.tolist(), points[::2], points[1::2], strict=True):
        if one != other:
            groups.setdefault((min(one, other), max(one, other)), []).append(edge)
    return groups
