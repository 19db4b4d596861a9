"""End-of-line spacing: the end of a narrow wire needs more room ahead than its sides do.

The LEF form, which may also stand in the property LEF58_SPACING, is::

    SPACING distance ENDOFLINE width WITHIN within [ENDTOEND distance]
        [PARALLELEDGE space WITHIN behind [TWOEDGES]] ;

A *line end* is a side that is shorter than the width and lies between two convex corners. No side may face it in
the zone that extends the distance ahead of it, and ``within`` past each of its corners.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import NO_SHAPE, Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import (
    PatchProposal,
    extend_line_ends,
    fill_notches,
)
from stprouter.chip.drc.rule import LineEndZone, Rule, Statement
from stprouter.chip.drc.sides import UNIT_VECTORS, Sides, offset_points
from stprouter.chip.rects import (
    Longs,
    between,
    spanned_rects,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


@dataclass(frozen=True)
class ParallelEdge:
    """The condition that metal runs beside the line end, at less than ``space`` and up to ``behind`` back from it."""

    space: int
    behind: int
    on_both_sides: bool


@dataclass(frozen=True)
class EndOfLine(Rule):
    """A line end that is narrower than ``width`` keeps ``distance`` from the metal ahead of it."""

    kind = "end-of-line"
    description = "too close to the end of a wire"

    distance: int
    width: int
    within: int
    end_to_end: int  # The distance from another line end.
    parallel_edge: ParallelEdge | None = None

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        tokens = statement.tokens
        distance = statement.leading_size("SPACING")
        if distance is None or not tokens.accept("ENDOFLINE"):
            return None
        width = tokens.size()
        within = tokens.size_after("WITHIN")
        end_to_end = tokens.size() if tokens.accept("ENDTOEND") else distance
        parallel_edge = None
        if tokens.accept("PARALLELEDGE"):
            parallel_edge = ParallelEdge(tokens.size(), tokens.size_after("WITHIN"), tokens.accept("TWOEDGES"))
        return [cls(distance, width, within, end_to_end, parallel_edge)] if tokens.peek() == ";" else None

    @property
    def reach(self) -> int:
        beside = self.parallel_edge.space + self.parallel_edge.behind if self.parallel_edge else 0
        return max(self.distance, self.end_to_end) + self.width + self.within + beside

    @property
    def depends_on_third_shape(self) -> bool:
        return self.parallel_edge is not None

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        return Markers.concatenate(rule._check_sides(metal, metal.sides(level)) for level, rule in metal.stated(cls))

    def _check_sides(self, metal: Metal, sides: Sides) -> Markers:
        """Return a marker between each line end and each side that faces it too closely."""
        is_line_end = sides.is_line_end(self.width)
        ends = np.flatnonzero(is_line_end)
        cause = self._parallel_shapes(sides, ends)
        ends = ends[cause != NO_SHAPE]
        cause = cause[cause != NO_SHAPE]

        zones = sides.zones(ends, behind=0, ahead=max(self.distance, self.end_to_end), aside=self.within)
        index, facing = sides.meeting(zones, sides.direction[ends] + 2)
        end = ends[index]
        distance = np.abs((sides.start[facing] - sides.start[end]) * UNIT_VECTORS[sides.direction[end] - 1]).sum(axis=1)
        violated = distance < np.where(is_line_end[facing], self.end_to_end, self.distance)
        end = end[violated]
        facing = facing[violated]
        rects = sides.rect
        gap = between(rects[end], rects[facing])
        return metal.markers_of_pairs(gap, sides.shape[end], sides.shape[facing], cause[index[violated]])

    def _parallel_shapes(self, sides: Sides, ends: Longs) -> Longs:
        """Return for each line end the last shape that makes the rule hold for it, or NO_SHAPE if it does not hold."""
        condition = self.parallel_edge
        if condition is None:
            return sides.shape[ends]
        direction = sides.direction[ends]
        found = np.full((2, len(ends)), NO_SHAPE)
        for shape, corner, sign in zip(found, (sides.start[ends], sides.end[ends]), (-1, 1), strict=True):
            near = offset_points(corner, direction, along=0, outward=-condition.behind)
            far = offset_points(corner, direction, along=sign * condition.space, outward=self.within)
            index, side = sides.meeting(spanned_rects(near, far), direction - sign)
            np.maximum.at(shape, index, sides.shape[side])
        if condition.on_both_sides:
            return np.where(found.min(axis=0) == NO_SHAPE, NO_SHAPE, found.max(axis=0))
        return np.asarray(found.max(axis=0))

    def line_end_zone(self, wire_width: int) -> LineEndZone | None:
        return LineEndZone(self.end_to_end, self.within) if wire_width < self.width else None

    @property
    def is_conservative(self) -> bool:
        return True

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        return [
            fill_notches(markers, shapes),
            *extend_line_ends(markers, shapes, layers, np.ones(len(layers), np.int64)),
        ]
