"""The merged metal of a set of shapes, on which the design rules are checked.

Touching rectangles on a layer form one polygon, whatever their nets. Spacing and width are measured between the
boundary edges of these polygons, so the way in which the metal was drawn does not matter, and both rules also hold
within a net. Cuts are treated in the same way as metal.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.outline import Edges, boundary_edges
from stprouter.chip.rects import Longs, expanded, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


class Metal:
    """Shapes with their polygons and boundary edges.

    The shapes from the index ``first_checked`` on are being checked. The earlier ones are their surroundings, and a
    rule reports no violation among those alone.

    Attributes:
        touching: The indices of all pairs of distinct shapes that touch on a layer, in both orders.
        polygon: For each shape, the lowest index of a shape in the same polygon.
        low_edges: For each axis, the boundary edges that face left or down.
        high_edges: For each axis, the boundary edges that face right or up.
    """

    def __init__(self, layers: Sequence[Layer], shapes: Shapes, first_checked: int) -> None:
        self.layers = layers
        self.shapes = shapes
        self.first_checked = first_checked
        one, other = touching_pairs(shapes.rect, shapes.rect, shapes.level, shapes.level)
        distinct = one != other
        self.touching = (one[distinct], other[distinct])
        self.polygon = connected_components(shapes.size, np.column_stack([one, other])[one < other])
        self.low_edges = [boundary_edges(shapes.rect, *self.touching, axis, high=False) for axis in (0, 1)]
        self.high_edges = [boundary_edges(shapes.rect, *self.touching, axis, high=True) for axis in (0, 1)]

    def close_edges(
        self, axis: int, before: Edges, after: Edges, limits: Longs, *, same_polygon: bool = False, run_length: int = 0
    ) -> Markers:
        """Return a marker wherever an edge of ``after`` follows one of ``before`` along the axis too closely.

        ``limits`` holds the smallest Euclidean distance that is allowed on each level. With ``same_polygon``, only
        two edges of one polygon count. With a positive ``run_length``, only edges count that run side by side for
        more than this length.
        """
        level = self.shapes.level
        search_area = expanded(before.rects(axis), np.maximum(limits[level[before.shape]] - 1, 0))
        search_area[:, axis] = before.position
        one, other = touching_pairs(search_area, after.rects(axis), level[before.shape], level[after.shape])
        first = before.where(one)
        second = after.where(other)

        distance = second.position - first.position
        overlap = np.minimum(first.end, second.end) - np.maximum(first.start, second.start)
        # Two edges are too close if the square of their sideways offset is less than this.
        squared_offset_limit = limits[level[first.shape]] ** 2 - distance**2
        violated = np.minimum(overlap, 0) ** 2 < squared_offset_limit
        violated &= np.maximum(first.shape, second.shape) >= self.first_checked
        violated &= (distance > 0) | (overlap == 0)  # Edges on one line count only where they meet in a corner.
        if same_polygon:
            violated &= self.polygon[first.shape] == self.polygon[second.shape]
        if run_length:
            violated &= self._parallel_run_lengths(first, second, overlap) > run_length

        chosen = np.flatnonzero(violated)
        offset_limit = np.sqrt(squared_offset_limit[chosen]).astype(np.int64)
        return _markers_between(axis, first.where(chosen), second.where(chosen), offset_limit)

    def _parallel_run_lengths(self, first: Edges, second: Edges, overlap: Longs) -> Longs:
        """Return for each pair of edges their parallel run length.

        One straight side of a polygon may consist of several edges, so the overlaps are added up over all pairs
        that lie on the same two lines and start from the same polygon.
        """
        level = self.shapes.level[first.shape]
        keys = np.stack([level, self.polygon[first.shape], first.position, second.position])
        group = np.unique(keys, return_inverse=True, axis=1)[1].ravel()
        return np.bincount(group, np.maximum(overlap, 0))[group]


def _markers_between(axis: int, first: Edges, second: Edges, offset_limit: Longs) -> Markers:
    """Return a marker for each pair of edges. It covers the parts of both that are too close to the other edge."""
    overlap_start = np.maximum(first.start, second.start)
    overlap_end = np.minimum(first.end, second.end)
    marker_start = np.maximum(np.minimum(first.start, second.start), overlap_start - offset_limit)
    marker_end = np.minimum(np.maximum(first.end, second.end), overlap_end + offset_limit)

    def rects_between(start: Longs, end: Longs) -> Longs:
        if axis == 0:
            return np.column_stack([first.position, start, second.position, end])
        return np.column_stack([start, first.position, end, second.position])

    return Markers.create(
        rect=rects_between(marker_start, marker_end),
        shape=np.maximum(first.shape, second.shape),
        other=np.minimum(first.shape, second.shape),
        axis=axis,
        gap=rects_between(np.minimum(overlap_start, overlap_end), np.maximum(overlap_start, overlap_end)),
    )
