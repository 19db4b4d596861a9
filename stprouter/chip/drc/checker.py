"""Run all design rules on some shapes of a design."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rules import RULE_CLASSES
from stprouter.chip.drc.rules.min_area import min_area
from stprouter.chip.drc.rules.min_width import min_width
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.rects import Longs, bounding_box, expanded, rows_of, touches, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer

MIN_SHAPES_TO_SPLIT = 30_000  # From this number of checked shapes on, the layers are checked one at a time.


def find_markers(layers: Sequence[Layer], shapes: Shapes, is_checked: Mask, threads: Threads = ONE_THREAD) -> Markers:
    """Return a marker for each violation in which one of the checked shapes takes part.

    Only the checked shapes and their neighbours are examined, so checking a small change is fast. The markers refer
    to shapes by their index in ``shapes``, and are sorted by axis and then by rule.

    No rule relates two layers. So a large input is split by layer, which saves memory and lets the threads share it.
    """

    def markers_on_level(level: int) -> Markers:
        on_level = np.flatnonzero(shapes.level == level)
        found = _run_rules(layers, shapes.where(on_level), is_checked[on_level])
        return found._replace(shape=on_level[found.shape], other=on_level[found.other])

    if np.count_nonzero(is_checked) < MIN_SHAPES_TO_SPLIT:
        markers = _run_rules(layers, shapes, is_checked)
    else:
        levels = np.flatnonzero(np.bincount(shapes.level[is_checked])).tolist()
        markers = Markers.concatenate(threads.map(markers_on_level, levels))
    return markers.where(np.lexsort((markers.rule, markers.axis)))


def _run_rules(layers: Sequence[Layer], shapes: Shapes, is_checked: Mask) -> Markers:
    """Return the markers of ``find_markers``, in any order."""
    neighbours = neighbours_of(layers, shapes, is_checked)
    # The checked shapes come last, so an edge that one of them shares with a neighbour counts as the neighbour's.
    examined = np.concatenate([neighbours, np.flatnonzero(is_checked)])
    near_distance = np.array([max(min_spacing(layer), min_width(layer)) for layer in layers])
    metal = Metal(layers, shapes.where(examined), len(neighbours), near_distance)

    tables = []
    stated = {type(rule) for layer in layers for rule in layer.rules}
    for index, rule in enumerate(RULE_CLASSES):
        if rule.always_applies or rule in stated:
            markers = rule.check(metal)
            tables.append(markers._replace(rule=np.full(markers.size, index)))
    markers = Markers.concatenate(tables)
    return markers._replace(shape=examined[markers.shape], other=examined[markers.other])


def neighbours_of(layers: Sequence[Layer], shapes: Shapes, is_checked: Mask) -> Longs:
    """Return the indices of the other shapes that are within the interaction distance of a checked shape."""
    checked = np.flatnonzero(is_checked)
    if not len(checked):
        return checked
    surroundings = surroundings_of(layers, shapes.level[checked], rows_of(shapes.rect, checked))
    rects = with_stated_spacing(shapes)
    candidates = np.flatnonzero(~is_checked & touches(rects, bounding_box(surroundings)))
    _, near = touching_pairs(surroundings, rows_of(rects, candidates), shapes.level[checked], shapes.level[candidates])
    is_near = np.zeros(len(candidates), bool)
    is_near[near] = True
    return candidates[is_near]


def surroundings_of(layers: Sequence[Layer], level: Longs, rects: Longs) -> Longs:
    """Return the rectangles expanded by the interaction distance of their levels."""
    # To measure the area of a polygon, the checker must also see as much of it as a wire of the minimum area is long.
    reach = np.array([layer.reach + min_area(layer) // max(1, layer.width) for layer in layers])
    return expanded(rects, reach[level])


def with_stated_spacing(shapes: Shapes) -> Longs:
    """Return the rectangles of the shapes. Those that state a spacing of their own are expanded by it."""
    return expanded(shapes.rect, np.maximum(shapes.spacing, 0)) if (shapes.spacing > 0).any() else shapes.rect
