"""Run all design rules on some shapes of a design."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rules import RULE_CLASSES
from stprouter.chip.drc.rules.min_area import min_area
from stprouter.chip.rects import Longs, bounding_box, expanded, touches, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


def find_markers(layers: Sequence[Layer], shapes: Shapes, is_checked: Mask) -> Markers:
    """Return a marker for each violation in which one of the checked shapes takes part.

    Only the checked shapes and their neighbours are examined, so checking a small change is fast. The markers refer
    to shapes by their index in ``shapes``, and are sorted by axis and then by rule.
    """
    neighbours = neighbours_of(layers, shapes, is_checked)
    # The checked shapes come last, so an edge that one of them shares with a neighbour counts as the neighbour's.
    examined = np.concatenate([neighbours, np.flatnonzero(is_checked)])
    metal = Metal(layers, shapes.where(examined), first_checked=len(neighbours))

    tables = []
    stated = {type(rule) for layer in layers for rule in layer.rules}
    for index, rule in enumerate(RULE_CLASSES):
        if rule.always_applies or rule in stated:
            markers = rule.check(metal)
            tables.append(markers._replace(rule=np.full(markers.size, index)))
    markers = Markers.concatenate(tables)
    markers = markers.where(np.argsort(markers.axis, kind="stable"))
    return markers._replace(shape=examined[markers.shape], other=examined[markers.other])


def neighbours_of(layers: Sequence[Layer], shapes: Shapes, is_checked: Mask) -> Longs:
    """Return the indices of the other shapes that are within the interaction distance of a checked shape."""
    checked = np.flatnonzero(is_checked)
    if not len(checked):
        return checked
    # To measure the area of a polygon, the checker must also see as much of it as a wire of the minimum area is long.
    reach = np.array([layer.reach + min_area(layer) // max(1, layer.width) for layer in layers])
    surroundings = expanded(shapes.rect[checked], reach[shapes.level[checked]])
    rects = expanded(shapes.rect, np.maximum(shapes.spacing, 0)) if (shapes.spacing > 0).any() else shapes.rect
    candidates = np.flatnonzero(~is_checked & touches(rects, bounding_box(surroundings)))
    _, near = touching_pairs(surroundings, rects[candidates], shapes.level[checked], shapes.level[candidates])
    is_near = np.zeros(len(candidates), bool)
    is_near[near] = True
    return candidates[is_near]
