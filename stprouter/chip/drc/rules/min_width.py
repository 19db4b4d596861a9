"""Minimum width: two edges that face each other across the inside of a polygon must keep a Euclidean distance.

The LEF form is ``MINWIDTH width ;``. On a layer without it, the default wire width is also the minimum.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import PatchProposal, bridge_gaps
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


@dataclass(frozen=True)
class MinWidth(Rule):
    """No metal on the layer is narrower than this width."""

    kind = "width"
    description = "metal too narrow"
    always_applies = True

    width: int

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        if statement.keyword != "MINWIDTH":
            return None
        width = statement.tokens.size()
        return [cls(width)] if width else []

    @property
    def reach(self) -> int:
        return self.width

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        limits = np.array([min_width(layer) for layer in metal.layers])
        return Markers.concatenate(
            metal.close_edges(axis, metal.low_edges[axis], metal.high_edges[axis], limits, same_polygon=True)
            for axis in (0, 1)
        )

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        return bridge_gaps(markers, shapes, layers)


def min_width(layer: Layer) -> int:
    """Return the smallest width that metal on a layer may have."""
    rules = layer.rules_of(MinWidth)
    return rules[-1].width if rules else layer.width
