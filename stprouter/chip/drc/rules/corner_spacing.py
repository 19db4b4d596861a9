"""Corner spacing: a convex corner keeps a distance in x or in y from the metal that lies diagonally opposite it.

The LEF form, in the property LEF58_CORNERSPACING, is::

    CORNERSPACING CONVEXCORNER [CORNERONLY within] [EXCEPTEOL width] WIDTH width SPACING distance ... ;

We follow TritonRoute in three points: CORNERONLY does not narrow the rule, the first row of the table also holds for
narrower metal, and two wires that end exactly side by side are subject to the rule.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import (
    PatchProposal,
    enlarged,
    extend_line_ends,
)
from stprouter.chip.drc.rule import LineEndZone, Rule, Statement
from stprouter.chip.drc.sides import Sides, offset_points
from stprouter.chip.rects import (
    expanded,
    intersection,
    point_rects,
    side_lengths,
    spanned_rects,
    touching_pairs,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


@dataclass(frozen=True)
class CornerSpacing(Rule):
    """No other convex corner lies off a corner of metal wider than ``width`` at less than ``distance`` in both axes."""

    kind = "corner"
    description = "corners too close"

    width: int
    distance: int
    exempt_line_end: int = 0  # The corners of a line end that is narrower than this are exempt.

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        tokens = statement.tokens
        if statement.keyword != "CORNERSPACING" or not tokens.accept("CONVEXCORNER"):
            return None
        if tokens.accept("CORNERONLY"):
            tokens.size()
        exempt_line_end = tokens.size() if tokens.accept("EXCEPTEOL") else 0
        rules: list[Rule] = []
        while tokens.accept("WIDTH"):
            width = tokens.size()
            rules.append(cls(width if rules else 0, tokens.size_after("SPACING"), exempt_line_end))
        return rules or None

    @property
    def reach(self) -> int:
        return self.distance + self.exempt_line_end

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        markers = Markers.concatenate(rule._check_sides(metal, metal.sides(level)) for level, rule in metal.stated(cls))
        return metal.without_filled_gaps(markers)

    def _check_sides(self, metal: Metal, sides: Sides) -> Markers:
        """Return a marker between each two corners that are too close. A side stands for the corner at its end."""
        shape = sides.shape_at_end
        corners = np.flatnonzero(sides.ends_convex)
        is_exempt = sides.is_line_end(self.exempt_line_end)
        is_wide = side_lengths(metal.shapes.rect[shape]).min(axis=1) > self.width
        tested = np.flatnonzero(sides.ends_convex & is_wide & ~is_exempt & ~is_exempt[sides.following])

        direction = sides.direction[tested]
        far = offset_points(sides.end[tested], direction, along=self.distance - 1, outward=self.distance - 1)
        zones = spanned_rects(sides.end[tested], far)
        zone, corner = touching_pairs(
            zones, point_rects(sides.end[corners]), np.zeros_like(tested), np.zeros_like(corners)
        )
        one = tested[zone]
        other = corners[corner]
        is_opposite = np.abs(sides.direction[one] - sides.direction[other]) == 2
        is_in_line = (sides.end[one] == sides.end[other]).any(axis=1) & (one != other)
        one = one[is_opposite | is_in_line]
        other = other[is_opposite | is_in_line]
        return metal.markers_of_pairs(spanned_rects(sides.end[one], sides.end[other]), shape[one], shape[other])

    def line_end_zone(self, wire_width: int) -> LineEndZone | None:
        applies = self.width < wire_width and self.exempt_line_end <= wire_width
        return LineEndZone(self.distance, self.distance) if applies else None

    @property
    def is_conservative(self) -> bool:
        return True

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        """Propose to lengthen a wire until it overlaps the other one, or just enough to end past it."""
        proposals = extend_line_ends(markers, shapes, layers, np.ones(len(layers), np.int64))
        level = shapes.level[markers.shape]
        width = np.array([layer.width for layer in layers])[level]
        vertical = np.array([layer.vertical for layer in layers])[level]
        growth = 2 * np.column_stack([~vertical, vertical])
        for shape in (markers.shape, markers.other):
            tips = enlarged(intersection(shapes.rect[shape], expanded(markers.rect, width)), growth, 0.5)
            proposals.append(PatchProposal(proposals[-1].priority + 1, np.arange(markers.size), tips, shape))
        return proposals
