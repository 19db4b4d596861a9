"""Apply the keep-outs of the design rules, which are the distances that the shapes of different nets must keep."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.chip.rects import Longs, expanded, too_close, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


def keepouts_on_layer(layer: Layer, rects: Longs) -> Longs:
    """Return for each rectangle on a layer the largest distance that any rule requires around it."""
    distance = np.zeros(len(rects), np.int64)
    for rule in layer.rules:
        if rule.max_keepout:
            distance = np.maximum(distance, rule.keepouts(rects))
    return distance


def keepouts_of(layers: Sequence[Layer], shapes: Shapes) -> Longs:
    """Return for each shape the largest distance that any rule requires around it."""
    distance = np.zeros(shapes.size, np.int64)
    for level in np.flatnonzero(np.bincount(shapes.level)).tolist():
        on_level = np.flatnonzero(shapes.level == level)
        distance[on_level] = keepouts_on_layer(layers[level], shapes.rect[on_level])
    return distance


def close_pairs(layers: Sequence[Layer], one: Shapes, other: Shapes) -> tuple[Longs, Longs]:
    """Return the indices into both tables of all pairs of shapes that are too close to belong to different nets."""
    max_keepout = np.array([max((rule.max_keepout for rule in layer.rules), default=0) for layer in layers])
    surroundings = expanded(one.rect, max_keepout[one.level])
    candidates = np.flatnonzero(np.isin(other.level, np.unique(one.level)))
    first, candidate = touching_pairs(surroundings, other.rect[candidates], one.level, other.level[candidates])
    second = candidates[candidate]
    distance = np.maximum(keepouts_of(layers, one)[first], keepouts_of(layers, other.where(second)))
    close = too_close(one.rect[first], other.rect[second], distance)
    return first[close], second[close]
