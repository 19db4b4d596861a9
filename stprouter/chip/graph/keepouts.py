"""Apply the keep-outs of the design rules, which are the distances that the shapes of different nets must keep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.design import NO_NET
from stprouter.chip.drc.rule import LineEndZone
from stprouter.chip.rects import Longs, expanded, too_close, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import NO_SPACING, Layer


def keepouts_of(layers: Sequence[Layer], shapes: Shapes) -> Longs:
    """Return for each shape the largest distance that any rule requires around it."""
    distance = np.zeros(shapes.size, np.int64)
    for level in np.flatnonzero(np.bincount(shapes.level)).tolist():
        on_level = np.flatnonzero(shapes.level == level)
        subset = shapes.where(on_level)
        keepouts = [rule.keepouts(subset) for rule in layers[level].rules if rule.max_keepout]
        distance[on_level] = np.max(keepouts, axis=0, initial=0)
    return np.where(_replaces_rules(shapes), shapes.spacing, np.maximum(distance, shapes.spacing))


def close_pairs(layers: Sequence[Layer], one: Shapes, other: Shapes) -> tuple[Longs, Longs]:
    """Return the indices into both tables of all pairs of shapes that are too close to belong to different nets.

    Only the shapes of ``other`` may state a spacing of their own.
    """
    candidates = np.flatnonzero(np.isin(other.level, np.unique(one.level)))
    other = other.where(candidates)
    one_keepout = keepouts_of(layers, one)
    other_keepout = keepouts_of(layers, other)
    surroundings = expanded(one.rect, one_keepout)
    first, second = touching_pairs(surroundings, expanded(other.rect, other_keepout), one.level, other.level)
    distance = np.maximum(np.where(_replaces_rules(other)[second], 0, one_keepout[first]), other_keepout[second])
    close = too_close(one.rect[first], other.rect[second], distance)
    return first[close], candidates[second[close]]


def line_end_zones(layer: Layer) -> list[LineEndZone]:
    """Return the zones that the rules of a layer keep clear at the end of a wire of the default width."""
    zones = [rule.line_end_zone(layer.width) for rule in layer.rules]
    return [zone for zone in zones if zone is not None]


def without_conservative_rules(layers: Sequence[Layer]) -> list[Layer]:
    """Return copies of the layers whose keep-outs exclude only wiring that is always illegal."""
    return [replace(layer, rules=[rule for rule in layer.rules if not rule.is_conservative]) for layer in layers]


def _replaces_rules(shapes: Shapes) -> Mask:
    """Return for each shape whether it is an obstacle whose own spacing holds in place of the layer's rules."""
    return np.asarray((shapes.spacing != NO_SPACING) & (shapes.net == NO_NET))
