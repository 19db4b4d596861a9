"""The spacing that a single fixed shape states for itself, in place of the rules of its layer.

It is written as ``SPACING distance`` after the layer of a blockage, an obstruction or a pin. A pin keeps the rules
of its layer as well, because it merges with the wires of its net.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rule import Rule
from stprouter.chip.drc.rules.spacing import Spacing
from stprouter.chip.rects import (
    between,
    expanded,
    gaps,
    too_close,
    touching_pairs,
)
from stprouter.chip.shapes import lie_on_pins


@dataclass(frozen=True)
class ObstacleSpacing(Rule):
    """Wires keep the stated distance from each shape that has one. The values are in ``Shapes.spacing``."""

    kind = Spacing.kind
    description = Spacing.description
    always_applies = True

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        shapes = metal.shapes
        obstacles = np.flatnonzero(shapes.spacing > 0)
        surroundings = expanded(shapes.rect[obstacles], shapes.spacing[obstacles])
        index, wire = touching_pairs(surroundings, shapes.rect, shapes.level[obstacles], shapes.level)
        obstacle = obstacles[index]
        one = shapes.rect[wire]
        other = shapes.rect[obstacle]
        is_apart = gaps(one, other).any(axis=1)  # Shapes that touch are a short.
        violated = (
            is_apart & too_close(one, other, shapes.spacing[obstacle]) & (shapes.net[wire] != shapes.net[obstacle])
        )
        markers = metal.markers_of_pairs(between(one, other)[violated], wire[violated], obstacle[violated])
        return markers.where(~lie_on_pins(shapes.where(markers.shape)._replace(rect=markers.rect), shapes))
