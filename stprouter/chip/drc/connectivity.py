"""Connectivity extraction: which shapes of a net are electrically connected."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from stprouter.base.arrays import Ints, connected_components
from stprouter.chip.rects import Longs, intersection, side_lengths, touching_pairs
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Layer


def connected_shapes(layers: Sequence[Layer], shapes: Shapes) -> Ints:
    """Return for each shape its connected component, which is named by the lowest index of a shape in it.

    Only shapes of the same net are connected. Two shapes on one layer must share more than a corner, and a cut
    must overlap the metal above or below it. All shapes of one pin count as connected.
    """
    links = np.concatenate([_contacts(layers, shapes), _links_within_pins(shapes)])
    return connected_components(shapes.size, links[links[:, 0] != links[:, 1]])


def components_of_pins(layers: Sequence[Layer], shapes: Shapes) -> dict[int, int]:
    """Return the connected component of each pin that has a shape, by the number of its part."""
    component = connected_shapes(layers, shapes)
    is_pin = shapes.part != ROUTED
    return dict(zip(shapes.part[is_pin].tolist(), component[is_pin].tolist(), strict=True))


def group_pins(pins: Sequence[int], component_of_pin: dict[int, int]) -> list[list[int]]:
    """Return the pins in groups that are connected, with the largest group first. A net with several groups is open."""
    groups = defaultdict(list)
    for pin in pins:
        # A pin without a shape is connected to nothing, so it gets a negative component that no other pin has.
        groups[component_of_pin.get(pin, -1 - pin)].append(pin)
    return sorted(groups.values(), key=len, reverse=True)


def _contacts(layers: Sequence[Layer], shapes: Shapes) -> Longs:
    """Return the pairs of shapes of one net that are in contact, one pair in each row."""
    cuts = np.flatnonzero(np.array([layer.is_cut for layer in layers])[shapes.level])
    # Each shape is looked up on its layer, and each cut also on the layers below and above it.
    queries = np.concatenate([np.arange(shapes.size), cuts, cuts])
    query_level = np.concatenate([shapes.level, shapes.level[cuts] - 1, shapes.level[cuts] + 1])
    # The lowest layer may be a cut layer, so all levels are raised by one to keep them nonnegative.
    query, other = touching_pairs(shapes.rect[queries], shapes.rect, query_level + 1, shapes.level + 1)
    one = queries[query]
    overlaps = side_lengths(intersection(shapes.rect[one], shapes.rect[other])) > 0
    on_same_layer = query < shapes.size
    in_contact = np.where(on_same_layer, overlaps.any(axis=1), overlaps.all(axis=1))
    return np.column_stack([one, other])[in_contact & (shapes.net[one] == shapes.net[other])]


def _links_within_pins(shapes: Shapes) -> Longs:
    """Return pairs that link each shape of a pin to the first shape of that pin."""
    pin_shapes = np.flatnonzero(shapes.part != ROUTED)
    _, first_of_pin, pin = np.unique(shapes.part[pin_shapes], return_index=True, return_inverse=True)
    return np.column_stack([pin_shapes, pin_shapes[first_of_pin][pin]])
