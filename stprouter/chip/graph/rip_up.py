"""Which wire a frame sets free, and the terminals that the rest of each net leaves to be joined."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from stprouter.chip.design import Design, Net, Patch, Path, Piece, ViaAt, Wire, cost_of
from stprouter.chip.drc.connections import conductors
from stprouter.chip.graph.stack import Stack
from stprouter.chip.graph.track_grid import lines_of
from stprouter.chip.rects import grown, inside, meet
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes
from stprouter.chip.technology import Figure, Rect, Via
from stprouter.graph.geometry import span

STUB = 3  # pitches up to which a special wire of a signal net only fills a notch or reaches a pin


@dataclass
class NetCut:
    paths: list[Path] = field(default_factory=list)  # that stay whole
    rest: list[Piece] = field(default_factory=list)  # what stays of the others
    free: list[Piece] = field(default_factory=list)
    fillers: list[Piece] = field(default_factory=list)  # patches and stubs, which are made anew where needed

    @property
    def kept(self) -> list[Piece]:
        return [piece for path in self.paths for piece in path.pieces] + self.rest


@dataclass
class Terminal:
    """Fixed metal of one net that conducts as one."""

    net: int
    pins: list[int]
    anchored: bool  # it has a pin, or was wired to one
    needed: bool  # it was wired to another terminal, or it has a pin that lies wholly in the frame
    enclosed: bool  # all of it lies in the frame
    level: int | None  # if it has but one
    group: int  # the same for those that the present wire joins


class RipUp:
    """`shapes` is all fixed metal of the nets, and `terminal` is that of each shape, or -1 beyond the frame."""

    def __init__(self, design: Design, fixed: Shapes, stack: Stack, frame: Rect, nets: Collection[int]) -> None:
        self.design, self.stack, self.window = design, stack, frame
        self.lines = {
            own: [axis.tolist() for axis in lines_of(design.technology, stack, own, frame)] for own in stack.levels
        }
        self.nets = {number: self._cut(design.nets[number]) for number in sorted(nets)}
        pins = fixed.where(np.isin(fixed.net, list(nets)))
        self.shapes = Shapes.joined([pins, shapes_of({net: own.kept for net, own in self.nets.items()})])
        self.terminals: list[Terminal] = []
        self.terminal = np.full(len(self.shapes.net), -1)
        self._find_terminals()

    @property
    def cost(self) -> int:
        return sum(self.cost_of(net) for net in self.nets)

    def cost_of(self, net: int) -> int:
        return cost_of(self.nets[net].free + self.nets[net].fillers, self.stack.via_cost)

    def least_cost(self) -> int:
        """A bound from the terminals' places alone."""
        layers, boxes, found = self.design.technology.layers, defaultdict(list), self.terminal >= 0
        pads = [max(map(abs, own[1:])) for via in self._vias() for own in via.figures if not layers[own[0]].cut]
        low, high = np.full((len(self.terminals), 2), 2**62), np.full((len(self.terminals), 2), -(2**62))
        np.minimum.at(low, self.terminal[found], self.shapes.rect[found, :2])
        np.maximum.at(high, self.terminal[found], self.shapes.rect[found, 2:])
        reach = max([*pads, *(layers[level].width // 2 for level in self.stack.levels)])  # of metal past a centre line
        for terminal, box in zip(self.terminals, grown(np.concatenate([low, high], 1), reach), strict=True):
            boxes[terminal.net].append(box)
        loose = {terminal.net for terminal in self.terminals if not terminal.needed}
        return sum(span(np.array(own)) for net, own in boxes.items() if net not in loose)

    def _vias(self) -> set[Via]:
        present = (piece.via for own in self.nets.values() for piece in own.free if isinstance(piece, ViaAt))
        return {*present, *(via for own in self.stack.vias.values() for via in own)}

    def _cut(self, net: Net) -> NetCut:
        cut, doubtful = NetCut(), list[Path]()
        for path in net.paths:
            if path.fixed or (path.special and not self._is_stub(path)):
                cut.paths.append(path)
            elif all(map(_is_patch, path.pieces)) or path.special:
                (doubtful if all(map(self._holds, path.pieces)) else cut.paths).append(path)
            else:
                parts = [self._split(piece) for piece in path.pieces]
                if any(free for free, _ in parts):
                    cut.free += [free for free, _ in parts if free and not _is_patch(free)]
                    cut.rest += [own for _, rest in parts for own in rest]
                else:
                    cut.paths.append(path)
        kept = [figure for piece in cut.kept for figure in piece.figures] if doubtful else []
        for path in doubtful:
            if any(_touch(own, other) for piece in path.pieces for own in piece.figures for other in kept):
                cut.paths.append(path)
            else:
                cut.fillers += path.pieces
        return cut

    def _is_stub(self, path: Path) -> bool:
        sizes = [max(x1 - x0, y1 - y0) for piece in path.pieces for _, x0, y0, x1, y1 in piece.figures]
        return not any(isinstance(own, ViaAt) for own in path.pieces) and sum(sizes) <= STUB * self.stack.pitch

    def _holds(self, piece: Piece) -> bool:
        left, bottom, right, top = self.window
        return all(left <= x0 and bottom <= y0 and x1 <= right and y1 <= top for _, x0, y0, x1, y1 in piece.figures)

    def _split(self, piece: Piece) -> tuple[Piece | None, list[Piece]]:
        """What is free of it, and the rest. A wire that leaves the frame is cut at its last node within."""
        if self._holds(piece):
            return piece, []
        if not isinstance(piece, Wire) or piece.level not in self.lines:
            return None, [piece]
        axis, half, (figure,) = int(piece.x0 != piece.x1) ^ 1, piece.width // 2, piece.figures
        lines, low, high = self.lines[piece.level][axis], piece[1 + axis], piece[3 + axis]
        assert isinstance(low, int) and isinstance(high, int)
        stops = lines[bisect_left(lines, low) : bisect_right(lines, high)]
        if not stops or figure[2 - axis] < self.window[1 - axis] or figure[4 - axis] > self.window[3 - axis]:
            return None, [piece]
        start = low if figure[1 + axis] >= self.window[axis] else stops[0]
        end = high if figure[3 + axis] <= self.window[2 + axis] else stops[-1]
        if not low <= start < end <= high or (start, end) == (low, high):
            return None, [piece]

        def part(a: int, b: int) -> Wire:
            ends = piece.extensions[0] if a == low else half, piece.extensions[1] if b == high else half
            return piece._replace(y0=a, y1=b, extensions=ends) if axis else piece._replace(x0=a, x1=b, extensions=ends)

        return part(start, end), [part(a, b) for a, b in ((low, start), (end, high)) if a < b]

    def _find_terminals(self) -> None:
        layers, shapes, count = self.design.technology.layers, self.shapes, len(self.shapes.net)
        after = before = conductors(layers, shapes)
        if loose := {net: own.free + own.fillers for net, own in self.nets.items() if own.free or own.fillers}:
            before = conductors(layers, Shapes.joined([shapes, shapes_of(loose)]))[:count]
        pins, outside = shapes.part != ROUTED, ~inside(shapes.rect, self.window)
        anchors, leaving = set(before[pins].tolist()), set(after[outside].tolist())
        straddling, members = set(shapes.part[outside].tolist()), np.bincount(before[np.unique(after)], minlength=count)
        parts = defaultdict(set)
        for first, part in zip(after[pins].tolist(), shapes.part[pins].tolist(), strict=True):
            parts[first].add(part)
        number, layered = np.full(count, -1), set(after[shapes.level != shapes.level[after]].tolist())
        for first in np.unique(after[meet(shapes.rect, self.window)]).tolist():
            number[first], anchored = len(self.terminals), before[first] in anchors
            needed = anchored and bool(members[before[first]] > 1 or parts[first] - straddling)
            net, level = int(shapes.net[first]), None if first in layered else int(shapes.level[first])
            self.terminals.append(
                Terminal(net, sorted(parts[first]), anchored, needed, first not in leaving, level, int(before[first]))
            )
        self.terminal = number[after]


def nets_in(design: Design, fixed: Shapes, frame: Rect) -> set[int]:
    """Those that may move and have metal there."""
    found = {
        net for own in (fixed, wire_shapes(design)) for net in own.net[meet(own.rect, frame) & (own.net >= 0)].tolist()
    }
    return {net for net in found if not design.nets[net].locked}


def shapes_of(pieces: dict[int, list[Piece]]) -> Shapes:
    figures = {net: [figure for piece in own for figure in piece.figures] for net, own in pieces.items()}
    nets = np.repeat(np.array(list(figures), np.int64), [len(own) for own in figures.values()])
    return Shapes.of([figure for own in figures.values() for figure in own], nets)


def _is_patch(piece: Piece) -> bool:
    return isinstance(piece, Patch) or (isinstance(piece, Wire) and not piece.length)


def _touch(one: Figure, other: Figure) -> bool:
    return (
        one[0] == other[0] and one[1] <= other[3] and other[1] <= one[3] and one[2] <= other[4] and other[2] <= one[4]
    )
