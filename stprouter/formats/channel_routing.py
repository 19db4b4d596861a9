"""Reading the routing of a channel in the format that university courses use.

Each net lists its horizontal and vertical wires, in any order::

    .begin a
    .H 0 1 2      # x_left y x_right
    .V 0 1 3      # x y_bottom y_top
    .V 2 0 1
    .end

The bottom pins are at y = 0, the tracks are 1 to T, and the top pins are at T + 1. The file does not state T, so it
follows from the wires that lead to the top pins. A via lies wherever a horizontal and a vertical wire of a net meet.

A box counts its rows from the top, and has its pins on the outermost tracks. So the track y becomes the row T - y, and
the step from a pin to its track is dropped. The checker never sees what lies outside the tracks, so the faults there
are found here, and are passed on in ``Routing.faults``.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from stprouter.base.errors import InputError, quoted
from stprouter.model.box import MANHATTAN, Box, Instance, Pin
from stprouter.model.result import Routing

KEYWORD_LINE = re.compile(r"(?im)^[ \t]*\.(?:begin|end|h|v)(?!\S)")
COMMENT = re.compile(r"(?<!\S)#.*")
COORDINATE = re.compile(r"[-+]?[0-9]{1,9}")
WIRE_SYNTAX = {".h": ".H x_left y x_right", ".v": ".V x y_bottom y_top"}
BOTTOM_PIN_ROW = 0

WirePath = list[list[int]]


class Wire(NamedTuple):
    """A straight wire, in the coordinates of the file."""

    position: int  # y for a horizontal wire, and x for a vertical one
    low: int  # the smaller of the two coordinates of its ends
    high: int

    def covers(self, coordinate: int) -> bool:
        return self.low <= coordinate <= self.high


@dataclass
class NetWires:
    """The wires of one net."""

    horizontal: set[Wire] = field(default_factory=set)
    vertical: defaultdict[int, set[Wire]] = field(default_factory=lambda: defaultdict(set))  # by their column

    def in_column(self, x: int) -> set[Wire]:
        return self.vertical.get(x, set())

    def crossings(self) -> list[tuple[int, int]]:
        """Return the points (x, y) at which a horizontal and a vertical wire meet."""
        columns = sorted(self.vertical)
        points = set()
        for wire in self.horizontal:
            for x in columns[bisect_left(columns, wire.low) : bisect_right(columns, wire.high)]:
                if any(vertical.covers(wire.position) for vertical in self.vertical[x]):
                    points.add((x, wire.position))
        return sorted(points)


def looks_like_channel_routing(text: str) -> bool:
    """Return whether a line of the text starts with a keyword of this format."""
    return KEYWORD_LINE.search(text) is not None


def parse_channel_routing(text: str, instance: Instance | None) -> Routing:
    """Return the routing in a file of this format, in the coordinates of the channel ``instance``.

    Raise InputError if the text is not in this format, or if the format cannot describe a routing of the instance.
    """
    wires_by_net = _parse_nets(text)
    box = _as_straight_channel(instance)
    converter = _Converter(box, _top_pin_row(box, wires_by_net))
    nets = {name: converter.convert(name, wires) for name, wires in wires_by_net.items()}
    return Routing(nets, converter.tracks, faults=converter.faults, numbers_tracks_upward=True)


def _parse_nets(text: str) -> dict[str, NetWires]:
    """Return the wires of each net. A net may have several blocks from `.begin` to `.end`."""
    nets: dict[str, NetWires] = {}
    name = None  # of the net whose block is open
    for line, words in _records(text):
        keyword = words[0].lower()
        found = quoted(" ".join(words))
        if name is None:
            if keyword != ".begin" or len(words) == 1:
                raise InputError(f"expected `.begin` and the name of a net, but found {found}", line=line)
            name = " ".join(words[1:])
            nets.setdefault(name, NetWires())
        elif keyword == ".end" and " ".join(words[1:]) in ("", name):
            name = None
        elif keyword not in WIRE_SYNTAX:
            raise InputError(f"expected `.H`, `.V` or the `.end` of net {quoted(name)}, but found {found}", line=line)
        elif len(words) != 4 or not all(map(COORDINATE.fullmatch, words[1:])):
            raise InputError(f"expected `{WIRE_SYNTAX[keyword]}` in whole numbers, but found {found}", line=line)
        elif keyword == ".h":
            left, y, right = map(int, words[1:])
            nets[name].horizontal.add(Wire(y, *sorted([left, right])))
        else:
            x, bottom, top = map(int, words[1:])
            nets[name].vertical[x].add(Wire(x, *sorted([bottom, top])))
    if name is not None:
        raise InputError(f"the file ends before the `.end` of net {quoted(name)}")
    return nets


def _records(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that has more than blanks and a comment."""
    for line, content in enumerate(COMMENT.sub("", text).split("\n"), start=1):
        words = content.split()
        if words:
            yield line, words


def _as_straight_channel(instance: Instance | None) -> Box:
    """Return the instance, after checking that it is a box with pins only along a straight top and bottom."""
    if isinstance(instance, Box) and instance.stepped_sides:
        raise InputError("the format with `.begin` is for a channel with straight sides, and this channel has steps")
    if isinstance(instance, Box) and not instance.tiles:
        sides = {pin.side for pins in instance.nets.values() for pin in pins}
        if sides <= {"top", "bottom"}:
            return instance
    raise InputError("this is the routing of a channel, but the instance is not a channel")


def _top_pin_row(box: Box, wires_by_net: dict[str, NetWires]) -> int:
    """Return T + 1, the row of the top pins.

    It is the height at which the wires to most top pins end, so that one wire of a wrong length is just one fault.
    If no top pin has a wire, T is the number of tracks of the box if that is fixed, and otherwise the highest y.
    """
    heights: Counter[int] = Counter()
    for x, name in enumerate(box.side("top")):
        wires = wires_by_net[name].in_column(x) if name in wires_by_net else set()
        if wires:
            heights[max(wire.high for wire in wires)] += 1
    if heights:
        return max(1, max(heights, key=lambda height: (heights[height], height)))
    if not box.fewest_tracks:
        return box.tracks + 1
    highest = 1
    for net in wires_by_net.values():
        highest = max([highest, *(wire.position for wire in net.horizontal)])
        highest = max([highest, *(wire.high for column in net.vertical.values() for wire in column)])
    return highest + 1


def _choose_layers(layers: tuple[str, ...]) -> tuple[int, int]:
    """Return the lowest two adjacent layers that can hold the horizontal and the vertical wires, in this order."""
    for lower in range(len(layers) - 1):
        for horizontal, vertical in ((lower, lower + 1), (lower + 1, lower)):
            if "h" in layers[horizontal] and "v" in layers[vertical]:
                return horizontal, vertical
    cause = "the format with `.begin` needs a horizontal layer next to a vertical one"
    raise InputError(f"{cause}, but the channel has the layers {','.join(layers)}; add --model manhattan")


class _Converter:
    """Turns the wires of a file into paths within the tracks, and collects the faults that lie outside of them.

    Attributes:
        tracks: The number of tracks. A box has at least one, even if all wires run straight from pin to pin.
        faults: The faults of the nets that were converted so far, as in ``Routing.faults``.
    """

    def __init__(self, box: Box, top_pin_row: int) -> None:
        self.tracks = max(1, top_pin_row - 1)
        self.faults: dict[str, list[tuple[int, ...]]] = {}
        self._box = box
        self._pin_rows = {"bottom": BOTTOM_PIN_ROW, "top": top_pin_row}
        self._pin_names = {side: box.side(side) for side in self._pin_rows}
        # If the box has no layers, the checker reports that the routing has them.
        self._horizontal_layer, self._vertical_layer = _choose_layers(box.layers or MANHATTAN)

    def convert(self, name: str, wires: NetWires) -> list[WirePath]:
        """Return a path for each wire and each via of a net, without the parts that lie outside the tracks."""
        paths = []
        for wire in sorted(wires.horizontal):
            paths += self._convert_horizontal(name, wire)
        for x in sorted(wires.vertical):
            for wire in sorted(wires.vertical[x]):
                paths += self._convert_vertical(name, wire)
        for x, y in wires.crossings():
            if self._is_column(x) and self._is_track(y):
                paths.append([self._point(x, y, self._horizontal_layer), self._point(x, y, self._vertical_layer)])
        for pin in self._box.nets.get(name, ()):
            self._check_step_to_pin(name, pin, wires.in_column(pin.x))
        return paths

    def _convert_horizontal(self, name: str, wire: Wire) -> list[WirePath]:
        """Return the part of a horizontal wire that lies within the tracks, as one path or none."""
        y = wire.position
        if not self._is_track(y):
            fault = f"it has a horizontal wire at y = {y}, but the pins are at y = 0 and y = {self._pin_rows['top']}"
            self._add_fault(name, f"{fault}, and the tracks lie between them", wire.low, y)
            return []
        self._check_column(name, wire.low, y)
        self._check_column(name, wire.high, y)
        left = max(wire.low, 0)
        right = min(wire.high, self._box.width - 1)
        if left > right:
            return []
        return [[self._point(left, y, self._horizontal_layer), self._point(right, y, self._horizontal_layer)]]

    def _convert_vertical(self, name: str, wire: Wire) -> list[WirePath]:
        """Return the part of a vertical wire that lies within the tracks, as one path or none."""
        x = wire.position
        if not self._is_column(x):
            self._check_column(name, x, wire.low)
            return []
        for side, end in (("bottom", wire.low), ("top", wire.high)):
            self._check_vertical_end(name, side, x, end)
        bottom = max(wire.low, 1)
        top = min(wire.high, self.tracks)
        if bottom > top:
            return []
        return [[self._point(x, bottom, self._vertical_layer), self._point(x, top, self._vertical_layer)]]

    def _check_column(self, name: str, x: int, y: int) -> None:
        """Record a fault if a wire reaches beyond an end of the channel, as that of a greedy router may."""
        if not self._is_column(x):
            fault = f"it has wire at x = {x}, but the columns of the channel are 0 to {self._box.width - 1}"
            self._add_fault(name, fault, x, y)

    def _check_vertical_end(self, name: str, side: str, x: int, y: int) -> None:
        """Record a fault if a vertical wire leaves the tracks toward this side, and doesn't end at a pin of its net."""
        pin_row = self._pin_rows[side]
        is_beyond_pins = y > pin_row if side == "top" else y < pin_row
        owner = self._pin_names[side][x]
        if is_beyond_pins:
            fault = f"its wire at x = {x} runs to y = {y}, past the {side} pins at y = {pin_row}"
            self._add_fault(name, fault, x, y)
        elif y == pin_row and owner != name:
            place = f"the {side} row, which has no pin there"
            if owner is not None:
                place = f"the {side} pin of net {quoted(owner)}"
            self._add_fault(name, f"its wire at x = {x} runs into {place}", x, y)

    def _check_step_to_pin(self, name: str, pin: Pin, column: set[Wire]) -> None:
        """Record a fault if the net reaches the track next to its pin, but not the pin.

        If the net doesn't even reach that track, the checker reports that the pin is missed.
        """
        assert pin.side is not None
        pin_row = self._pin_rows[pin.side]
        track = self.tracks if pin.side == "top" else 1
        wires_on_track = [wire for wire in column if wire.covers(track)]
        if wires_on_track and not any(wire.covers(pin_row) for wire in wires_on_track):
            fault = f"its wire at x = {pin.x} stops at y = {track}, short of its {pin.side} pin at y = {pin_row}"
            self._add_fault(name, fault, pin.x, track)

    def _add_fault(self, name: str, fault: str, x: int, y: int) -> None:
        """Record a fault at a point of the file. A picture marks the nearest point within the tracks."""
        column = min(max(x, 0), self._box.width - 1)
        track = min(max(y, 1), self.tracks)
        self.faults[f"net {quoted(name)}: {fault}"] = [tuple(self._point(column, track, self._vertical_layer))]

    def _is_column(self, x: int) -> bool:
        return 0 <= x < self._box.width

    def _is_track(self, y: int) -> bool:
        return BOTTOM_PIN_ROW < y < self._pin_rows["top"]

    def _point(self, x: int, y: int, layer: int) -> list[int]:
        return [x, self.tracks - y, layer]
