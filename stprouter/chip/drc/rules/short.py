"""Shorts: the shapes of a net must not touch those of another net, or an obstacle. This holds on every layer."""

from __future__ import annotations

from dataclasses import dataclass

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rule import Rule
from stprouter.chip.rects import intersection


@dataclass(frozen=True)
class Short(Rule):
    """The rule against shorts. It has no values and no LEF statement."""

    kind = "short"
    description = "a short"

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        shapes = metal.shapes
        one, other = metal.touching
        shorted = (one > other) & (one >= metal.first_checked) & (shapes.net[one] != shapes.net[other])
        one = one[shorted]
        other = other[shorted]
        return Markers.create(intersection(shapes.rect[one], shapes.rect[other]), one, other)
