"""Find the *sites* of a window: the pieces of metal that get access points. Most are one port of the pin of a cell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from stprouter.chip.design import Design
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.terminals import NO_TERMINAL
from stprouter.chip.rects import bounding_box, expanded, point_rects, touches
from stprouter.chip.shapes import ROUTED, Shapes, macro_shapes


class Site(NamedTuple):
    """A piece of metal that needs access points."""

    key: Hashable  # Sites with equal keys have the same shapes and surroundings, but for a shift.
    shapes: Shapes
    surroundings: Callable[[], Shapes]  # Returns the other shapes of its cell that lie near it.


def pin_sites(rip_up: RipUp) -> list[tuple[int, Site]]:
    """Return the sites of all pins that touch the window, each with the index of its terminal."""
    design = rip_up.design
    shapes = rip_up.shapes
    is_metal = np.array([not layer.is_cut for layer in design.technology.layers])[shapes.level]
    rows = np.flatnonzero(is_metal & (shapes.part != ROUTED) & (rip_up.terminal_of_shape != NO_TERMINAL))
    supplies = set(design.fixed.aliases.values())
    is_in_window = touches(shapes.rect, rip_up.window)

    rows_of_site = defaultdict(list)
    for row, part, port in zip(rows.tolist(), shapes.part[rows].tolist(), shapes.port[rows].tolist(), strict=True):
        # A supply covers the whole die, so each of its shapes is a site by itself.
        rows_of_site[part, row if part in supplies else port].append(row)
    return [
        (int(rip_up.terminal_of_shape[members[0]]), _site_of(design, shapes.where(np.array(members))))
        for members in rows_of_site.values()
        if is_in_window[members].any()
    ]


def lone_site(shapes: Shapes) -> Site:
    """Return a site for some shapes that belong to no cell. Its key is their geometry."""
    relative = shapes.rect - np.tile(shapes.rect[:, :2].min(axis=0), 2)
    return Site((shapes.level.tobytes(), relative.tobytes()), shapes, lambda: Shapes.concatenate([]))


def _site_of(design: Design, shapes: Shapes) -> Site:
    """Return the site for the shapes of one port of a pin."""
    part = int(shapes.part[0])
    cell_number = design.fixed.cell_of(part)
    if cell_number is None:
        return lone_site(shapes)
    _, macro, placement = design.fixed.cells[cell_number]
    assert placement
    pin = part - design.fixed.first_part[cell_number]

    def surroundings() -> Shapes:
        others = macro_shapes(macro, placement.orientation, design.technology)
        others = others._replace(rect=others.rect + point_rects(np.array([placement[:2]])))
        reach = max(layer.reach for layer in design.technology.layers)
        return others.where((others.part != pin) & touches(others.rect, expanded(bounding_box(shapes.rect), reach)))

    return Site((macro.name, placement.orientation, pin, int(shapes.port[0])), shapes, surroundings)
