"""A layered routing as geometry, which the DEF and GDSII writers share. Lengths are in nanometres.

A side pin is a strip from its boundary node out to the edge of the die, so that the pin of a net with no wire
can stay clear of the grid.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from stprouter.checker.ground import Grid
from stprouter.checker.wiring import inspect
from stprouter.model.box import OUTWARD, Box, Pin
from stprouter.model.errors import InputError
from stprouter.model.result import Result

PER_MICRON = 1000
LARGEST = 2**31 - 1  # coordinates have 32 bits in both formats
PLAIN_NAME = re.compile(r"(?!MUSTJOIN$)\w[\w.$-]*(\[[0-9]+\])?", re.ASCII)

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
    pitch: int
    width: int
    layer_names: Sequence[str]
    nets: dict[str, NetLayout]

    def spot(self, x: int, y: int) -> Spot:
        """Layouts count y upward."""
        return (x + 1) * self.pitch + self.width // 2, (self.box.height - y) * self.pitch + self.width // 2

    def corners(self, start: Spot, end: Spot) -> tuple[Spot, Spot]:
        (x0, x1), (y0, y1) = (sorted(pair) for pair in zip(start, end, strict=True))
        half = self.width // 2
        return (x0 - half, y0 - half), (x1 + half, y1 + half)

    @property
    def die(self) -> Spot:
        return self.corners(self.spot(-1, self.box.height), self.spot(self.box.width, -1))[1]


def plain_name(name: str) -> str:
    """The name with what layout tools would read as syntax written as %XX. Distinct names stay distinct."""
    if PLAIN_NAME.fullmatch(name):
        return name
    kept = "[A-Za-z0-9_]" if name != "MUSTJOIN" else "[^M]"
    return "".join(chr(b) if re.match(kept, chr(b)) else f"%{b:02X}" for b in name.encode(errors="replace")) or "%"


def lay_out(result: Result, pitch: float, width: float | None, layer_names: Sequence[str] | None) -> Layout:
    """`pitch` and `width` are in microns."""
    box = result.box
    if not isinstance(box, Box):
        raise InputError("a QOBLIB graph has no geometry to export; write it with `solve -o FILE.sol`")
    if not box.layers:
        raise InputError("a knock-knee routing has no layers to export; solve the box with --model manhattan")
    if not result.routed:
        raise InputError(f"there is no routing to export: the status is {result.status}")
    grid = Grid(box)
    wiring = inspect(grid, result.nets)
    if wiring.faults:
        raise InputError(f"the routing is faulty: {wiring.faults[0]}")
    layout = Layout(box, *_sizes(box, pitch, width), _layer_names(box, layer_names), {})
    taken = set().union(*wiring.nodes.values(), *map(grid.kept, box.nets))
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


def _sizes(box: Box, pitch: float, width: float | None) -> tuple[int, int]:
    if not 0 < pitch * PER_MICRON * (max(box.width, box.height) + 2) <= LARGEST:
        raise InputError(f"--pitch must be above 0, and keep the box within {LARGEST // PER_MICRON:,} microns")
    if width is None:
        width = 2 * max(1, round(pitch * PER_MICRON / 4)) / PER_MICRON
    if not 0 < width < pitch:
        raise InputError(f"--width must be above 0 and below the pitch of {pitch}, or wires would touch")
    for option, size, step in (("--pitch", pitch, 1), ("--width", width, 2)):
        if not math.isclose(size * PER_MICRON / step, round(size * PER_MICRON / step)):
            raise InputError(f"{option} must be a multiple of {step / PER_MICRON} microns, not {size}")
    return round(pitch * PER_MICRON), round(width * PER_MICRON)


def _layer_names(box: Box, names: Sequence[str] | None) -> Sequence[str]:
    if names is None:
        return [f"metal{layer + 1}" for layer in range(box.depth)]
    if len(set(names)) != box.depth or len(names) != box.depth:
        raise InputError(f"--layer-names needs {box.depth} different names, one for each layer")
    if not all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) for name in names):
        raise InputError("--layer-names takes names of letters, digits and _ that start with a letter")
    return names
