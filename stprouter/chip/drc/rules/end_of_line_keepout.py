"""The end-of-line keep-out: a zone around the end of a narrow wire is free of other metal, or of its corners.

The LEF form, in the property LEF58_EOLKEEPOUT, is ``EOLKEEPOUT width EXTENSION behind aside ahead [CORNERONLY] ;``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import (
    PatchProposal,
    extend_line_ends,
    fill_notches,
)
from stprouter.chip.drc.rule import LineEndZone, Rule, Statement
from stprouter.chip.drc.rules.end_of_line import EndOfLine
from stprouter.chip.drc.sides import Sides
from stprouter.chip.rects import (
    between,
    overlaps,
    point_rects,
    touching_pairs,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


@dataclass(frozen=True)
class EndOfLineKeepout(Rule):
    """No other polygon enters the zone around a line end that is narrower than ``width``."""

    kind = EndOfLine.kind
    description = EndOfLine.description

    width: int
    behind: int
    aside: int
    ahead: int
    corners_only: bool

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        width = statement.leading_size("EOLKEEPOUT")
        if width is None:
            return None
        tokens = statement.tokens
        behind = tokens.size_after("EXTENSION")
        aside = tokens.size()
        ahead = tokens.size()
        return [cls(width, behind, aside, ahead, corners_only=tokens.accept("CORNERONLY"))]

    @property
    def reach(self) -> int:
        return max(self.behind, self.ahead) + self.aside + self.width

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        return Markers.concatenate(rule._check_sides(metal, metal.sides(level)) for level, rule in metal.stated(cls))

    def _check_sides(self, metal: Metal, sides: Sides) -> Markers:
        """Return a marker between each line end and each side or corner of another polygon in its zone."""
        ends = np.flatnonzero(sides.is_line_end(self.width))
        zones = sides.zones(ends, self.behind, self.ahead, self.aside)
        intruders = point_rects(sides.end) if self.corners_only else sides.rect
        intruding_shape = sides.shape_at_end if self.corners_only else sides.shape
        index, intruder = touching_pairs(zones, intruders, np.zeros_like(ends), np.zeros_like(sides.shape))
        one = sides.shape[ends[index]]
        other = intruding_shape[intruder]
        violated = overlaps(zones[index], intruders[intruder]) & (metal.polygon[one] != metal.polygon[other])
        gap = between(sides.rect[ends[index]], intruders[intruder])
        return metal.markers_of_pairs(gap[violated], one[violated], other[violated])

    def line_end_zone(self, wire_width: int) -> LineEndZone | None:
        return LineEndZone(self.ahead, self.aside, is_alongside=self.behind > 0) if wire_width < self.width else None

    @property
    def is_conservative(self) -> bool:
        return True

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        overlap = np.array([max((rule.behind for rule in layer.rules_of(cls)), default=0) for layer in layers])
        return [fill_notches(markers, shapes), *extend_line_ends(markers, shapes, layers, np.maximum(overlap, 1))]
