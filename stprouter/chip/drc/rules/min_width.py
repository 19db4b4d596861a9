"""Minimum width: two edges that face each other across the inside of a polygon must keep a Euclidean distance.

The LEF form is ``MINWIDTH width ;``. On a layer without it, the default wire width is also the minimum.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import PatchProposal, bridge_gaps
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.rects import Longs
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
        width = statement.leading_size("MINWIDTH")
        if width is None:
            return None
        return [cls(width)] if width else []

    @property
    def reach(self) -> int:
        return self.width

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        limits = np.array([min_width(layer) for layer in metal.layers])
        found = []
        for axis in (0, 1):
            is_suspect = _suspects(metal, axis, limits)
            if is_suspect.any():
                outline = metal.outline(is_suspect, axis)
                found.append(metal.close_edges(axis, outline.low, outline.high, limits, same_polygon=True))
        return Markers.concatenate(found)

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        return bridge_gaps(markers, shapes, layers)


def _suspects(metal: Metal, axis: int, limits: Longs) -> Mask:
    """Return for each shape whether it is too narrow along an axis, or overlaps a near shape by too little on it.

    The far side of a second shape can be too close only in these cases. If the two shapes do not overlap on the axis,
    both of them lie between the two sides, and so both are too narrow.
    """
    near = metal.near
    shapes = metal.shapes
    limit = limits[shapes.level]
    overlap = near.overlap[axis]
    pairs = np.flatnonzero((overlap >= 0) & (overlap < limit[near.later]) & (near.later >= metal.first_checked))
    return metal.with_shapes_of_pairs(shapes.rect[:, axis + 2] - shapes.rect[:, axis] < limit, pairs)


def min_width(layer: Layer) -> int:
    """Return the smallest width that metal on a layer may have."""
    rules = layer.rules_of(MinWidth)
    return rules[-1].width if rules else layer.width
