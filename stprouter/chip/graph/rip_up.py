"""Rip up the wiring of some nets within a window. A wire that leaves the window is cut at its last node inside it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import numpy as np

from stprouter.chip.design import NO_NET, Design, Net, Patch, Path, Piece, PlacedVia, Wire, figures_of, wiring_cost
from stprouter.chip.drc.report import Violation
from stprouter.chip.graph.stack import Stack
from stprouter.chip.graph.terminals import NO_TERMINAL, find_terminals
from stprouter.chip.graph.track_grid import grid_lines
from stprouter.chip.rects import boxes_by_group, expanded, touches
from stprouter.chip.shapes import Shapes, wire_shapes
from stprouter.chip.technology import Figure, Rect, figures_touch
from stprouter.graph.geometry import half_perimeter


@dataclass
class RippedNet:
    """The wiring of one net, divided into what is kept and what is removed."""

    kept_paths: list[Path] = field(default_factory=list)  # The paths that stay whole, and so keep their text.
    remnants: list[Piece] = field(default_factory=list)  # What stays of the other paths.
    ripped: list[Piece] = field(default_factory=list)  # The wires and vias that are removed.
    patches: list[Piece] = field(default_factory=list)  # The removed patches and stubs. New ones are made as needed.

    @property
    def kept(self) -> list[Piece]:
        """All pieces that stay."""
        return [piece for path in self.kept_paths for piece in path.pieces] + self.remnants

    @property
    def kept_patches(self) -> list[Piece]:
        """The movable patches that stay. They are obstacles, but the graph makes no connection through them."""
        pieces = [piece for path in self.kept_paths if not path.fixed for piece in path.pieces] + self.remnants
        return [piece for piece in pieces if is_patch(piece)]

    @property
    def kept_conductors(self) -> list[Piece]:
        """All other pieces that stay."""
        patches = set(self.kept_patches)
        return [piece for piece in self.kept if piece not in patches]

    @property
    def removed(self) -> list[Piece]:
        """The ripped-up wires and vias together with the removed patches and stubs."""
        return self.ripped + self.patches


class RipUp:
    """The state of some nets after their wiring in a window has been ripped up. The design itself is not changed.

    Attributes:
        nets: The kept and the removed wiring of each of these nets, by its number in the design.
        shapes: The pins and the kept wiring of these nets, without the patches.
        kept_patches: The shapes of those patches.
        terminals: The connected components of ``shapes`` that touch the window.
        terminal_of_shape: For each of ``shapes``, the index of its terminal or NO_TERMINAL.
    """

    def __init__(
        self,
        design: Design,
        fixed: Shapes,
        stack: Stack,
        window: Rect,
        nets: Collection[int],
        violations: Collection[Violation] = (),
    ) -> None:
        """A patch that touches one of the ``violations`` is removed even if it lies on wiring that stays."""
        self._violations = np.array([violation.rect for violation in violations], np.int64).reshape(-1, 4)
        self.design = design
        self.stack = stack
        self.window = window
        self._grid_lines = {
            level: [lines.tolist() for lines in grid_lines(design.technology, stack, level, window)]
            for level in stack.levels
        }
        self.nets = {net: self._rip_up_net(design.nets[net]) for net in sorted(nets)}
        pins = fixed.where(np.isin(fixed.net, list(nets)))
        kept = Shapes.from_pieces({net: wiring.kept_conductors for net, wiring in self.nets.items()})
        self.shapes = Shapes.concatenate([pins, kept])
        layers = design.technology.layers
        self.kept_patches = Shapes.from_pieces({net: wiring.kept_patches for net, wiring in self.nets.items()})
        other_metal = Shapes.concatenate([self.removed_shapes(), self.kept_patches])
        self.terminals, self.terminal_of_shape = find_terminals(
            layers, self.shapes, other_metal, window, design.is_excerpt
        )

    @property
    def cost(self) -> int:
        """The cost of all removed wiring."""
        return sum(self.cost_of(net) for net in self.nets)

    def cost_of(self, net: int) -> int:
        """Return the cost of one net's removed wiring."""
        return wiring_cost(self.nets[net].removed, self.stack.via_cost)

    def removed_shapes(self) -> Shapes:
        """Return the shapes of all removed wiring."""
        return Shapes.from_pieces({net: wiring.removed for net, wiring in self.nets.items()})

    def shapes_in_window(self, terminal: int) -> Shapes:
        """Return the shapes of a terminal that touch the window."""
        return self.shapes.where((self.terminal_of_shape == terminal) & touches(self.shapes.rect, self.window))

    def lower_bound(self) -> int:
        """Return the half-perimeter lower bound on the cost of connecting the terminals again.

        Each terminal counts as its bounding box. A net that has an optional terminal contributes nothing.
        """
        has_terminal = self.terminal_of_shape != NO_TERMINAL
        rects = self.shapes.rect[has_terminal]
        boxes = boxes_by_group(rects, self.terminal_of_shape[has_terminal], len(self.terminals))
        boxes_of_net = defaultdict(list)
        ripped = (piece for wiring in self.nets.values() for piece in wiring.ripped)
        boxes = expanded(boxes, max_overhang(self.design, self.stack, ripped))
        for terminal, box in zip(self.terminals, boxes, strict=True):
            boxes_of_net[terminal.net].append(box)
        skipped = {terminal.net for terminal in self.terminals if not terminal.required}
        return sum(half_perimeter(np.array(net_boxes)) for net, net_boxes in boxes_of_net.items() if net not in skipped)

    def _rip_up_net(self, net: Net) -> RippedNet:
        wiring = RippedNet()
        patch_paths = []
        for path in net.paths:
            if path.fixed or (path.special and not self._is_stub(path)):
                wiring.kept_paths.append(path)
            elif not path.special and not all(is_patch(piece) for piece in path.pieces):
                self._rip_up_path(path, wiring)
            elif all(self._contains(piece) for piece in path.pieces):
                patch_paths.append(path)
            else:
                wiring.kept_paths.append(path)
        self._keep_wires_at_kept_vias(wiring)

        # A patch that touches kept wiring may be what makes that wiring legal, so it stays.
        kept_figures = figures_of(wiring.kept) if patch_paths else []
        for path in patch_paths:
            figures = figures_of(path.pieces)
            is_needed = any(figures_touch(figure, kept) for figure in figures for kept in kept_figures)
            if is_needed and not any(touches(figure[1:], self._violations).any() for figure in figures):
                wiring.kept_paths.append(path)
            else:
                wiring.patches += path.pieces
        return wiring

    def _keep_wires_at_kept_vias(self, wiring: RippedNet) -> None:
        """Keep each ripped-up wire whose two ends both touch the pad of one via that stays.

        That pad may reach the metal to which the wire leads. A larger window has no such connection in its graph, so
        removing the wire here would undercut that window's optimum.
        """
        left, bottom, right, top = expanded(self.window, 2 * self.stack.pitch).tolist()
        pads = figures_of(
            piece
            for piece in wiring.kept
            if isinstance(piece, PlacedVia) and left <= piece.x <= right and bottom <= piece.y <= top
        )
        if not pads:
            return
        staying = [piece for piece in wiring.ripped if isinstance(piece, Wire) and _ends_touch_one_of(piece, pads)]
        wiring.remnants += staying
        wiring.ripped = [piece for piece in wiring.ripped if piece not in staying]

    def _rip_up_path(self, path: Path, wiring: RippedNet) -> None:
        """Add the parts of a regular path to a net's ripped-up wiring and remnants, or keep it if none is inside."""
        inner = []
        outer = []
        for piece in path.pieces:
            inner_part, outer_parts = self._split(piece)
            if inner_part is not None:
                inner.append(inner_part)
            outer += outer_parts
        if inner:
            wiring.ripped += [piece for piece in inner if not is_patch(piece)]
            wiring.remnants += outer
        else:
            wiring.kept_paths.append(path)

    def _is_stub(self, path: Path) -> bool:
        """Return whether a special path has no via, and is so short that it only fills a notch or reaches a pin."""
        if any(isinstance(piece, PlacedVia) for piece in path.pieces):
            return False
        length = sum(max(x1 - x0, y1 - y0) for _, x0, y0, x1, y1 in figures_of(path.pieces))
        return length <= self.stack.settings.max_stub_length * self.stack.pitch

    def _contains(self, piece: Piece) -> bool:
        """Return whether all metal of a piece lies in the window."""
        left, bottom, right, top = self.window
        return all(left <= x0 and bottom <= y0 and x1 <= right and y1 <= top for _, x0, y0, x1, y1 in piece.figures)

    def _split(self, piece: Piece) -> tuple[Piece | None, list[Piece]]:
        """Return the part of a piece that is ripped up, if there is one, and the parts that stay."""
        if self._contains(piece):
            return piece, []
        if not isinstance(piece, Wire) or piece.level not in self._grid_lines:
            return None, [piece]

        window = self.window
        axis = piece.axis
        across = 1 - axis
        rect = piece.figures[0][1:]
        low, high = piece.interval
        lines = self._grid_lines[piece.level][axis]
        crossings = lines[bisect_left(lines, low) : bisect_right(lines, high)]
        if not crossings or rect[across] < window[across] or rect[across + 2] > window[across + 2]:
            return None, [piece]
        start = low if rect[axis] >= window[axis] else crossings[0]
        end = high if rect[axis + 2] <= window[axis + 2] else crossings[-1]
        if start >= end or (start, end) == (low, high):
            return None, [piece]
        outer: list[Piece] = [wire_segment(piece, a, b) for a, b in ((low, start), (end, high)) if a < b]
        return wire_segment(piece, start, end), outer


def max_overhang(design: Design, stack: Stack, old_pieces: Iterable[Piece]) -> int:
    """Return the largest distance from its centre to the edge of a new wire, a new via or an old via."""
    layers = design.technology.layers
    vias = {piece.via.name: piece.via for piece in old_pieces if isinstance(piece, PlacedVia)}
    vias |= {via.name: via for choices in stack.vias.values() for via in choices}
    overhangs = [layers[level].width // 2 for level in stack.levels]
    for via in vias.values():
        for level, *rect in via.figures:
            if not layers[level].is_cut:
                overhangs += [abs(coordinate) for coordinate in rect]
    return max(overhangs)


def movable_nets_in(design: Design, fixed: Shapes, window: Rect) -> set[int]:
    """Return the nets that have a pin or wiring in a window and that are not locked."""
    nets: set[int] = set()
    for shapes in (fixed, wire_shapes(design)):
        nets.update(shapes.net[touches(shapes.rect, window) & (shapes.net != NO_NET)].tolist())
    return {net for net in nets if not design.nets[net].locked}


def wire_segment(wire: Wire, start: int, end: int) -> Wire:
    """Return the part of a wire between two coordinates along its axis. A new end gets the default extension."""
    low, high = wire.interval
    start_extension = wire.extensions[0] if start == low else wire.width // 2
    end_extension = wire.extensions[1] if end == high else wire.width // 2
    if wire.axis == 0:
        return wire._replace(x0=start, x1=end, extensions=(start_extension, end_extension))
    return wire._replace(y0=start, y1=end, extensions=(start_extension, end_extension))


def is_patch(piece: Piece) -> bool:
    """Return whether a piece is a patch, or a wire of length zero, which serves as one before DEF 5.8."""
    return isinstance(piece, Patch) or (isinstance(piece, Wire) and piece.length == 0)


def _ends_touch_one_of(wire: Wire, pads: list[Figure]) -> bool:
    """Return whether the squares at both ends of a wire touch the same one of these pads."""
    half = wire.width // 2
    first, last = ((wire.level, x - half, y - half, x + half, y + half) for x, y in (wire[1:3], wire[3:5]))
    return any(figures_touch(first, pad) and figures_touch(last, pad) for pad in pads)
