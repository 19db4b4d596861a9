"""Compute ``Net.figures`` and ``Net.totals`` for many nets at once, which is several times as fast as net by net.

A design has very many pieces, but only a few *templates*: a via in one orientation, or a wire of one layer, width and
direction. The figures of a piece are those of its template, with their lower left corners moved by the piece's first
point and their upper right corners by its second point. So Python only looks up the template of each piece, and numpy
does the arithmetic.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from stprouter.chip.design import Net, Piece, PlacedVia, Wire
from stprouter.chip.rects import Longs, enumerate_ranges, rows_of
from stprouter.chip.technology import Figure

MIN_NETS = 50  # For fewer nets than this, it is faster to let each one compute its own values.
NETS_PER_BLOCK = 2000  # So many nets are handled at once, which keeps the intermediate tables small.


def cache_figures(nets: Sequence[Net]) -> None:
    """Fill in the cached properties ``figures`` and ``totals`` of those nets that do not have them yet."""
    pending = [net for net in nets if "figures" not in vars(net)]
    if len(pending) >= MIN_NETS:
        for start in range(0, len(pending), NETS_PER_BLOCK):
            _cache_block(pending[start : start + NETS_PER_BLOCK])


class _Templates:
    """The templates that have been seen so far, numbered in the order of their first use."""

    def __init__(self) -> None:
        self.numbers: dict[Hashable, int] = {}
        self.figures: list[Figure] = []  # Those of all templates, one template after the other.
        self.num_figures: list[int] = []
        self.is_via: list[bool] = []

    def add(self, key: Hashable, piece: Piece, x0: int, y0: int, x1: int, y1: int) -> int:
        """Add the template of a piece that has these two points, and return its number."""
        self.numbers[key] = len(self.numbers)
        figures = piece.figures
        self.figures += [(level, a - x0, b - y0, c - x1, d - y1) for level, a, b, c, d in figures]
        self.num_figures.append(len(figures))
        self.is_via.append(isinstance(piece, PlacedVia))
        return self.numbers[key]


def _piece_table(nets: list[Net], templates: _Templates) -> tuple[Longs, list[int]]:
    """Return a row for each piece with its template and its two points, and the number of rows after each net."""
    rows: list[int] = []
    ends = []
    key: Hashable
    for net in nets:
        for path in net.paths:
            for piece in path.pieces:
                if isinstance(piece, PlacedVia):
                    via, x0, y0, orientation = piece
                    x1 = x0
                    y1 = y0
                    key = (id(via), orientation)  # Hashing the figures of the via would be slow.
                elif isinstance(piece, Wire):
                    level, x0, y0, x1, y1, width, extensions = piece
                    is_straight = x0 == x1 or y0 == y1
                    key = (level, width, extensions, y0 == y1) if is_straight else piece
                else:
                    x0 = y0 = x1 = y1 = 0
                    key = piece
                template = templates.numbers.get(key)
                if template is None:
                    template = templates.add(key, piece, x0, y0, x1, y1)
                rows += (template, x0, y0, x1, y1)
        ends.append(len(rows) // 5)
    return np.fromiter(rows, np.int64, len(rows)).reshape(-1, 5), ends


def _cache_block(nets: list[Net]) -> None:
    templates = _Templates()
    pieces, ends = _piece_table(nets, templates)
    template, x0, y0, x1, y1 = pieces.T
    figures_per_template = np.array(templates.num_figures, np.int64)
    first_figure = np.cumsum(figures_per_template) - figures_per_template
    num_figures = figures_per_template[template]

    piece, offset = enumerate_ranges(num_figures)
    shifts = rows_of(pieces, piece)
    shifts[:, 0] = 0  # The level stays as it is.
    template_figures = np.array(templates.figures, np.int64).reshape(-1, 5)
    figures = rows_of(template_figures, first_figure[template[piece]] + offset) + shifts

    def sums_by_net(values: Longs) -> list[int]:
        prefix_sums = np.concatenate([[0], np.cumsum(values)])
        return list(np.diff(prefix_sums[[0, *ends]]).tolist())

    lengths = sums_by_net(x1 - x0 + np.abs(y1 - y0))
    vias = sums_by_net(np.array(templates.is_via, np.int64)[template])
    start = 0
    for net, count, length, num_vias in zip(nets, sums_by_net(num_figures), lengths, vias, strict=True):
        vars(net).update(figures=figures[start : start + count], totals=(length, num_vias))
        start += count
