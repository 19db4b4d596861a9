"""The contents of a DEF file: cells, pins, tracks, and the wiring of the signal nets.

The wiring of a net is a list of *pieces*, each of which is a wire, a via or a patch. Everything else is fixed, and is
divided into numbered *parts*, such as one pin of a cell or one blockage.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from math import lcm
from typing import NamedTuple

import numpy as np

from stprouter.chip.rects import Longs
from stprouter.chip.technology import Figure, FigureGroup, Macro, Rect, Technology, Via, place_figures

Span = tuple[int, int]  # The start and the end of a range of characters in a file.

NEW_ENTRY = -1  # The entry of a path that the router made.
NO_NET = -1  # The net of a shape or an entry that belongs to no signal net.


class Wire(NamedTuple):
    """A straight wire, whose centre line runs from its left or lower end (x0, y0) to (x1, y1)."""

    level: int
    x0: int
    y0: int
    x1: int
    y1: int
    width: int
    extensions: tuple[int, int]  # How far the metal extends beyond the first and the second end.

    @property
    def length(self) -> int:
        """The rectilinear length of the centre line."""
        return self.x1 - self.x0 + abs(self.y1 - self.y0)

    @property
    def axis(self) -> int:
        """The axis along which it runs: 0 for x and 1 for y."""
        return int(self.x0 == self.x1)

    @property
    def interval(self) -> tuple[int, int]:
        """The coordinates of its two ends along its axis."""
        return (self.y0, self.y1) if self.x0 == self.x1 else (self.x0, self.x1)

    @property
    def figures(self) -> list[Figure]:
        """Its metal. A diagonal wire is represented by a rectangle that contains it."""
        level, x0, y0, x1, y1, width, (low, high) = self
        if y0 == y1:
            return [(level, x0 - low, y0 - width // 2, x1 + high, y1 + width // 2)]
        if x0 == x1:
            return [(level, x0 - width // 2, y0 - low, x1 + width // 2, y1 + high)]
        return [(level, x0 - width, min(y0, y1) - width, x1 + width, max(y0, y1) + width)]


class PlacedVia(NamedTuple):
    """A via that is placed at a point."""

    via: Via
    x: int
    y: int
    orientation: str = "N"

    @property
    def figures(self) -> list[Figure]:
        return place_figures(self.via.figures, self.x, self.y, self.orientation)


class Patch(NamedTuple):
    """A rectangle of metal. It has no centre line, and so adds nothing to the wire length."""

    figure: Figure

    @property
    def figures(self) -> list[Figure]:
        return [self.figure]


Piece = Wire | PlacedVia | Patch


def default_wire(technology: Technology, level: int, x0: int, y0: int, x1: int, y1: int) -> Wire:
    """Return a horizontal or vertical wire between two points, with the layer's default width and extensions."""
    width = technology.layers[level].width
    return Wire(level, min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1), width, (width // 2, width // 2))


def figures_of(pieces: Iterable[Piece]) -> list[Figure]:
    """Return the figures of all these pieces in one list."""
    return [figure for piece in pieces for figure in piece.figures]


def wiring_cost(pieces: Iterable[Piece], via_cost: int) -> int:
    """Return the length of the wires among these pieces, plus ``via_cost`` for each via."""
    cost = 0
    for piece in pieces:
        if isinstance(piece, Wire):
            cost += piece.length
        elif isinstance(piece, PlacedVia):
            cost += via_cost
    return cost


class Path(NamedTuple):
    """The wiring that follows one ROUTED or NEW keyword in a DEF, or one shape of a special net."""

    pieces: tuple[Piece, ...]
    text: str  # As it stands in the file. It is empty for a fixed path, which is never written anew.
    special: bool  # Whether it stands under SPECIALNETS.
    fixed: bool  # Whether its status, such as FIXED or COVER, forbids moving it.
    entry: int  # An index into ``SourceFile.entries``, or NEW_ENTRY.


@dataclass(frozen=True)
class Net:
    """A signal net with its wiring."""

    name: str
    pins: tuple[int, ...]  # The numbers of the fixed parts that it must connect.
    paths: tuple[Path, ...] = ()
    locked: str = ""  # What keeps the router from changing the net, such as "a SUBNET". Empty for most nets.

    @cached_property
    def pieces(self) -> list[Piece]:
        return [piece for path in self.paths for piece in path.pieces]

    @cached_property
    def figures(self) -> Longs:
        """The figures of its wiring, one in each row."""
        return np.fromiter(chain.from_iterable(figures_of(self.pieces)), np.int64).reshape(-1, 5)

    @cached_property
    def totals(self) -> tuple[int, int]:
        """Its wire length and its number of vias."""
        vias = [piece for piece in self.pieces if isinstance(piece, PlacedVia)]
        return wiring_cost(self.pieces, via_cost=0), len(vias)

    def cost(self, via_cost: int) -> int:
        """Return its wire length plus ``via_cost`` for each via."""
        length, vias = self.totals
        return length + via_cost * vias


class Placement(NamedTuple):
    """The position and the orientation of a cell or an I/O pin."""

    x: int
    y: int
    orientation: str


class Cell(NamedTuple):
    """An instance of a macro, which DEF calls a component."""

    name: str
    macro: Macro
    placement: Placement | None  # None if the cell is not placed.


class NamedPart(NamedTuple):
    """A fixed part that belongs to no cell: an I/O pin, the wiring of a power net, a blockage or metal fill."""

    label: str
    groups: list[FigureGroup]


@dataclass
class FixedParts:
    """Everything in a design except the signal wiring.

    The parts are numbered cell by cell. Each pin of a cell is one part, and all its obstructions together are the
    next one. The parts in ``others`` follow those of the last cell.
    """

    cells: list[Cell] = field(default_factory=list)
    first_part: list[int] = field(default_factory=lambda: [0])  # Of each cell, and lastly of ``others``.
    others: list[NamedPart] = field(default_factory=list)
    aliases: dict[int, int] = field(default_factory=dict)  # Maps the parts of a supply to one part that stands for all.

    @property
    def num_parts(self) -> int:
        return self.first_part[-1] + len(self.others)

    def add_cell(self, cell: Cell) -> None:
        """Add a cell. This raises the numbers of the parts in ``others``."""
        self.cells.append(cell)
        self.first_part.append(self.first_part[-1] + len(cell.macro.pins) + 1)

    def add_part(self, label: str, groups: list[FigureGroup]) -> int:
        """Add a part that belongs to no cell, and return its number."""
        self.others.append(NamedPart(label, groups))
        return self.num_parts - 1

    def cell_of(self, part: int) -> int | None:
        """Return the number of the cell that a part belongs to, or None if it belongs to no cell."""
        return bisect_right(self.first_part, part) - 1 if part < self.first_part[-1] else None

    def label(self, part: int) -> str:
        """Return the name of a part for messages, such as "pin u1/A"."""
        cell_number = self.cell_of(part)
        if cell_number is None:
            return self.others[part - self.first_part[-1]].label
        cell = self.cells[cell_number]
        labels = [f"pin {cell.name}/{pin}" for pin in cell.macro.pins]
        labels.append(f"an obstruction of {cell.name}")
        return labels[part - self.first_part[cell_number]]


class NetEntry(NamedTuple):
    """The location of one entry of NETS or SPECIALNETS in the DEF file."""

    net: int  # The signal net that it belongs to, or NO_NET.
    special: bool  # Whether it stands under SPECIALNETS.
    movable: list[Span]  # The text of its wiring that is not fixed.
    end: int  # The position after its last token before the semicolon.


class Section(NamedTuple):
    """The location of a section of the DEF file, such as VIAS."""

    entry_count: Span  # The text that states the number of its entries.
    end: int  # The position of its END keyword.


@dataclass
class SourceFile:
    """The DEF file as it was read. The writer copies everything from it except the wiring that changed."""

    text: str
    encoding: str
    allows_patches: bool = True  # Before version 5.8 of DEF, the wiring of a net may not contain a RECT.
    nets: tuple[Net, ...] = ()  # The signal nets with their original wiring.
    entries: list[NetEntry] = field(default_factory=list)
    sections: dict[str, Section] = field(default_factory=dict)
    first_section_start: int = 0  # The position at which a new section can be inserted.


@dataclass
class Design:
    """A placed design, with or without signal wiring."""

    technology: Technology
    source: SourceFile
    name: str = ""
    unit: int = 0  # The length of one database unit of the DEF.
    die: list[Rect] = field(default_factory=list)  # The die area is the union of these rectangles.
    tracks: dict[tuple[int, int], list[range]] = field(default_factory=dict)  # By level, and 0 for x or 1 for y.
    fixed: FixedParts = field(default_factory=FixedParts)
    nets: tuple[Net, ...] = ()
    warnings: list[str] = field(default_factory=list)
    gcell_lines: dict[int, list[range]] = field(default_factory=dict)  # The GCELLGRID, by 0 for x or 1 for y.
    is_excerpt: bool = False  # Whether it is the part of a larger design around one window. See tiles/excerpt.py.

    @property
    def grid(self) -> int:
        """The smallest step between coordinates that both the DEF and the manufacturing grid allow."""
        return lcm(self.unit, self.technology.manufacturing_grid or 1)

    def with_nets(self, changed: dict[int, Net]) -> Design:
        """Return a copy in which the nets with these numbers are replaced."""
        nets = list(self.nets)
        for number, net in changed.items():
            nets[number] = net
        return replace(self, nets=tuple(nets))
