"""What is to be routed: a switchbox, or a network given as a plain graph."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from stprouter.model.notebook import Pictured

SIDES = ("top", "bottom", "left", "right")
OUTWARD = {"top": (0, -1), "bottom": (0, 1), "left": (-1, 0), "right": (1, 0)}  # the step out of each side
DIRECTIONS = ("h", "v", "hv")
MANHATTAN = ("h", "v")


class Pin(NamedTuple):
    """A pin on a side, or one placed by position, perhaps on one layer."""

    x: int
    y: int
    layer: int | None = None
    side: str | None = None

    def __str__(self) -> str:
        point = [self.x, self.y] if self.layer is None else [self.x, self.y, self.layer]
        return f"{self.side} pin at {point}" if self.side else f"pin at {point}"


class Block(NamedTuple):
    """A rectangle of nodes that no wire may touch, ends included."""

    x0: int
    x1: int
    y0: int
    y1: int
    layer: int | None = None


class Run(NamedTuple):
    """A straight run of edges with its own weight or capacity; x0 <= x1 and y0 <= y1."""

    x0: int
    y0: int
    x1: int
    y1: int
    layer: int | None = None
    weight: Fraction | None = None
    capacity: int | None = None


class Cells(NamedTuple):
    """A rectangle of nodes that cost something to use: all the same, or each its own, row by row."""

    x0: int
    x1: int
    y0: int
    y1: int
    layer: int | None
    costs: tuple[Fraction, ...]


class ChannelSide(NamedTuple):
    """One side of a stepped channel."""

    rows: tuple[int, ...]  # column -> the rows that it has beyond the tracks
    pins: tuple[str | None, ...]


@dataclass(frozen=True)
class Box(Pictured):
    """A grid with nets. Without layers, the model is knock-knee."""

    name: str
    width: int
    height: int
    nets: Mapping[str, tuple[Pin, ...]]
    layers: tuple[str, ...] = ()
    via_cost: Fraction = Fraction(1)
    capacity: int = 1
    blocked: tuple[Block, ...] = ()
    edges: tuple[Run, ...] = ()  # a later run overrides an earlier one
    edge_weight: Fraction = Fraction(1)
    bend_cost: Fraction = Fraction(0)
    cell_cost: Fraction = Fraction(0)
    cells: tuple[Cells, ...] = ()  # likewise
    channel: bool = False  # its rows are tracks
    extra_rows: tuple[int, int] = (0, 0)  # of a stepped channel: those above and below its tracks
    shores: tuple[ChannelSide, ChannelSide] | None = field(
        default=None, compare=False, repr=False
    )  # what its steps are made from
    fewest_tracks: bool = False  # the height is the solver's to choose
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)  # that it was read from

    @property
    def depth(self) -> int:
        return max(1, len(self.layers))

    @property
    def tracks(self) -> int:
        return self.height - sum(self.extra_rows)

    @property
    def bends(self) -> bool:
        """Whether a wire can pay for a bend."""
        return self.bend_cost > 0 and "hv" in self.layers

    def sides_of_channel(self) -> tuple[ChannelSide, ChannelSide]:
        flat = (0,) * self.width
        return self.shores or (
            ChannelSide(flat, tuple(self.side("top"))),
            ChannelSide(flat, tuple(self.side("bottom"))),
        )

    def with_tracks(self, tracks: int) -> Box:
        """This channel with a fixed number of tracks."""
        if self.shores:
            return _stepped(self, self.shores, tracks)
        nets = {
            name: tuple(pin._replace(y=tracks - 1) if pin.side == "bottom" else pin for pin in pins)
            for name, pins in self.nets.items()
        }
        return replace(self, height=tracks, nets=nets, fewest_tracks=False)

    def only(self, names: Sequence[str]) -> Box:
        """This box with no other nets than those named."""
        return replace(self, nets={name: self.nets[name] for name in names}, shores=None)

    def side(self, side: str) -> list[str | None]:
        """The net at each place along a side."""
        across = side in ("top", "bottom")
        names: list[str | None] = [None] * (self.width if across else self.height)
        for name, pins in self.nets.items():
            for pin in pins:
                if pin.side == side:
                    names[pin.x if across else pin.y] = name
        return names


@dataclass(frozen=True)
class Network(Pictured):
    """Node-disjoint trees in any graph, as in QOBLIB. Nodes count from 1."""

    name: str
    path: str  # of its folder; empty if it has none
    nodes: int
    edges: Mapping[tuple[int, int], Fraction | int] = field(repr=False)  # the smaller node first
    nets: Mapping[str, tuple[int, ...]]
    labels: tuple[Hashable, ...] = field(default=(), repr=False)  # what its nodes are called in the user's graph
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)  # that it was read from

    def only(self, names: Sequence[str]) -> Network:
        """This network with no other nets than those named."""
        return replace(self, nets={name: self.nets[name] for name in names})


Instance = Box | Network


def _stepped(box: Box, shores: tuple[ChannelSide, ChannelSide], tracks: int) -> Box:
    """Beyond the steps all is blocked, and each pin keeps the outermost node of its column on the vertical layer."""
    above, below = (max(shore.rows) for shore in shores)
    height, layer = above + tracks + below, next((z for z, way in enumerate(box.layers) if "v" in way), None)
    nets: dict[str, list[Pin]] = {}
    blocked = []
    for shore, upper in zip(shores, (True, False), strict=True):
        ends = [above - rows if upper else height - 1 - below + rows for rows in shore.rows]
        for x, name in enumerate(shore.pins):
            if name is not None:
                nets.setdefault(name, []).append(Pin(x, ends[x], layer))
        for end, group in groupby(range(box.width), ends.__getitem__):
            columns, (y0, y1) = list(group), (0, end - 1) if upper else (end + 1, height - 1)
            blocked += [Block(columns[0], columns[-1], y0, y1)] * (y0 <= y1)
    pins = {name: tuple(dict.fromkeys(own)) for name, own in nets.items()}
    return replace(
        box, height=height, nets=pins, blocked=tuple(blocked), extra_rows=(above, below), fewest_tracks=False
    )


def side_nets(width: int, height: int, sides: Mapping[str, Sequence[str | None]]) -> dict[str, list[Pin]]:
    """Gather the names along the sides into nets."""
    nets: dict[str, list[Pin]] = {}
    for side in SIDES:
        for place, name in enumerate(sides.get(side, ())):
            if name is not None:
                x = {"left": 0, "right": width - 1}.get(side, place)
                y = {"top": 0, "bottom": height - 1}.get(side, place)
                nets.setdefault(name, []).append(Pin(x, y, side=side))
    return nets


def point_text(instance: Instance | None, point: Any) -> str:
    if isinstance(point, list | tuple):
        return str(list(point))
    if isinstance(instance, Network) and isinstance(point, int) and 1 <= point <= len(instance.labels):
        return f"node {instance.labels[point - 1]!r}"
    return f"node {point}"


def plain(number: Fraction | float) -> int | float:
    """A number as files and people write it: 3 rather than 3.0."""
    return int(number) if number == int(number) else float(number)
