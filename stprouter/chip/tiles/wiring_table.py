"""The signal wiring of a design during a pass, from which windows are cut and into which their results are merged.

A window sees only what lies within its *halo*, which is the margin in which shapes can interact with its new wiring.
Wires are clipped there. So what a window sees does not depend on the windows that run beside it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stprouter.chip.design import Design, Net, Patch, Path, Piece, PlacedVia, Wire
from stprouter.chip.drc.rules.min_area import min_area
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.files.writing import new_paths
from stprouter.chip.graph.rip_up import wire_segment
from stprouter.chip.graph.wires import merge_collinear, path_without_text
from stprouter.chip.rects import Longs, boxes_by_group, expanded, touches
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Rect

HALO_PITCHES = 3  # The halo of a layer exceeds the reach of its rules by this many times wire width plus spacing.


class WiringChange(NamedTuple):
    """How a window has changed the wiring of one net. The pieces are those that the window saw, and so are clipped."""

    removed: set[Piece]
    added: list[Piece]


def halo_widths(design: Design) -> Longs:
    """Return for each level how far beyond a window its shapes matter. The widths lie on the design's grid."""
    widths = [
        layer.reach + min_area(layer) // max(1, layer.width) + HALO_PITCHES * (layer.width + min_spacing(layer))
        for layer in design.technology.layers
    ]
    return np.asarray(-(-np.array(widths, np.int64) // design.grid) * design.grid)


class WiringTable:
    """A table with one row for each path of some nets.

    Attributes:
        num_paths_to_check: The number of paths of the nets that have changed.
    """

    def __init__(self, design: Design, nets: Iterable[int]) -> None:
        """The table holds the wiring of these nets. They must include every net that may change."""
        self._design = design
        self._halo = halo_widths(design)
        self._rows: list[tuple[int, Path]] = []
        self._reach = np.zeros((0, 4), np.int64)  # A window sees a row if it touches this rectangle.
        self._is_present = np.zeros(0, bool)
        self._changed_nets: set[int] = set()
        self._append([(net, path) for net in nets for path in design.nets[net].paths if path.pieces])
        self._num_old_rows = len(self._rows)
        self.num_paths_to_check = 0

    def cut_out(self, window: Rect) -> dict[int, list[Path]]:
        """Return the paths of each net that a window sees. Each movable regular path has a single piece."""
        halos = expanded(window, self._halo).tolist()
        paths = defaultdict(list)
        for row in self._rows_near(window):
            net, path = self._rows[row]
            if path.fixed or path.special:
                paths[net].append(path._replace(text=""))
                continue
            for piece in path.pieces:
                seen, _ = _clip(piece, halos)
                if seen is not None:
                    paths[net].append(path_without_text(seen))
        return paths

    def merge(self, window: Rect, changes: Mapping[int, WiringChange]) -> None:
        """Apply the changes of a window. No window whose halo touches its halo may have been merged since its cut."""
        halos = expanded(window, self._halo).tolist()
        added = [(net, piece) for net, change in changes.items() for piece in change.added]
        for row in self._rows_near(window):
            net, path = self._rows[row]
            if net not in changes or path.fixed:
                continue
            removed = changes[net].removed
            remaining: list[Piece] = []
            for piece in path.pieces:
                seen, unseen = (piece, []) if path.special else _clip(piece, halos)
                remaining += unseen if seen in removed else [piece]
            if tuple(remaining) != path.pieces:
                self._is_present[row] = False
                self.num_paths_to_check -= 1
                added += [(net, piece) for piece in remaining]
        self._append([(net, path_without_text(piece)) for net, piece in added])
        old_paths = sum(len(self._design.nets[net].paths) for net in changes.keys() - self._changed_nets)
        self.num_paths_to_check += old_paths + len(added)
        self._changed_nets.update(changes)

    def changed_nets(self) -> dict[int, Net]:
        """Return the nets that have changed. Their new paths are sorted, so the order of the merges leaves no trace."""
        old_paths: dict[int, list[Path]] = {net: [] for net in sorted(self._changed_nets)}
        new_pieces: dict[int, list[Piece]] = defaultdict(list)
        for row in np.flatnonzero(self._is_present).tolist():
            net, path = self._rows[row]
            if row >= self._num_old_rows:
                new_pieces[net] += path.pieces
            elif net in old_paths:
                old_paths[net].append(path)
        design = self._design
        return {
            net: replace(design.nets[net], paths=(*paths, *new_paths(design, _in_standard_form(new_pieces[net]))))
            for net, paths in old_paths.items()
        }

    def _rows_near(self, window: Rect) -> list[int]:
        return np.flatnonzero(self._is_present & touches(self._reach, window)).tolist()

    def _append(self, rows: list[tuple[int, Path]]) -> None:
        figures = [
            (row, *figure) for row, (_, path) in enumerate(rows) for piece in path.pieces for figure in piece.figures
        ]
        table = np.array(figures, np.int64).reshape(-1, 6)
        reach = boxes_by_group(expanded(table[:, 2:], self._halo[table[:, 1]]), table[:, 0], len(rows))
        self._rows += rows
        self._reach = np.concatenate([self._reach, reach])
        self._is_present = np.concatenate([self._is_present, np.ones(len(rows), bool)])


def reach_of_shapes(design: Design, shapes: Shapes) -> Longs:
    """Return for each shape the rectangle that a window must touch to see it."""
    return expanded(shapes.rect, halo_widths(design)[shapes.level] + np.maximum(shapes.spacing, 0))


def _clip(piece: Piece, halos: list[list[int]]) -> tuple[Piece | None, list[Piece]]:
    """Return the part of a piece that a window sees, and the other parts. ``halos`` has a rectangle for each level."""
    for level, x0, y0, x1, y1 in piece.figures:
        left, bottom, right, top = halos[level]
        if x0 <= right and left <= x1 and y0 <= top and bottom <= y1:
            break
    else:
        return None, [piece]
    if not isinstance(piece, Wire) or piece.length == 0 or (piece.x0 != piece.x1 and piece.y0 != piece.y1):
        return piece, []
    low, high = piece.interval
    start = max(low, halos[piece.level][piece.axis])
    end = min(high, halos[piece.level][piece.axis + 2])
    if start >= end:
        return None, [piece]
    if (start, end) == (low, high):
        return piece, []
    return wire_segment(piece, start, end), [wire_segment(piece, a, b) for a, b in ((low, start), (end, high)) if a < b]


def _in_standard_form(pieces: Collection[Piece]) -> list[Piece]:
    """Return the distinct pieces in sorted order, with the wires merged that continue each other."""
    wires = sorted(piece for piece in pieces if isinstance(piece, Wire))
    vias = {
        (piece.x, piece.y, piece.via.name, piece.orientation): piece for piece in pieces if isinstance(piece, PlacedVia)
    }
    patches = sorted({piece for piece in pieces if isinstance(piece, Patch)})
    return [*merge_collinear(wires), *(vias[key] for key in sorted(vias)), *patches]
