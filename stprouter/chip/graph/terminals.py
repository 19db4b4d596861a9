"""Find the terminals of the nets in a window: the connected pieces of metal that remain after the rip-up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.drc.connectivity import components_of_pins, connected_shapes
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
    has_several_ports: bool  # Whether it is an unwired pin with separate ports, of which the net may use only one.


def find_terminals(
    layers: Sequence[Layer], remaining: Shapes, removed: Shapes, window: Rect, all_required: bool
) -> tuple[list[Terminal], Longs]:
    """Return the terminals, and for each remaining shape the index of its terminal or NO_TERMINAL.

    ``remaining`` holds the pins and the kept wiring of the nets, and ``removed`` the rest of their old metal.
    ``all_required`` is for an excerpt of a design, in which any metal may lead to a pin that is out of sight.
    """
    # A component is named by its first shape, so these arrays also map each shape to a representative shape.
    # A wire that is cut beside a pin may graze it. The graph has no such contact, so it must not count here either.
    component = connected_shapes(layers, remaining, through_necks=False)
    old_component = connected_shapes(layers, Shapes.concatenate([remaining, removed]))
    component, old_component, is_pin, with_several_ports = _resolve_ports(remaining, removed, component, old_component)
    num_fragments = np.bincount(old_component[np.unique(component)], minlength=remaining.size)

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
            anchored=all_required or anchored,
            required=all_required or (anchored and (was_cut_off or has_pin_inside)),
            enclosed=first not in components_sticking_out,
            level=None if first in components_on_several_levels else int(remaining.level[first]),
            old_component=old,
            has_several_ports=first in with_several_ports,
        )
        terminals.append(terminal)
    return terminals, terminal_of_component[component]


class _ResolvedPorts(NamedTuple):
    """The result of ``_resolve_ports``. Its arrays have one entry for each remaining shape."""

    component: Ints
    old_component: Ints
    is_pin: Mask
    with_several_ports: set[int]  # The components that consist of several ports of one pin.


def _resolve_ports(remaining: Shapes, removed: Shapes, component: Ints, old_component: Ints) -> _ResolvedPorts:
    """Decide what becomes of each pin whose ports lie in several components.

    If none of its ports is wired, they form one component, and the search chooses among them. Otherwise the pin is
    the port that ``components_of_pins`` names, and the other ports are plain metal of its net.
    """
    is_pin = remaining.part != ROUTED
    main = components_of_pins(remaining, component)
    old_main = components_of_pins(Shapes.concatenate([remaining, removed]), old_component)
    component = component.copy()
    old_component = old_component[: remaining.size].copy()
    parts = remaining.part[is_pin]
    is_spare = component[is_pin] != np.array([main[part] for part in parts.tolist()])
    with_several_ports = set()
    for part in np.unique(parts[is_spare]).tolist():
        of_pin = remaining.part == part
        if np.isin(component[~of_pin], component[of_pin]).any():
            is_pin[of_pin & (component != main[part])] = False
        else:
            component[of_pin] = main[part]
            old_component[of_pin] = old_main[part]
            with_several_ports.add(main[part])
    return _ResolvedPorts(component, old_component, is_pin, with_several_ports)
