"""The ways onto a terminal: a node that lies on it, or else a via or a wire off the crossings, with a stub to them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.design import Piece, ViaAt, plain_wire
from stprouter.chip.graph.obstacles import Obstacles
from stprouter.chip.graph.off_grid import Extras, Point
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.stack import pad_of
from stprouter.chip.graph.track_grid import cells
from stprouter.chip.rects import Longs, common, grown, inside, joinings, meet, meeting, sides, spread
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Via
from stprouter.graph.problem import ANYONE

WAYS = (6, 40)  # the most of those, in a plain graph and in a rich one
TRIED = 6  # times as many are tested against the obstacles
JOININGS = 2  # rounds in which the slices of a pin are joined into larger rectangles


class Ways(NamedTuple):
    """From a node by a stub to a point, and from there down a chain of vias, which may be empty."""

    terminal: Longs
    node: Longs
    point: Longs
    chain: Longs
    rank: Longs  # 0 where the via lies at the node and wholly on the pin

    def where(self, chosen: Mask | Longs) -> Ways:
        return Ways(*(column[chosen] for column in self))


class Access:
    """Adds the edges to each terminal's hub."""

    def __init__(self, cut: RipUp, extras: Extras, obstacles: Obstacles, owner: Ints) -> None:
        self.cut, self.extras, self.obstacles, self.owner = cut, extras, obstacles, owner
        self.crossings, self.layers, self.stack = extras.crossings, cut.design.technology.layers, cut.stack
        self.half = np.array([layer.width // 2 for layer in self.layers])
        metal = ~np.array([layer.cut for layer in self.layers])[cut.shapes.level]
        chosen = metal & (cut.terminal >= 0) & meet(cut.shapes.rect, cut.window)
        self.shapes, self.terminal = cut.shapes.where(chosen), cut.terminal[chosen]
        self.net = np.array([own.net for own in cut.terminals], np.int64)
        self.chains: list[tuple[Via, ...]] = []
        self.links: dict[int, list[int]] = {net: [] for net in cut.nets}  # the edges that need no metal

    def add(self, rich: bool) -> None:
        terminal, node = self._on_crossings()
        has_via = np.zeros(self.crossings.count, bool)
        for block in (own[0] for own in self.crossings.vias.values()):
            edges = np.arange(block.first, block.first + len(block.low[0]) * len(block.low[1]))
            has_via[self.crossings.ends[edges[self.owner[edges] >= ANYONE] - self.crossings.count]] = True
        wired = np.isin(terminal, self.terminal[self.shapes.part == ROUTED])
        served = np.bincount(terminal, wired | (has_via[node] & (not rich)), len(self.net)) > 0
        if ways := list(self._off_crossings(~served[self.terminal], rich)):
            found = _best(Ways(*map(np.concatenate, zip(*ways, strict=True))), TRIED * WAYS[rich])
            self._add_ways(_best(found.where(self._allowed(found)), WAYS[rich]))

    def add_present(self, points: dict[int, dict[Point, int]]) -> dict[int, list[int]]:
        """Join the nets' present wires to what they touch. Returns the further edges that these take."""
        rows = [(net, node, *point) for net, own in points.items() for point, node in own.items()]
        net, node, *_ = (table := np.array(rows, np.int64).reshape(-1, 5)).T
        centres, level = table[:, [2, 3, 2, 3]], table[:, 4]
        at, shape = meeting(grown(centres, self.half[level]), self.shapes.rect, level, self.shapes.level)
        on = (net[at] == self.shapes.net[shape]) & self._lies_on(centres[at], shape)
        linked = set(zip(self.terminal[shape[on]].tolist(), node[at[on]].tolist(), strict=True))
        for terminal, own in sorted(linked):
            self._link(terminal, own)
        vias = [(net, own) for net in points for own in self.cut.nets[net].free if isinstance(own, ViaAt)]
        pads = [(number, *figure) for number, (_, via) in enumerate(vias) for figure in via.figures]
        table, edges = np.array(pads, np.int64).reshape(-1, 6), {net: list[int]() for net in points}
        at, shape = meeting(table[:, 2:], self.shapes.rect, table[:, 1], self.shapes.level)
        for (number, level), terminal in zip(table[at, :2].tolist(), self.terminal[shape].tolist(), strict=True):
            owner, via = vias[number]
            near, far = (
                points[owner][via.x, via.y, own] for own in via.via.levels[:: 1 if level == via.via.levels[0] else -1]
            )
            if owner == self.net[terminal] and (level not in self.stack.levels or (terminal, near) not in linked):
                edges[owner].append(self.extras.edge(owner, far, self.extras.hub(owner, terminal), via))
        return edges

    def _link(self, terminal: int, node: int) -> None:
        net = int(self.net[terminal])
        self.links[net].append(self.extras.edge(net, node, self.extras.hub(net, terminal)))

    def _lies_on(self, centres: Longs, shape: Longs) -> Mask:
        """Whether a wire that ends there meets a wire's centre line, or a pin with no neck between them."""
        rect, half = self.shapes.rect[shape], self.half[self.shapes.level[shape]]
        overlap = sides(common(grown(centres, half), rect))
        firm = (overlap >= 0).all(axis=1) & (np.square(overlap).sum(axis=1) >= 4 * half**2)
        return np.where(self.shapes.part[shape] == ROUTED, inside(centres, grown(rect, -half)), firm)

    def _on_crossings(self) -> tuple[Longs, Longs]:
        found = [np.zeros((0, 2), np.int64)]
        for level, block in self.crossings.nodes.items():
            shapes = np.flatnonzero(self.shapes.level == level)
            at, node = block._replace(around=(0, 0, 0, 0)).near(self.shapes.rect[shapes], 0 * shapes)
            on = self._lies_on(self.crossings.place[node][:, [0, 1, 0, 1]], shape := shapes[at])
            found.append(np.stack([self.terminal[shape], node], 1)[on & (self.owner[node] == self.shapes.net[shape])])
        pairs = np.unique(np.concatenate(found), axis=0)
        for terminal, node in pairs.tolist():
            self._link(terminal, node)
        return pairs[:, 0], pairs[:, 1]

    def _off_crossings(self, wanted: Mask, rich: bool) -> Iterator[Ways]:
        metals, allowed = self.cut.design.technology.metals, self.stack.levels
        for level in np.unique(self.shapes.level[wanted]).tolist():
            here = wanted & (self.shapes.level == level)
            terminal, rects = _joined_slices(self.terminal[here], self.shapes.rect[here])
            if level in allowed:
                yield self._ways(terminal, rects, level, level, (), 0)
            target = next((own for own in allowed if own > level), allowed[-1])
            between = [self.stack.vias[own] for own in metals if min(level, target) <= own < max(level, target)]
            if between and all(between):
                last, *others = between if target > level else between[::-1]
                for kind, via in enumerate(last):
                    yield self._ways(terminal, rects, level, target, (via, *(own[0] for own in others)), kind)

    def _ways(self, terminal: Longs, rects: Longs, level: int, target: int, chain: tuple[Via, ...], kind: int) -> Ways:
        """To the point nearest to each node around the place where the pad, or a wire's end, lies on the rectangle."""
        grid, lines, place = self.cut.design.grid, self.crossings.lines[target], self.crossings.place
        landing = rects - (pad_of(chain[0], level) if chain else grown((0, 0, 0, 0), self.half[level]))
        landing = np.concatenate([-(-landing[:, :2] // grid), landing[:, 2:] // grid], 1) * grid
        thin, middle = np.tile(sides(landing) < 0, 2), (landing[:, :2] + landing[:, 2:] + grid) // (2 * grid) * grid
        landing = np.where(thin, np.tile(middle, 2), landing)
        starts = [np.maximum(0, np.searchsorted(lines[axis], landing[:, axis], "right") - 1) for axis in (0, 1)]
        ends = [np.minimum(len(lines[axis]), np.searchsorted(lines[axis], landing[:, axis + 2]) + 1) for axis in (0, 1)]
        rect, column, row = cells(starts, ends)
        node = self.crossings.nodes[target].element(column, row)
        point = np.clip(place[node, :2], landing[rect, :2], landing[rect, 2:])
        stub, along = np.abs(point - place[node, :2]), int(self.layers[target].vertical)
        rank = stub.sum(axis=1) + stub[:, 1 - along] + self.stack.pitch * (2 * thin[rect].any(axis=1) + kind)
        at_node = np.isin(point[:, 0], lines[0]) & np.isin(point[:, 1], lines[1])
        regular = level in self.stack.levels and kind == 0 and len(chain) < 2
        usable = (self.owner[node] == ANYONE) | (self.owner[node] == self.net[terminal[rect]])
        usable &= ~at_node | (~stub.any(axis=1) & (not regular or bool(chain)))
        self.chains.append(chain)
        ways = Ways(
            terminal[rect],
            node,
            point,
            np.full(len(node), len(self.chains) - 1),
            rank + regular * self.stack.pitch // 2,
        )
        return ways.where(usable)

    def _allowed(self, ways: Ways) -> Mask:
        place, net, tables = self.crossings.place[ways.node], self.net[ways.terminal], []
        corner = self._corner(place, ways.point)
        for a, b in ((place[:, :2], corner), (corner, ways.point)):
            rects = grown(np.concatenate([np.minimum(a, b), np.maximum(a, b)], 1), self.half[place[:, 2]])
            tables.append(Shapes(place[:, 2], rects, net, np.arange(len(net))).where((a != b).any(axis=1)))
        for number, chain in enumerate(self.chains):
            own = np.flatnonzero(ways.chain == number)
            for level, *rect in (figure for via in chain for figure in via.figures):
                tables.append(Shapes(np.full(len(own), level), np.tile(ways.point[own], 2) + rect, net[own], own))
        shapes = Shapes.joined(tables)
        return np.bincount(shapes.part[~self.obstacles.allow(shapes)], minlength=len(net)) == 0

    def _corner(self, place: Longs, point: Longs) -> Longs:
        """A stub runs along the node's track first."""
        vertical = np.array([layer.vertical for layer in self.layers])[place[:, 2]]
        return np.where(np.stack([~vertical, vertical], 1), point, place[:, :2])

    def _add_ways(self, ways: Ways) -> None:
        extras, technology, place = self.extras, self.cut.design.technology, self.crossings.place[ways.node]
        columns = ways.terminal, ways.node, place, self._corner(place, ways.point), ways.point, ways.chain
        for terminal, node, (*start, level), corner, point, chain in zip(
            *(own.tolist() for own in columns), strict=True
        ):
            net = int(self.net[terminal])
            stub: list[Piece] = [
                plain_wire(technology, level, *a, *b) for a, b in ((start, corner), (corner, point)) if a != b
            ]
            end = extras.node(net, point[0], point[1], level)
            if stub:
                extras.edge(net, node, end, *stub)
            extras.edge(net, end, extras.hub(net, terminal), *(ViaAt(via, *point) for via in self.chains[chain]))


def _best(ways: Ways, most: int) -> Ways:
    """For each terminal those of rank 0, and then the best others up to this number, each node and point once."""
    ways = ways.where(np.lexsort((ways.rank, ways.terminal)))
    key = np.column_stack([ways.terminal, ways.node, ways.point, ways.chain])
    ways = ways.where(np.sort(np.unique(key, axis=0, return_index=True)[1]))
    return ways.where((spread(np.bincount(ways.terminal))[1] < most) | (ways.rank == 0))


def _joined_slices(terminal: Longs, rects: Longs) -> tuple[Longs, Longs]:
    """The largest rectangles that a few of a terminal's form together."""
    for _ in range(JOININGS):
        origin, joined = joinings(rects, terminal)
        table = np.column_stack([np.concatenate([terminal, terminal[origin]]), np.concatenate([rects, joined])])
        table = np.unique(table, axis=0)
        terminal, rects = table[:, 0], table[:, 1:]
        one, other = meeting(rects, rects, terminal % 2**12, terminal % 2**12)
        hidden = one[(one != other) & (terminal[one] == terminal[other]) & inside(rects[one], rects[other])]
        terminal, rects = np.delete(terminal, hidden), np.delete(rects, hidden, axis=0)
    return terminal, rects
