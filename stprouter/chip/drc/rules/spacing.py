"""Minimum spacing: two edges that face each other across empty space must keep a Euclidean distance.

The rule applies to routing layers and to cut layers, and also within a net. Its LEF form is ``SPACING distance ;``.
Of a ``SPACINGTABLE TWOWIDTHS`` only the first entry is modelled, which is the spacing between the narrowest wires.
Of the ``SPACINGTABLE DEFAULT distance`` of a cut layer, in a LEF58 property, only that default is modelled.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import PatchProposal, bridge_gaps, fill_notches
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.rects import Longs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


@dataclass(frozen=True)
class Spacing(Rule):
    """All shapes on the layer keep this distance from each other."""

    kind = "spacing"
    description = "too close"
    always_applies = True

    distance: int

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        tokens = statement.tokens
        if statement.keyword == "SPACING":
            distance = tokens.size()
            return [cls(distance)] if tokens.peek() == ";" else None
        if statement.keyword == "SPACINGTABLE" and tokens.accept("TWOWIDTHS") and tokens.accept("WIDTH"):
            tokens.size()
            if tokens.accept("PRL"):
                tokens.length()
            distance = tokens.size()
            tokens.rest_of_statement()
            statement.unmodelled.append("SPACINGTABLE TWOWIDTHS")
            return [cls(distance)]
        if statement.keyword == "SPACINGTABLE" and statement.layer.is_cut and tokens.accept("DEFAULT"):
            distance = tokens.size()
            if not tokens.accept("CUTCLASS"):
                return None
            while tokens.peek() != ";" and not tokens.at_number():
                tokens.take()  # The names of the classes, and a dash for each entry that has the default.
            return [cls(distance)] if tokens.peek() == ";" else None
        return None

    @property
    def reach(self) -> int:
        return self.distance

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        limits = np.array([min_spacing(layer) for layer in metal.layers])
        found = []
        for axis in (0, 1):
            is_suspect = _suspects(metal, axis, limits)
            if is_suspect.any():
                outline = metal.outline(is_suspect, axis)
                found.append(metal.close_edges(axis, outline.high, outline.low, limits))
        return metal.without_filled_gaps(Markers.concatenate(found))

    def keepouts(self, shapes: Shapes) -> Longs:
        return np.full(shapes.size, self.distance)

    @property
    def max_keepout(self) -> int:
        return self.distance

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        return [fill_notches(markers, shapes), *bridge_gaps(markers, shapes, layers)]


def _suspects(metal: Metal, axis: int, limits: Longs) -> Mask:
    """Return for each shape whether another one lies too close beyond it along an axis, or abuts it.

    A shape that has no extent along the axis is a suspect too, because its own two sides abut.
    """
    near = metal.near
    pairs = np.flatnonzero((near.overlap[axis] <= 0) & (near.later >= metal.first_checked))
    squared_distance = near.overlap[axis][pairs] ** 2 + np.minimum(near.overlap[1 - axis][pairs], 0) ** 2
    too_close = squared_distance < limits[metal.shapes.level[near.later[pairs]]] ** 2
    rects = metal.shapes.rect
    return metal.with_shapes_of_pairs(rects[:, axis] == rects[:, axis + 2], pairs[too_close])


def min_spacing(layer: Layer) -> int:
    """Return the distance that any two shapes on a layer must keep, or 0 if the LEF states none."""
    return max((rule.distance for rule in layer.rules_of(Spacing)), default=0)
