"""Shorts: the shapes of a net must not touch those of another net, or an obstacle. This holds on every layer.

A contact that lies wholly on a pin of the net is no short, because the pin has it with or without the wire. The
obstructions of a memory macro, for example, often abut or cover its pins.
"""

from __future__ import annotations

from dataclasses import dataclass

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rule import Rule
from stprouter.chip.rects import intersection, overlaps
from stprouter.chip.shapes import ROUTED, lie_on_pins


@dataclass(frozen=True)
class Short(Rule):
    """The rule against shorts. It has no values and no LEF statement."""

    kind = "short"
    description = "a short"
    always_applies = True

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        shapes = metal.shapes
        other, one = metal.touching
        shorted = (one >= metal.first_checked) & (shapes.net[one] != shapes.net[other])
        one = one[shorted]
        other = other[shorted]
        contacts = intersection(shapes.rect[one], shapes.rect[other])
        may_abut = (shapes.spacing[other] == 0) & ~overlaps(shapes.rect[one], shapes.rect[other])
        is_on_pin = (shapes.part[other] != ROUTED) & lie_on_pins(shapes.where(one)._replace(rect=contacts), shapes)
        return Markers.create(contacts, one, other).where(~may_abut & ~is_on_pin)
