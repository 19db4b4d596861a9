"""What is to be routed: a switchbox, or a network given as a plain graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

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


@dataclass(frozen=True)
class Box:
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
    channel: bool = False  # its rows are tracks
    fewest_tracks: bool = False  # the height is the solver's to choose
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)  # that it was read from

    @property
    def depth(self) -> int:
        return max(1, len(self.layers))

    def with_tracks(self, tracks: int) -> Box:
        """This channel with a fixed number of tracks."""
        nets = {
            name: tuple(pin._replace(y=tracks - 1) if pin.side == "bottom" else pin for pin in pins)
            for name, pins in self.nets.items()
        }
        return replace(self, height=tracks, nets=nets, fewest_tracks=False)

    def only(self, names: Sequence[str]) -> Box:
        """This box with no other nets than those named."""
        return replace(self, nets={name: self.nets[name] for name in names})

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
class Network:
    """Node-disjoint trees in any graph, as in QOBLIB. Nodes count from 1."""

    name: str
    path: str
    nodes: int
    edges: Mapping[tuple[int, int], Fraction | int] = field(repr=False)  # the smaller node first
    nets: Mapping[str, tuple[int, ...]]
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)  # that it was read from

    def only(self, names: Sequence[str]) -> Network:
        """This network with no other nets than those named."""
        return replace(self, nets={name: self.nets[name] for name in names})


Instance = Box | Network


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


def plain(number: Fraction | float) -> int | float:
    """A number as files and people write it: 3 rather than 3.0."""
    return int(number) if number == int(number) else float(number)
