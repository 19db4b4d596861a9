"""The shapes of a routing with layers, which the DEF and the GDSII writer share.

Lengths are in nanometres. The y axis points up, whereas the rows of a box count down. The die extends one pitch beyond
the grid on every side. A side pin is a strip from its node out to the edge of the die, so the pin of a net without a
wire can stay outside the grid.
"""

from __future__ import annotations

import re
import string
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from stprouter.base.errors import InputError
from stprouter.checker.area import GridArea
from stprouter.checker.wiring import inspect_wiring
from stprouter.layout.process import ExportOptions, Process, make_process
from stprouter.model.box import OUTWARD, Box, Pin
from stprouter.model.result import Result

# A name that matches this would be taken for syntax by a reader of DEF.
DEF_SYNTAX = re.compile(
    r"""
      ^(?:[-+()]|MUSTJOIN|)$  # The whole name is a token of DEF, or it is empty.
    | ^[#']                   # It starts a comment or a string.
    | [^!-~]                  # It has a space, a control character, or a character outside ASCII.
    | [";*]                   # It has a quote, the end of a statement, or a wildcard.
    | \\(?![\[\]/<>])         # It has a backslash that escapes no special character.
    | %[0-9A-Fa-f]{2}         # It looks like a name that we have escaped.
    """,
    re.VERBOSE,
)
UNESCAPED_BYTES = frozenset((string.ascii_letters + string.digits + "_").encode())

Point = tuple[int, int]  # The coordinates (x, y) in the layout.
Rectangle = tuple[Point, Point]  # The lower left and the upper right corner.
GridPoint = tuple[int, ...]  # The coordinates (x, y, layer) in the box.


class Shape(NamedTuple):
    """A straight strip of metal, given by its centre line. It is a square if the line starts where it ends."""

    layer: int
    start: Point
    end: Point


@dataclass(frozen=True)
class NetLayout:
    """The shapes of one net.

    Attributes:
        wires: The straight segments of its wiring.
        vias: Its vias. Each leads from its layer to the next higher one.
        pins: A shape for each pin. It is None for the pin of a one-pin net whose position is taken on every layer.
    """

    wires: list[Shape]
    vias: list[Shape]
    pins: list[Shape | None]

    @property
    def placed_pins(self) -> list[Shape]:
        """The shapes of those pins that have one."""
        return [pin for pin in self.pins if pin is not None]


@dataclass(frozen=True)
class Layout:
    """A routed box with its physical dimensions. `nets` has the shapes of each net, by its name."""

    box: Box
    process: Process
    nets: dict[str, NetLayout]

    @property
    def margin(self) -> int:
        """The distance from the outer end of a side pin's centre line to the edge of the die."""
        return max(self.process.widths) // 2

    @property
    def die_corner(self) -> Point:
        """The upper right corner of the die. Its lower left corner is the origin."""
        x, y = self.position(self.box.width, -1)
        return x + self.margin, y + self.margin

    def position(self, x: int, y: int) -> Point:
        """Return the point of the layout at which the column `x` and the row `y` of the box cross."""
        margin = self.margin
        return (x + 1) * self.process.column_pitch + margin, (self.box.height - y) * self.process.row_pitch + margin

    def rectangle(self, start: Point, end: Point, level: int) -> Rectangle:
        """Return the rectangle around two points that extends beyond them by half the width of this level."""
        left, right = sorted([start[0], end[0]])
        bottom, top = sorted([start[1], end[1]])
        half_width = self.process.width_of_level(level) // 2
        return (left - half_width, bottom - half_width), (right + half_width, top + half_width)


def escaped_name(name: str) -> str:
    """Return the name in a form that layout tools read as one name.

    A name that DEF allows is returned unchanged. In any other name, each byte except letters, digits and underscores is
    written as %XX, as in a URL. Different names stay different.
    """
    if not DEF_SYNTAX.search(name):
        return name
    if name == "":
        return "%00"
    if name == "MUSTJOIN":
        return "%4DUSTJOIN"  # This keyword has only letters, so its first letter is escaped.
    encoded = name.encode(errors="replace")
    return "".join(chr(byte) if byte in UNESCAPED_BYTES else f"%{byte:02X}" for byte in encoded)


def lay_out(result: Result, options: ExportOptions) -> Layout:
    """Return the layout of the result's routing, with the sizes and names that the user has chosen.

    Raise InputError unless the result holds a valid routing of a box with layers.
    """
    box = _exportable_box(result)
    area = GridArea(box)
    wiring = inspect_wiring(area, result.nets)
    if wiring.faults:
        raise InputError(f"the routing is faulty: {wiring.faults[0]}")

    layout = Layout(box, make_process(box, options), nets={})
    occupied = set().union(*wiring.nodes.values(), *map(area.reserved_points, box.nets))
    for name, pins in box.nets.items():
        wires = _wire_shapes(layout, result.nets.get(name, []))
        via_points = sorted(lower for lower, upper in wiring.edges[name] if lower[2] != upper[2])
        vias = [_square(layout, point) for point in via_points]
        pin_shapes = []
        for pin, (_, access_points) in zip(pins, area.pins(name), strict=True):
            pin_shapes.append(_pin_shape(layout, pin, access_points, wiring.nodes[name], occupied))
        layout.nets[name] = NetLayout(wires, vias, pin_shapes)
    return layout


def _exportable_box(result: Result) -> Box:
    """Return the box of the result. Raise InputError if it has no layers, or if the result has no routing."""
    box = result.box
    if not isinstance(box, Box):
        raise InputError("a graph has no geometry to export; a QOBLIB routing is written with `solve -o FILE.sol`")
    if box.tiles:
        raise InputError("a global routing has no geometry to export; it is written with `solve -o FILE.route`")
    if not box.layers:
        advice = "solve the box with --model manhattan, or with --layers h,v,h if two layers are too few"
        raise InputError(f"a knock-knee routing has no layers to export; {advice}")
    if not result.routed:
        raise InputError(f"there is no routing to export: the status is {result.status}")
    return box


def _wire_shapes(layout: Layout, paths: list[list[GridPoint]]) -> list[Shape]:
    """Return a shape for each segment of the paths that lies within a layer."""
    wires = []
    for path in paths:
        for (x0, y0, layer), (x1, y1, _) in pairwise(path):
            if (x0, y0) != (x1, y1):
                wires.append(Shape(layer, layout.position(x0, y0), layout.position(x1, y1)))
    return wires


def _square(layout: Layout, point: GridPoint) -> Shape:
    """Return the shape that covers just this node."""
    x, y, layer = point
    centre = layout.position(x, y)
    return Shape(layer, centre, centre)


def _pin_shape(
    layout: Layout, pin: Pin, access_points: list[GridPoint], net_points: set[GridPoint], occupied: set[GridPoint]
) -> Shape | None:
    """Return the shape of a pin, or None if it cannot be placed without a short.

    The shape lies at the first of the pin's `access_points` that is among the `net_points` of its wiring. If no wire
    reaches the pin, a side pin stays outside the grid, and another pin takes a point that is not `occupied`.
    The point of a pin within the grid is added to `occupied`.
    """
    reached = next((point for point in access_points if point in net_points), None)
    if pin.side:
        dx, dy = OUTWARD[pin.side]
        outside = layout.position(pin.x + dx, pin.y + dy)
        if reached:
            return Shape(reached[2], outside, layout.position(pin.x, pin.y))
        layer = access_points[0][2] if access_points else 0
        return Shape(layer, outside, outside)

    chosen = reached
    if chosen is None:
        # A pin on a given layer has reserved its node, so that node is occupied by the pin itself.
        available = (point for point in access_points if pin.layer is not None or point not in occupied)
        chosen = next(available, None)
    if chosen is None:
        return None
    occupied.add(chosen)
    return _square(layout, chosen)
