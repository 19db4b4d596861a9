"""Find the terminals of the nets in a window: the connected pieces of metal that remain after the rip-up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.connectivity import connected_shapes
from stprouter.chip.rects import Longs, inside, touches
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Layer, Rect

NO_TERMINAL = -1


@dataclass(frozen=True)
class Terminal:
    """A connected component of a net's pins and remaining wiring that touches the window."""

    net: int
    pins: list[int]  # The parts of the pins that it contains.
    anchored: bool  # Whether it contains a pin or was wired to one. Otherwise it is floating metal.
    required: bool  # Whether it is anchored, and was wired to another component or has a pin wholly in the window.
    enclosed: bool  # Whether it lies wholly in the window.
    level: int | None  # The level of its shapes, or None if they lie on several levels.
    old_component: int  # This is equal for terminals that the ripped-up wiring connected.


def find_terminals(
    layers: Sequence[Layer], remaining: Shapes, removed: Shapes, window: Rect
) -> tuple[list[Terminal], Longs]:
    """Return the terminals, and for each remaining shape the index of its terminal or NO_TERMINAL.

    ``remaining`` holds the pins and the kept wiring of the nets, and ``removed`` the wiring that was ripped up.
    """
    # A component is named by its first shape, so these arrays also map each shape to a representative shape.
    component = connected_shapes(layers, remaining)
    old_component = component
    if removed.size:
        old_component = connected_shapes(layers, Shapes.concatenate([remaining, removed]))[: remaining.size]
    num_fragments = np.bincount(old_component[np.unique(component)], minlength=remaining.size)

    is_pin = remaining.part != ROUTED
    sticks_out = ~inside(remaining.rect, window)
    old_components_with_pin = set(old_component[is_pin].tolist())
    components_sticking_out = set(component[sticks_out].tolist())
    pins_sticking_out = set(remaining.part[sticks_out].tolist())
    components_on_several_levels = set(component[remaining.level != remaining.level[component]].tolist())
    pins = defaultdict(set)
    for first, part in zip(component[is_pin].tolist(), remaining.part[is_pin].tolist(), strict=True):
        pins[first].add(part)

    terminals: list[Terminal] = []
    terminal_of_component = np.full(remaining.size, NO_TERMINAL)
    for first in np.unique(component[touches(remaining.rect, window)]).tolist():
        old = int(old_component[first])
        anchored = old in old_components_with_pin
        was_cut_off = bool(num_fragments[old] > 1)
        has_pin_inside = not pins[first] <= pins_sticking_out
        terminal_of_component[first] = len(terminals)
        terminal = Terminal(
            net=int(remaining.net[first]),
            pins=sorted(pins[first]),
            anchored=anchored,
            required=anchored and (was_cut_off or has_pin_inside),
            enclosed=first not in components_sticking_out,
            level=None if first in components_on_several_levels else int(remaining.level[first]),
            old_component=old,
        )
        terminals.append(terminal)
    return terminals, terminal_of_component[component]
