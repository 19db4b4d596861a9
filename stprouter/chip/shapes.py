"""All metal and cuts of a design, as one table of rectangles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.chip.design import Cell, Design
from stprouter.chip.rects import Longs
from stprouter.chip.technology import Figure, Rect, placed

NO_NET = -1
ROUTED = -1  # the part of signal wiring


class Shapes(NamedTuple):
    level: Longs
    rect: Longs
    net: Longs
    part: Longs

    @classmethod
    def of(cls, figures: Longs | Sequence[Figure], net: Longs | int, part: Longs | int = ROUTED) -> Shapes:
        rows = np.asarray(figures, np.int64).reshape(-1, 5)
        return cls(rows[:, 0], rows[:, 1:], *(np.zeros(len(rows), np.int64) + own for own in (net, part)))

    @classmethod
    def joined(cls, tables: Iterable[Shapes]) -> Shapes:
        return cls(*map(np.concatenate, zip(cls.of([], NO_NET), *tables, strict=True)))

    def where(self, chosen: np.bool_ | NDArray[np.bool_ | np.integer]) -> Shapes:
        return Shapes(*(column[chosen] for column in self))

    def label(self, design: Design, shape: int) -> str:
        """In the design's own names."""
        part = int(self.part[shape])
        return f"net {design.nets[self.net[shape]].name}" if part == ROUTED else design.fixed.label(part)


def wire_shapes(design: Design, nets: Iterable[int] | None = None) -> Shapes:
    numbers = np.array(list(range(len(design.nets)) if nets is None else nets), np.int64)
    figures = [design.nets[net].figures for net in numbers]
    rows = np.concatenate([np.zeros((0, 5), np.int64), *figures])
    return Shapes.of(rows, np.repeat(numbers, [len(own) for own in figures]))


def fixed_shapes(design: Design) -> Shapes:
    fixed, alike, tables = design.fixed, defaultdict(list), []
    for number, cell in enumerate(fixed.cells):
        if cell.place:
            alike[cell.macro.name, cell.place[2]].append((number, fixed.first_part[number], *cell.place[:2]))
    for group in alike.values():
        cell, rows = fixed.cells[group[0][0]], np.array(group, np.int64)
        parts = [*cell.macro.pins.values(), cell.macro.obstructions]
        figures = np.array(_in_cell(cell, [figure for part in parts for figure in part]), np.int64).reshape(-1, 5)
        moved: Longs = figures + (rows[:, [0, 2, 3, 2, 3]] * np.array([0, 1, 1, 1, 1]))[:, None]
        part = rows[:, [1]] + np.repeat(np.arange(len(parts)), [len(own) for own in parts])
        tables.append(Shapes.of(moved, NO_NET, part.ravel()))
    part = fixed.first_part[-1] + np.repeat(np.arange(len(fixed.others)), [len(own) for _, own in fixed.others])
    shapes = Shapes.joined([*tables, Shapes.of([own for _, figures in fixed.others for own in figures], NO_NET, part)])
    alias, net = np.arange(count := fixed.first_part[-1] + len(fixed.others)), np.full(count, NO_NET)
    alias[list(fixed.aliases)] = list(fixed.aliases.values())
    net[[pin for own in design.nets for pin in own.pins]] = [n for n, own in enumerate(design.nets) for _ in own.pins]
    shapes = shapes._replace(part=alias[shapes.part], net=net[alias[shapes.part]])
    return shapes.where((shapes.rect[:, :2] < shapes.rect[:, 2:]).all(axis=1))


def outline_of(cell: Cell) -> Rect:
    """Of a placed cell."""
    assert cell.place
    x, y, orientation = cell.place
    width, height = cell.macro.size[:: -1 if orientation[-1] in "EW" else 1]
    return x, y, x + width, y + height


def _in_cell(cell: Cell, figures: list[Figure]) -> list[Figure]:
    """Turned as the cell is, which keeps the lower left corner of its outline at the origin."""
    assert cell.place
    ((_, x, y, _, _),) = placed([(0, 0, 0, *cell.macro.size)], 0, 0, cell.place[2])
    return placed(figures, -x, -y, cell.place[2])
