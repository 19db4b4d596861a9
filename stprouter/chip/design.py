"""What a DEF says: cells, pins, tracks and wires."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stprouter.chip.rects import Longs
from stprouter.chip.technology import Figure, Macro, Rect, Technology, Via, placed


class Wire(NamedTuple):
    """Its centre line runs from the lower or left end, and its metal passes each end by an extension."""

    level: int
    x0: int
    y0: int
    x1: int
    y1: int
    width: int
    extensions: tuple[int, int]

    @property
    def length(self) -> int:
        return self.x1 - self.x0 + abs(self.y1 - self.y0)

    @property
    def figures(self) -> list[Figure]:
        level, x0, y0, x1, y1, width, (low, high) = self
        if y0 == y1:
            return [(level, x0 - low, y0 - width // 2, x1 + high, y1 + width // 2)]
        if x0 == x1:
            return [(level, x0 - width // 2, y0 - low, x1 + width // 2, y1 + high)]
        return [(level, x0 - width, min(y0, y1) - width, x1 + width, max(y0, y1) + width)]


class ViaAt(NamedTuple):
    via: Via
    x: int
    y: int
    orientation: str = "N"

    @property
    def figures(self) -> list[Figure]:
        return placed(self.via.figures, self.x, self.y, self.orientation)


class Patch(NamedTuple):
    """Metal with no centre line, and so with no cost."""

    figure: Figure

    @property
    def figures(self) -> list[Figure]:
        return [self.figure]


Piece = Wire | ViaAt | Patch
Span = tuple[int, int]  # of characters in the file


def plain_wire(technology: Technology, level: int, x0: int, y0: int, x1: int, y1: int) -> Wire:
    width = technology.layers[level].width
    return Wire(level, min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1), width, (width // 2, width // 2))


def cost_of(pieces: list[Piece] | tuple[Piece, ...], via_cost: int) -> int:
    return sum(own.length if isinstance(own, Wire) else via_cost * isinstance(own, ViaAt) for own in pieces)


class Path(NamedTuple):
    """What follows one ROUTED or NEW, or one shape of a special net."""

    pieces: tuple[Piece, ...]
    text: str
    special: bool
    fixed: bool  # FIXED or COVER
    entry: int  # in Source.entries, or NEW_ENTRY


NEW_ENTRY = -1


@dataclass(frozen=True)
class Net:
    """A signal net."""

    name: str
    pins: tuple[int, ...]  # as parts; see Fixed
    paths: tuple[Path, ...] = ()
    locked: str = ""  # why it must stay as it is

    @cached_property
    def pieces(self) -> list[Piece]:
        return [piece for path in self.paths for piece in path.pieces]

    @cached_property
    def figures(self) -> Longs:
        return np.array([own for piece in self.pieces for own in piece.figures], np.int64).reshape(-1, 5)

    @cached_property
    def totals(self) -> tuple[int, int]:
        """The length of its wire, and its vias."""
        return cost_of(self.pieces, 0), sum(isinstance(piece, ViaAt) for piece in self.pieces)

    def cost(self, via_cost: int) -> int:
        return self.totals[0] + via_cost * self.totals[1]


class Cell(NamedTuple):
    name: str
    macro: Macro
    place: tuple[int, int, str] | None  # x, y and the orientation


@dataclass
class Fixed:
    """All that is no signal wire, in *parts*: each cell's pins and its obstructions, and then the rest."""

    cells: list[Cell] = field(default_factory=list)
    first_part: list[int] = field(default_factory=lambda: [0])  # of each cell, and of the rest
    others: list[tuple[str, list[Figure]]] = field(default_factory=list)  # I/O pins, special nets, blockages
    aliases: dict[int, int] = field(default_factory=dict)  # a part of a supply -> the part that stands for it all

    def add(self, label: str, figures: list[Figure]) -> int:
        self.others.append((label, figures))
        return self.first_part[-1] + len(self.others) - 1

    def label(self, part: int) -> str:
        if part >= self.first_part[-1]:
            return self.others[part - self.first_part[-1]][0]
        cell = self.cells[number := int(np.searchsorted(self.first_part, part, "right")) - 1]
        names = [f"pin {cell.name}/{pin}" for pin in cell.macro.pins] + [f"an obstruction of {cell.name}"]
        return names[part - self.first_part[number]]


class Entry(NamedTuple):
    """Where a signal net stands in NETS or SPECIALNETS."""

    net: int
    special: bool
    movable: list[Span]  # its wiring that is not fixed
    end: int  # of its last word before the semicolon


@dataclass
class Source:
    """The file, to write back what doesn't change."""

    text: str
    encoding: str
    has_patches: bool = True  # before version 5.8, the wiring of a net may hold no RECT
    nets: tuple[Net, ...] = ()
    entries: list[Entry] = field(default_factory=list)
    starts: dict[str, int] = field(default_factory=dict)  # a section -> where it begins
    counts: dict[str, tuple[Span, int]] = field(default_factory=dict)  # a section -> its count, and where its END is


@dataclass
class Design:
    technology: Technology
    source: Source
    name: str = ""
    unit: int = 0  # of the DEF's coordinates
    die: list[Rect] = field(default_factory=list)
    tracks: dict[tuple[int, int], list[range]] = field(default_factory=dict)  # by level, and 0 for x or 1 for y
    fixed: Fixed = field(default_factory=Fixed)
    nets: tuple[Net, ...] = ()
    warnings: list[str] = field(default_factory=list)

    def with_nets(self, changed: dict[int, Net]) -> Design:
        return replace(self, nets=tuple(changed.get(number, net) for number, net in enumerate(self.nets)))

    @property
    def grid(self) -> int:
        """The step of new coordinates: one that both the DEF and the maker can hold."""
        return int(np.lcm(self.unit, self.technology.grid or 1))
