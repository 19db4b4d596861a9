"""Rectangles only: each polygon on the layer is a rectangle. The property LEF58_RECTONLY states ``RECTONLY ;``."""

from __future__ import annotations

from dataclasses import dataclass

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.rects import (
    expanded,
    point_rects,
)


@dataclass(frozen=True)
class RectOnly(Rule):
    """The wiring forms no concave corner on the layer."""

    kind = "rect-only"
    description = "metal that is no rectangle"
    allows_jogs = False

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        return [cls()] if statement.keyword == "RECTONLY" else None

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        """Return a marker around each concave corner, with a margin of one wire width."""
        found = []
        for level, _ in metal.stated(cls):
            sides = metal.sides(level)
            concave = ~sides.ends_convex
            shape = sides.shape_at_end[concave]
            rects = expanded(point_rects(sides.end[concave]), metal.layers[level].width)
            found.append(metal.markers_of_pairs(rects, shape, shape))
        return Markers.concatenate(found)
