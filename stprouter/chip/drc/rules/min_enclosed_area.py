"""Minimum enclosed area: a hole in a polygon must have some area. The LEF form is ``MINENCLOSEDAREA area ;``."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import (
    NOTCH_FILL,
    PatchProposal,
    patch_within_nets,
)
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.drc.sides import Sides
from stprouter.chip.rects import (
    boxes_by_group,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


@dataclass(frozen=True)
class MinEnclosedArea(Rule):
    """Each hole in the metal of the layer has at least this area."""

    kind = "hole"
    description = "a hole too small"

    area: int

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        if statement.keyword != "MINENCLOSEDAREA":
            return None
        area = statement.tokens.area()
        return [cls(area)] if statement.tokens.peek() == ";" else None

    @property
    def reach(self) -> int:
        """A hole that keeps the minimum spacing is at most a few times as long as a square of the same area."""
        return 3 * math.isqrt(self.area)

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        return Markers.concatenate(rule._check_sides(metal, metal.sides(level)) for level, rule in metal.stated(cls))

    def _check_sides(self, metal: Metal, sides: Sides) -> Markers:
        """Return a marker around each hole that is too small. The ring of a hole has a negative signed area."""
        count = len(sides.shape)
        ring = connected_components(count, np.column_stack([np.arange(count), sides.following]))
        area = np.zeros(count, np.int64)
        np.add.at(area, ring, sides.start[:, 0] * (sides.end[:, 1] - sides.start[:, 1]))
        shape = np.zeros(count, np.int64)
        np.maximum.at(shape, ring, sides.shape)
        holes = np.flatnonzero((-self.area < area) & (area < 0))
        return metal.markers_of_pairs(boxes_by_group(sides.rect, ring, count)[holes], shape[holes], shape[holes])

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        return [patch_within_nets(NOTCH_FILL, markers, shapes, markers.rect)]
