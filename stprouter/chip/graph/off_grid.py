"""The irregular part of the graph: points and edges for one net alone, numbered on from the crossings."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stprouter.chip.design import Piece, ViaAt, Wire, plain_wire
from stprouter.chip.graph.track_grid import Crossings
from stprouter.chip.shapes import Shapes

Point = tuple[int, int, int]  # x, y and the level

HUB = -1  # the level of the node that stands for a terminal


class Edge(NamedTuple):
    net: int
    one: int
    other: int
    pieces: tuple[Piece, ...]


class Extras:
    def __init__(self, crossings: Crossings) -> None:
        self.crossings, self.size = crossings, crossings.size
        self.points: dict[tuple[int, int, int, int], int] = {}  # the net, and the point -> its node
        self.edges: dict[int, Edge] = {}
        self.known: dict[object, int] = {}

    def node(self, net: int, x: int, y: int, level: int) -> int:
        if (node := self.crossings.node(level, x, y)) is None:
            node = self.points.setdefault((net, x, y, level), self.size)
            self.size += node == self.size
        return node

    def hub(self, net: int, terminal: int) -> int:
        return self.node(net, terminal, 0, HUB)

    def edge(self, net: int, one: int, other: int, *pieces: Piece) -> int:
        key = net, min(one, other), max(one, other), *(own for piece in pieces for own in piece.figures)
        if (edge := self.known.setdefault(key, self.size)) == self.size:
            self.edges[edge], self.size = Edge(net, one, other, pieces), self.size + 1
        return edge

    def shapes(self) -> Shapes:
        """With its edge as the part of each."""
        rows = [
            (number, edge.net, *own)
            for number, edge in self.edges.items()
            for piece in edge.pieces
            for own in piece.figures
        ]
        table = np.array(rows, np.int64).reshape(-1, 7)
        return Shapes.of(table[:, 2:], table[:, 1], table[:, 0])

    def trace(self, net: int, pieces: list[Piece]) -> tuple[list[int], dict[Point, int]]:
        """The elements that a net's present wires and vias take, with new ones where none fits, and its points."""
        points = dict.fromkeys(point for piece in pieces for point in _ends(piece))
        stops, edges = defaultdict(list), []
        for x, y, level in points:
            stops[level, 0, y].append(x)
            stops[level, 1, x].append(y)
        nodes = {point: self.node(net, *point) for point in points}
        for piece in pieces:
            if isinstance(piece, Wire):
                axis = int(piece.x0 == piece.x1)
                edges += self._along(net, piece, axis, stops[piece.level, axis, piece.x0 if axis else piece.y0], nodes)
            elif isinstance(piece, ViaAt):
                low, high = (nodes[point] for point in _ends(piece))
                regular = self.crossings.stack.vias.get(level := piece.via.levels[0])
                alike = regular and piece.figures == ViaAt(regular[0], piece.x, piece.y).figures
                edge = self.crossings.via(level, piece.x, piece.y) if alike else None
                edges.append(self.edge(net, low, high, piece) if edge is None else edge)
        return edges, nodes

    def _along(self, net: int, wire: Wire, axis: int, stops: list[int], nodes: dict[Point, int]) -> list[int]:
        crossings, level, edges = self.crossings, wire.level, []
        low, high, line = (wire.y0, wire.y1, wire.x0) if axis else (wire.x0, wire.x1, wire.y0)
        stops = [at for at in stops if low <= at <= high]
        if level in crossings.index and line in crossings.index[level][1 - axis]:
            lines = crossings.lines[level][axis]
            stops += lines[np.searchsorted(lines, low) : np.searchsorted(lines, high)].tolist()
        points = [(line, at, level) if axis else (at, line, level) for at in sorted(set(stops))]
        nodes |= {point: self.node(net, *point) for point in points}
        for a, b in pairwise(points):
            edge = crossings.wire(level, axis, nodes[a]) if max(nodes[a], nodes[b]) < crossings.count else None
            if edge is None:
                edge = self.edge(net, nodes[a], nodes[b], plain_wire(crossings.technology, level, *a[:2], *b[:2]))
            edges.append(edge)
        return edges


def _ends(piece: Piece) -> list[Point]:
    if isinstance(piece, Wire):
        return [(piece.x0, piece.y0, piece.level), (piece.x1, piece.y1, piece.level)]
    return [(piece.x, piece.y, level) for level in piece.via.levels] if isinstance(piece, ViaAt) else []
