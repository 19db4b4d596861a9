"""The merged metal of a set of shapes, on which the design rules are checked.

Touching rectangles on a layer form one polygon, whatever their nets. Spacing and width are measured between the
boundary edges of these polygons, so the way in which the metal was drawn does not matter, and both rules also hold
within a net. Cuts are treated in the same way as metal. An obstacle that states its own spacing is no metal: it joins
no polygon and has no edges.

Nearly all shapes of a design are far from any violation. So a rule first picks its *suspects* by a cheap test on the
rectangles, which no violation escapes, and only the boundary edges of these shapes are computed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, Mask, connected_components
from stprouter.chip.design import NO_NET
from stprouter.chip.drc.markers import NO_MARKERS, Markers
from stprouter.chip.drc.outline import Edges, Outline, boundary_edges
from stprouter.chip.drc.sides import Sides, polygon_sides
from stprouter.chip.rects import (
    Longs,
    begins_of_runs,
    expanded,
    inside,
    overlap_lengths,
    overlaps,
    rows_of,
    touching_pairs,
    touching_pairs_among,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import NO_SPACING, Layer, RuleType


class NearPairs(NamedTuple):
    """A table of pairs of shapes that lie close to each other on a layer."""

    earlier: Longs  # The lower index of the two shapes.
    later: Longs
    overlap: tuple[Longs, Longs]  # How far their projections on each axis overlap. A gap counts as negative.


class Metal:
    """Shapes with their polygons and boundary edges.

    The shapes from the index ``first_checked`` on are being checked. The earlier ones are their surroundings, and a
    rule reports no violation among those alone. ``near_distance`` holds for each level the larger of its minimum
    spacing and its minimum width.

    Attributes:
        near: All pairs of shapes that touch, or whose gaps on both axes are less than ``near_distance`` on their level.
        touching: The lower and the higher index of all pairs of shapes that touch on a layer.
        is_metal: For each shape, whether it is part of a polygon.
    """

    def __init__(self, layers: Sequence[Layer], shapes: Shapes, first_checked: int, near_distance: Longs) -> None:
        self.layers = layers
        self.shapes = shapes
        self.first_checked = first_checked
        self.is_metal = (shapes.spacing == NO_SPACING) | (shapes.net != NO_NET)
        self.near = _near_pairs(shapes, near_distance)
        is_touching = (self.near.overlap[0] >= 0) & (self.near.overlap[1] >= 0)
        earlier = self.near.earlier[is_touching]
        later = self.near.later[is_touching]
        self.touching = (earlier, later)
        merges = self.is_metal[earlier] & self.is_metal[later]
        self._merging = (earlier[merges], later[merges])
        self._checked_levels: list[int] = np.flatnonzero(np.bincount(shapes.level[first_checked:])).tolist()
        self._sides: dict[int, Sides] = {}

    @cached_property
    def polygon(self) -> Ints:
        """For each shape, the lowest index of a shape in the same polygon."""
        return connected_components(self.shapes.size, np.stack(self._merging).T)

    def stated(self, rule_type: type[RuleType]) -> Iterator[tuple[int, RuleType]]:
        """Yield each rule of a class together with its level, for the levels that have a checked shape."""
        for level in self._checked_levels:
            for rule in self.layers[level].rules_of(rule_type):
                yield level, rule

    def outline(self, is_chosen: Mask, axis: int) -> Outline:
        """Return the boundary edges that lie on the chosen shapes and face along an axis."""
        chosen = np.flatnonzero(is_chosen & self.is_metal)
        earlier, later = self._merging
        from_earlier = np.flatnonzero(is_chosen[earlier])
        from_later = np.flatnonzero(is_chosen[later])
        index_in_chosen = np.zeros(self.shapes.size, np.int64)
        index_in_chosen[chosen] = np.arange(len(chosen))
        one = index_in_chosen[np.concatenate([earlier[from_earlier], later[from_later]])]
        other = np.concatenate([later[from_earlier], earlier[from_later]])
        return Outline(*(boundary_edges(self.shapes.rect, chosen, one, other, axis, high) for high in (False, True)))

    def sides(self, level: int) -> Sides:
        """Return the sides of the polygons on a level."""
        if level not in self._sides:
            on_level = [
                edges.where(np.flatnonzero(self.shapes.level[edges.shape] == level))
                for edges in self._edges_by_direction
            ]
            self._sides[level] = polygon_sides(on_level)
        return self._sides[level]

    @cached_property
    def _edges_by_direction(self) -> list[Edges]:
        """All boundary edges, in one table for each direction in which a side can run."""
        facing_x, facing_y = (self.outline(self.is_metal, axis) for axis in (0, 1))
        return [facing_y.low, facing_x.high, facing_y.high, facing_x.low]

    def with_shapes_of_pairs(self, is_chosen: Mask, pairs: Longs) -> Mask:
        """Return a copy of a mask of shapes in which the shapes of these rows of ``near`` are chosen too."""
        result = is_chosen.copy()
        result[self.near.earlier[pairs]] = True
        result[self.near.later[pairs]] = True
        return result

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
        if not len(before.shape) or not len(after.shape):
            return NO_MARKERS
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

        One straight side of a polygon may consist of several edges. So the pairs that lie on the same two lines, and
        whose overlaps continue each other, form one run. Overlaps with a gap between them are separate runs.
        """
        facing = np.flatnonzero(overlap > 0)
        start = np.maximum(first.start, second.start)[facing]
        keys = np.stack([self.polygon[first.shape], first.position, second.position])[:, facing]
        order = np.lexsort((start, *keys))
        facing = facing[order]
        begins_lines = np.ones(len(order), bool)
        begins_lines[1:] = np.diff(keys[:, order]).any(axis=0)
        start = start[order]
        end = start + overlap[facing]
        begins_run = begins_of_runs(start, end, begins_lines)
        first_pairs = np.flatnonzero(begins_run)
        run_lengths = overlap.copy()
        run_lengths[facing] = (np.maximum.reduceat(end, first_pairs) - start[first_pairs])[np.cumsum(begins_run) - 1]
        return run_lengths

    def without_filled_gaps(self, markers: Markers) -> Markers:
        """Return the markers except those whose gap lies within one shape, so that there is no space to keep."""
        if not markers.size:
            return markers
        shapes = self.shapes
        marker, shape = touching_pairs(markers.gap, shapes.rect, shapes.level[markers.shape], shapes.level)
        gap = markers.gap[marker]
        is_filled = self.is_metal[shape] & inside(gap, shapes.rect[shape]) & overlaps(gap, shapes.rect[shape])
        return markers.where(~np.isin(np.arange(markers.size), marker[is_filled]))


def _near_pairs(shapes: Shapes, near_distance: Longs) -> NearPairs:
    """Return the pairs of shapes that touch, or whose gaps on both axes are less than the distance for their level."""
    largest_gap = np.maximum(near_distance - 1, 0)[shapes.level]
    grown = shapes.rect.copy()
    grown[:, 2] += largest_gap
    grown[:, 3] += largest_gap
    earlier, later = touching_pairs_among(grown, shapes.level)
    one = rows_of(shapes.rect, earlier)
    other = rows_of(shapes.rect, later)
    return NearPairs(earlier, later, (overlap_lengths(one, other, 0), overlap_lengths(one, other, 1)))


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
