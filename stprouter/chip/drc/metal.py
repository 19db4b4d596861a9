"""The merged metal of a set of shapes, on which the design rules are checked.

Touching rectangles on a layer form one polygon, whatever their nets. Spacing and width are measured between the
boundary edges of these polygons, so the way in which the metal was drawn does not matter, and both rules also hold
within a net. Cuts are treated in the same way as metal. An obstacle that states its own spacing is no metal: it joins
no polygon and has no edges.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.chip.design import NO_NET
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.outline import Edges, boundary_edges
from stprouter.chip.drc.sides import Sides, polygon_sides
from stprouter.chip.rects import Longs, expanded, inside, overlaps, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import NO_SPACING, Layer, RuleType


class Metal:
    """Shapes with their polygons and boundary edges.

    The shapes from the index ``first_checked`` on are being checked. The earlier ones are their surroundings, and a
    rule reports no violation among those alone.

    Attributes:
        touching: The indices of all pairs of distinct shapes that touch on a layer, in both orders.
        is_metal: For each shape, whether it is part of a polygon.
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
        self.is_metal = (shapes.spacing == NO_SPACING) | (shapes.net != NO_NET)
        merges = distinct & self.is_metal[one] & self.is_metal[other]
        one = one[merges]
        other = other[merges]
        self.polygon = connected_components(shapes.size, np.column_stack([one, other])[one < other])

        def edges_facing(axis: int, high: bool) -> Edges:
            edges = boundary_edges(shapes.rect, one, other, axis, high)
            return edges.where(np.flatnonzero(self.is_metal[edges.shape]))

        self.low_edges = [edges_facing(axis, high=False) for axis in (0, 1)]
        self.high_edges = [edges_facing(axis, high=True) for axis in (0, 1)]
        self._sides: dict[int, Sides] = {}

    def stated(self, rule_type: type[RuleType]) -> Iterator[tuple[int, RuleType]]:
        """Yield each rule of a class together with its level, for the levels that have a checked shape."""
        for level in np.unique(self.shapes.level[self.first_checked :]).tolist():
            for rule in self.layers[level].rules_of(rule_type):
                yield level, rule

    def sides(self, level: int) -> Sides:
        """Return the sides of the polygons on a level."""
        if level not in self._sides:
            counterclockwise = (self.low_edges[1], self.high_edges[0], self.high_edges[1], self.low_edges[0])
            on_level = [
                edges.where(np.flatnonzero(self.shapes.level[edges.shape] == level)) for edges in counterclockwise
            ]
            self._sides[level] = polygon_sides(on_level)
        return self._sides[level]

    def markers_of_pairs(self, rects: Longs, one: Longs, other: Longs, cause: Longs | None = None) -> Markers:
        """Return markers with these rectangles for those pairs of shapes of which at least one is being checked.

        ``cause`` holds for each pair a third shape without which it would be legal. If only that one is being checked,
        the marker names it.
        """
        shape = np.maximum(one, other)
        if cause is not None:
            shape = np.where(shape >= self.first_checked, shape, cause)
        return Markers.create(rects, shape, np.minimum(one, other)).where(shape >= self.first_checked)

    def close_edges(
        self,
        axis: int,
        before: Edges,
        after: Edges,
        limits: Longs,
        *,
        same_polygon: bool = False,
        run_length: int | None = None,
    ) -> Markers:
        """Return a marker wherever an edge of ``after`` follows one of ``before`` along the axis too closely.

        ``limits`` holds the smallest Euclidean distance that is allowed on each level. With ``same_polygon``, only
        two edges of one polygon count. With a ``run_length``, only edges count that run side by side for
        more than this length. Edges that do not overlap have a negative run length.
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
        if run_length is not None:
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
        total = np.bincount(group, np.maximum(overlap, 0))[group]
        return np.where(total > 0, total, overlap)

    def without_filled_gaps(self, markers: Markers) -> Markers:
        """Return the markers except those whose gap lies within one shape, so that there is no space to keep."""
        shapes = self.shapes.where(self.is_metal)
        marker, shape = touching_pairs(markers.gap, shapes.rect, self.shapes.level[markers.shape], shapes.level)
        is_filled = inside(markers.gap[marker], shapes.rect[shape]) & overlaps(markers.gap[marker], shapes.rect[shape])
        return markers.where(~np.isin(np.arange(markers.size), marker[is_filled]))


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
