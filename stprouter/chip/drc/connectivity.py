"""Connectivity extraction: which shapes of a net are electrically connected."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from stprouter.base.arrays import Ints, connected_components
from stprouter.chip.rects import Longs, overlap_lengths, rows_of, touching_pairs_among
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Layer


def connected_shapes(layers: Sequence[Layer], shapes: Shapes, *, through_necks: bool = True) -> Ints:
    """Return for each shape its connected component, which is named by the lowest index of a shape in it.

    Only shapes of the same net are connected. Two shapes on one layer must share more than a corner, and a cut
    must overlap the metal above or below it. All shapes of one port of a pin count as connected.
    Without ``through_necks``, a wire connects to a pin only where the diagonal of their overlap is a wire width.
    """
    links = np.concatenate([_contacts(layers, shapes, through_necks), _links_within_ports(shapes)])
    return connected_components(shapes.size, links)


def components_of_pins(shapes: Shapes, component: Ints) -> dict[int, int]:
    """Return the connected component of each pin that has a shape, by the number of its part.

    The ports of a pin are joined only weakly, so a signal may not enter at one and go on from another. A pin whose
    ports lie in several components therefore belongs to just one: that with the most pins, and then with wiring.
    """
    is_pin = shapes.part != ROUTED
    pairs = np.unique(shapes.part[is_pin] * shapes.size + component[is_pin])
    part, candidate = np.divmod(pairs, max(1, shapes.size))
    num_pins = np.bincount(candidate)[candidate]
    order = np.lexsort((candidate, np.isin(candidate, component[~is_pin]), num_pins))
    return dict(zip(part[order].tolist(), candidate[order].tolist(), strict=True))  # The last entry of a pin stays.


def group_pins(pins: Sequence[int], component_of_pin: dict[int, int]) -> list[list[int]]:
    """Return the pins in groups that are connected, with the largest group first. A net with several groups is open."""
    groups = defaultdict(list)
    for pin in pins:
        # A pin without a shape is connected to nothing, so it gets a negative component that no other pin has.
        groups[component_of_pin.get(pin, -1 - pin)].append(pin)
    return sorted(groups.values(), key=len, reverse=True)


def _contacts(layers: Sequence[Layer], shapes: Shapes, through_necks: bool) -> Longs:
    """Return the pairs of shapes of one net that are in contact, one pair in each row."""
    is_cut = np.array([layer.is_cut for layer in layers])
    cuts = np.flatnonzero(is_cut[shapes.level])
    metals = np.concatenate([[-1], np.flatnonzero(~is_cut), [len(layers)]])
    above = np.searchsorted(metals, shapes.level[cuts])
    # Each shape lies on its layer, and a copy of each cut also on the routing layers below and above it.
    shape = np.concatenate([np.arange(shapes.size), cuts, cuts])
    level = np.concatenate([shapes.level, metals[above - 1], metals[above]])
    one, entry = touching_pairs_among(rows_of(shapes.rect, shape), level)
    pairs = np.flatnonzero((one < shapes.size) & (shapes.net[shape[one]] == shapes.net[shape[entry]]))
    on_same_layer = entry[pairs] < shapes.size
    one = one[pairs]
    other = shape[entry[pairs]]

    one_rects = rows_of(shapes.rect, one)
    other_rects = rows_of(shapes.rect, other)
    in_x, in_y = (overlap_lengths(one_rects, other_rects, axis) for axis in (0, 1))
    in_contact = np.where(on_same_layer, np.maximum(in_x, in_y), np.minimum(in_x, in_y)) > 0
    if not through_necks:
        width = np.array([layer.width for layer in layers])[shapes.level[one]]
        is_wire_on_pin = on_same_layer & ((shapes.part[one] == ROUTED) != (shapes.part[other] == ROUTED))
        in_contact &= ~is_wire_on_pin | (np.hypot(in_x, in_y) >= width)
    return np.column_stack([one[in_contact], other[in_contact]])


def _links_within_ports(shapes: Shapes) -> Longs:
    """Return pairs that link each shape of a pin to the first shape of its port."""
    pin_shapes = np.flatnonzero(shapes.part != ROUTED)
    keys = shapes.part[pin_shapes] * (shapes.port.max(initial=0) + 1) + shapes.port[pin_shapes]
    _, first_of_port, port = np.unique(keys, return_index=True, return_inverse=True)
    return np.column_stack([pin_shapes, pin_shapes[first_of_port][port]])
