"""A layered routing as geometry, which the DEF and GDSII writers share. Lengths are in nanometres.

A side pin is a strip from its boundary node out to the edge of the die, so that the pin of a net with no wire
can stay clear of the grid.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from stprouter.base.errors import InputError
from stprouter.checker.area import GridArea
from stprouter.checker.wiring import inspect_wiring
from stprouter.layout.process import Process, Style, process_of
from stprouter.model.box import OUTWARD, Box, Pin
from stprouter.model.result import Result

# What a reader of DEF would take for syntax: a word of its own, the start of a comment or a string, a pattern, a
# separator, an escape of nothing, or our own encoding.
SYNTAX = re.compile(r"""^(?:[-+()]|MUSTJOIN|)$|^[#']|[^!-~]|[";*]|\\(?![\[\]/<>])|%[0-9A-Fa-f]{2}""")

Spot = tuple[int, int]


class Shape(NamedTuple):
    """A straight strip of the wire's width around the line between two spots, which may be the same."""

    layer: int
    start: Spot
    end: Spot


@dataclass(frozen=True)
class NetLayout:
    wires: list[Shape]
    vias: list[Shape]  # from their layer to the next one up
    pins: list[Shape | None]  # None for a lone pin whose place is taken on every layer


@dataclass(frozen=True)
class Layout:
    box: Box
    process: Process
    nets: dict[str, NetLayout]

    def spot(self, x: int, y: int) -> Spot:
        """Layouts count y upward."""
        (across, down), rim = self.process.steps, max(self.process.widths) // 2
        return (x + 1) * across + rim, (self.box.height - y) * down + rim

    def corners(self, start: Spot, end: Spot, level: int) -> tuple[Spot, Spot]:
        """Levels count metal, via, metal and so on."""
        (x0, x1), (y0, y1) = (sorted(pair) for pair in zip(start, end, strict=True))
        half = (self.process.cut_width(level // 2) if level % 2 else self.process.widths[level // 2]) // 2
        return (x0 - half, y0 - half), (x1 + half, y1 + half)

    @property
    def die(self) -> Spot:
        (x, y), rim = self.spot(self.box.width, -1), max(self.process.widths) // 2
        return x + rim, y + rim


def plain_name(name: str) -> str:
    """The name with what layout tools would read as syntax written as %XX. Distinct names stay distinct."""
    if not SYNTAX.search(name):
        return name
    kept = "[A-Za-z0-9_]" if name != "MUSTJOIN" else "[^M]"
    return "".join(chr(b) if re.match(kept, chr(b)) else f"%{b:02X}" for b in name.encode(errors="replace")) or "%00"


def lay_out(result: Result, style: Style) -> Layout:
    box = result.box
    if not isinstance(box, Box):
        raise InputError("a graph has no geometry to export; a QOBLIB routing is written with `solve -o FILE.sol`")
    if not box.layers:
        advice = "solve the box with --model manhattan, or with --layers h,v,h if two layers are too few"
        raise InputError(f"a knock-knee routing has no layers to export; {advice}")
    if not result.routed:
        raise InputError(f"there is no routing to export: the status is {result.status}")
    grid = GridArea(box)
    wiring = inspect_wiring(grid, result.nets)
    if wiring.faults:
        raise InputError(f"the routing is faulty: {wiring.faults[0]}")
    layout = Layout(box, process_of(box, style), {})
    taken = set().union(*wiring.nodes.values(), *map(grid.reserved_points, box.nets))
    for name, pins in box.nets.items():
        runs = [run for path in result.nets.get(name, []) for run in pairwise(path)]
        wires = [Shape(a[2], layout.spot(*a[:2]), layout.spot(*b[:2])) for a, b in runs if a[:2] != b[:2]]
        steps = sorted(low for low, high in wiring.edges[name] if low[2] != high[2])
        vias = [Shape(z, layout.spot(x, y), layout.spot(x, y)) for x, y, z in steps]
        shapes = [
            _pin_shape(layout, pin, points, wiring.nodes[name], taken)
            for pin, (_, points) in zip(pins, grid.pins(name), strict=True)
        ]
        layout.nets[name] = NetLayout(wires, vias, shapes)
    return layout


def _pin_shape(layout: Layout, pin: Pin, points: list[tuple], own: set[tuple], taken: set[tuple]) -> Shape | None:
    node = layout.spot(pin.x, pin.y)
    reached = next((point for point in points if point in own), None)
    if pin.side:
        dx, dy = OUTWARD[pin.side]
        outside = layout.spot(pin.x + dx, pin.y + dy)
        return Shape(reached[2], outside, node) if reached else Shape(points[0][2] if points else 0, outside, outside)
    free = (point for point in points if pin.layer is not None or point not in taken)
    if point := reached or next(free, None):
        taken.add(point)
        return Shape(point[2], node, node)
    return None
