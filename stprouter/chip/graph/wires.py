"""From trees back to a design. A net keeps its wiring as it was written wherever it can."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.chip.design import Net, Patch, Piece, ViaAt, Wire, cost_of
from stprouter.chip.drc.report import Violation
from stprouter.chip.drc.rules import AREA, Markers
from stprouter.chip.files.writing import new_paths
from stprouter.chip.graph.obstacles import close_pairs
from stprouter.chip.graph.off_grid import HUB
from stprouter.chip.graph.patches import patch
from stprouter.chip.graph.rip_up import shapes_of
from stprouter.chip.graph.window_graph import WindowGraph
from stprouter.chip.rects import meet, meeting
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.graph.problem import Trees


class Rewired(NamedTuple):
    nets: dict[int, Net]
    culprits: dict[int, int]  # an edge at a fault that no patch mends -> its net in the problem


def rewire(part: WindowGraph, trees: Trees, violations: Collection[Violation], sparing: bool) -> Rewired:
    """With `sparing`, a net that is sound stays even where its tree is cheaper."""
    cut, layers = part.rip_up, part.design.technology.layers
    own_trees = dict(zip(part.nets, trees.split(), strict=True))
    new = {net: _pieces(part, own_trees[net]) if net in own_trees else [] for net in cut.nets}
    old = shapes_of({net: own.free + own.fillers for net, own in cut.nets.items()})
    shared = [
        parties for own in violations if meet(own.rect, cut.window) and (parties := set(own.nets) & set(cut.nets))
    ]
    staying = {net for net, tree in own_trees.items() if not len(tree)}
    for net in set(cut.nets) - {net for parties in shared if len(parties) == 1 for net in parties}:
        if part.is_joined(net) and (sparing or cut.cost_of(net) <= cost_of(new[net], part.stack.via_cost)):
            staying.add(net)
    one, other = close_pairs(layers, old, fresh := shapes_of(new))
    staying = _compatible(staying, set(zip(old.net[one].tolist(), fresh.net[other].tolist(), strict=True)), shared)
    moved, around = sorted(set(cut.nets) - staying), part.obstacles.shapes
    fresh, old = fresh.where(np.isin(fresh.net, moved)), old.where(np.isin(old.net, list(staying)))
    shapes, first = Shapes.joined([around, old, fresh]), len(around.net) + len(old.net)
    suspect = np.isin(shapes.net, moved) & (shapes.part == ROUTED) & meet(shapes.rect, cut.window)
    patched, marks = patch(part.design, part.stack, cut.window, shapes, suspect)
    for level, rect, net, _ in zip(*(column[len(suspect) :].tolist() for column in patched), strict=True):
        new[net].append(Patch((level, *rect)))
    stated = np.array([layer.area is not None for layer in layers])[patched.level[marks.one]]
    if culprits := _culprits(part, trees, patched, marks.where((marks.one >= first) | (stated & (marks.kind == AREA)))):
        return Rewired({}, culprits)
    paths = {net: cut.nets[net].paths + new_paths(part.design, cut.nets[net].rest + new[net]) for net in moved}
    return Rewired({net: replace(part.design.nets[net], paths=tuple(own)) for net, own in paths.items()}, {})


def _compatible(staying: set[int], crossed: set[tuple[int, int]], shared: list[set[int]]) -> set[int]:
    """Those that can stay. `crossed` pairs a net's old wire with another's new; of each shared fault one net may."""
    crossed = {(old, new) for old, new in crossed if old != new}
    while True:
        leaving = {old for old, new in crossed if old in staying and new not in staying}
        if not leaving and (both := next((own & staying for own in shared if len(own & staying) > 1), None)):
            leaving = {max(sorted(both), key=lambda net: any((net, other) in crossed for other in both))}
        if not leaving:
            return staying
        staying = staying - leaving


def _pieces(part: WindowGraph, tree: Ints) -> list[Piece]:
    pieces = part.pieces(tree[tree >= part.problem.num_nodes])
    lines, others = defaultdict(list), list[Piece]()
    for piece in pieces:
        if isinstance(piece, Wire):
            lines[(piece.level, 0, piece.y0) if piece.y0 == piece.y1 else (piece.level, 1, piece.x0)].append(piece)
        elif piece not in others:
            others.append(piece)
    wires: list[Wire] = []
    for line in lines.values():
        first, *later = sorted(line)
        wires.append(first)
        for wire in later:
            if wire.x0 <= (last := wires[-1]).x1 and wire.y0 <= last.y1:
                wires[-1] = last._replace(x1=max(last.x1, wire.x1), y1=max(last.y1, wire.y1))
            else:
                wires.append(wire)
    return [*wires, *others, *_bare_nodes(part, tree, pieces)]


def _bare_nodes(part: WindowGraph, tree: Ints, pieces: list[Piece]) -> list[Patch]:
    """A node stands for a wire's end. Where only a smaller pad lies there, or nothing, that metal must be added."""
    layers, found = part.design.technology.layers, []
    wired = {end for own in pieces if isinstance(own, Wire) for end in (own[:3], (own.level, own.x1, own.y1))}
    pads = [figure for own in pieces if isinstance(own, ViaAt) for figure in own.figures]
    for x, y, level in part.place[tree[tree < part.problem.num_nodes]].tolist():
        if level != HUB and (level, x, y) not in wired:
            half = layers[level].width // 2
            x0, y0, x1, y1 = x - half, y - half, x + half, y + half
            if not any(
                own[1] <= x0 and x1 <= own[3] and own[2] <= y0 and y1 <= own[4] and own[0] == level for own in pads
            ):
                found.append(Patch((level, x0, y0, x1, y1)))
    return found


def _culprits(part: WindowGraph, trees: Trees, shapes: Shapes, marks: Markers) -> dict[int, int]:
    """For each fault the edge that is least of a plain wire, and not the net's own as it was."""
    rows = []
    for net in np.unique(shapes.net[marks.one]).tolist():
        if net in part.nets:
            tree = trees.tree(number := part.nets.index(net))
            for edge in tree[tree >= part.problem.num_nodes].tolist():
                pieces = part.pieces(np.array([edge], np.int32))
                regular = part.origin[edge] < part.crossings.size
                rank = 4 * (edge in part.present[number]) + 2 * regular + all(isinstance(own, Wire) for own in pieces)
                rows += [(rank, edge, number, net, *figure) for own in pieces for figure in own.figures]
    table = np.array(rows, np.int64).reshape(-1, 9)
    mark, row = meeting(marks.rect, table[:, 5:], shapes.level[marks.one], table[:, 4])
    best: dict[int, list[int]] = {}
    for at, (*choice, net) in zip(mark.tolist(), table[row, :4].tolist(), strict=True):
        if net == shapes.net[marks.one[at]]:
            best[at] = min(best.get(at, choice), choice)
    return {edge: net for _, edge, net in best.values()}
