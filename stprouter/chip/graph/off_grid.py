"""The irregular part of the routing graph: nodes and edges that belong to a single net.

They serve pin access, and they let a net keep existing wires that lie off the tracks. In addition, each terminal is
represented by one *virtual* node, which has an edge from every node through which the terminal can be reached.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.chip.design import Piece, PlacedVia, Wire, default_wire, figures_of
from stprouter.chip.graph.track_grid import TrackGrid
from stprouter.chip.shapes import Shapes
from stprouter.graph.problem import NOBODY

Position = tuple[int, int, int]  # x, y, level

VIRTUAL = -1  # The level of a terminal's virtual node.


class OffGridEdge(NamedTuple):
    """An edge for one net. Using it draws its pieces, of which there may be none."""

    net: int
    one: int
    other: int
    pieces: tuple[Piece, ...]


class TracedWiring(NamedTuple):
    """The existing wiring of a net as a subgraph."""

    edges: list[int]
    nodes: dict[Position, int]


class OffGridElements:
    """The off-grid nodes and edges, which are numbered after the elements of the grid in the order of their creation.

    Attributes:
        nodes: The number of each node, by its net, x, y and level.
        edges: The edges, by their numbers.
        num_elements: The number of all elements so far, those of the grid included.
    """

    def __init__(self, grid: TrackGrid, grid_owner: Ints) -> None:
        self.grid = grid
        self._grid_owner = grid_owner
        self.num_elements = grid.num_elements
        self.nodes: dict[tuple[int, int, int, int], int] = {}
        self.edges: dict[int, OffGridEdge] = {}
        self._edge_numbers: dict[Hashable, int] = {}

    def node(self, net: int, x: int, y: int, level: int) -> int:
        """Return the grid's node at a position, or else the net's off-grid node there, which is added if it is new.

        A blocked node of the grid does not count. A wire may still be legal there, as in the side of a macro.
        """
        grid_node = self.grid.node_at(level, x, y)
        if grid_node is not None and self._grid_owner[grid_node] != NOBODY:
            return grid_node
        key = (net, x, y, level)
        if key not in self.nodes:
            self.nodes[key] = self._next_number()
        return self.nodes[key]

    def terminal_node(self, net: int, terminal: int) -> int:
        """Return the virtual node of a terminal. It has no real position, so the terminal's number serves as its x."""
        return self.node(net, terminal, 0, VIRTUAL)

    def edge(self, net: int, one: int, other: int, *pieces: Piece) -> int:
        """Return the net's edge between two nodes that draws these pieces, and add it if it is new."""
        key = (net, min(one, other), max(one, other), *figures_of(pieces))
        if key not in self._edge_numbers:
            number = self._next_number()
            self._edge_numbers[key] = number
            self.edges[number] = OffGridEdge(net, one, other, pieces)
        return self._edge_numbers[key]

    def bare_edges(self, net: int, nodes: list[int], virtual_node: int) -> range:
        """Add an edge without metal from each of these nodes to a virtual node that has no edges yet. Return them."""
        numbers = range(self.num_elements, self.num_elements + len(nodes))
        self.num_elements += len(nodes)
        self.edges.update(zip(numbers, (OffGridEdge(net, node, virtual_node, ()) for node in nodes), strict=True))
        return numbers

    def shapes(self, piece_type: type[Wire] | type[PlacedVia]) -> Shapes:
        """Return the shapes of the wires or the vias of all off-grid edges. ``part`` holds the number of the edge."""
        rows = [
            (number, edge.net, *figure)
            for number, edge in self.edges.items()
            for piece in edge.pieces
            if isinstance(piece, piece_type)
            for figure in piece.figures
        ]
        table = np.array(rows, np.int64).reshape(-1, 7)
        return Shapes.from_figures(table[:, 2:], net=table[:, 1], part=table[:, 0])

    def trace(self, net: int, pieces: list[Piece], stubs: list[Piece]) -> tuple[TracedWiring, TracedWiring]:
        """Map a net's existing wires and vias, and the stubs to its access points, onto the graph.

        Off-grid elements are added where the grid has none. Return the subgraphs of the wiring and of the stubs.
        """
        # A wire must be split wherever another piece ends on it. The key is a level, an axis and a line along it.
        junctions = defaultdict(list)
        for x, y, level in {position for piece in (*pieces, *stubs) for position in _end_positions(piece)}:
            junctions[level, 0, y].append(x)
            junctions[level, 1, x].append(y)

        def trace_pieces(some_pieces: list[Piece]) -> TracedWiring:
            nodes = {}
            edges = []
            for piece in some_pieces:
                if isinstance(piece, Wire):
                    line = piece.y0 if piece.axis == 0 else piece.x0
                    positions = self._positions_along(piece, line, junctions[piece.level, piece.axis, line])
                    nodes.update({position: self.node(net, *position) for position in positions})
                    edges += [self._wire_edge(net, piece.axis, start, end, nodes) for start, end in pairwise(positions)]
                elif isinstance(piece, PlacedVia):
                    nodes.update({position: self.node(net, *position) for position in _end_positions(piece)})
                    edges.append(self._via_edge(net, piece, nodes))
            return TracedWiring(edges, nodes)

        return trace_pieces(pieces), trace_pieces(stubs)

    def _next_number(self) -> int:
        self.num_elements += 1
        return self.num_elements - 1

    def _positions_along(self, wire: Wire, line: int, junctions: list[int]) -> list[Position]:
        """Return in order the junctions and the nodes of the grid that lie on a wire, its two ends included."""
        low, high = wire.interval
        stops = {coordinate for coordinate in junctions if low <= coordinate <= high}
        if self.grid.has_line(wire.level, 1 - wire.axis, line):
            crossings = self.grid.lines[wire.level][wire.axis]
            stops.update(crossings[np.searchsorted(crossings, low) : np.searchsorted(crossings, high)].tolist())
        if wire.axis == 0:
            return [(x, line, wire.level) for x in sorted(stops)]
        return [(line, y, wire.level) for y in sorted(stops)]

    def _wire_edge(self, net: int, axis: int, start: Position, end: Position, nodes: dict[Position, int]) -> int:
        """Return the edge for the wire between two consecutive positions, from the grid if possible."""
        x0, y0, level = start
        x1, y1, _ = end
        if max(nodes[start], nodes[end]) < self.grid.num_nodes:
            grid_edge = self.grid.wire_from(level, axis, nodes[start])
            if grid_edge is not None and self._grid_owner[grid_edge] != NOBODY:
                return grid_edge
        return self.edge(net, nodes[start], nodes[end], default_wire(self.grid.technology, level, x0, y0, x1, y1))

    def _via_edge(self, net: int, via: PlacedVia, nodes: dict[Position, int]) -> int:
        """Return the edge for a via, from the grid if that has a via of the same geometry there."""
        level = via.via.levels[0]
        choices = self.grid.stack.vias.get(level)
        if choices and via.figures == PlacedVia(choices[0], via.x, via.y).figures:
            grid_edge = self.grid.via_at(level, via.x, via.y)
            if grid_edge is not None and self._grid_owner[grid_edge] != NOBODY:
                return grid_edge
        bottom, top = _end_positions(via)
        return self.edge(net, nodes[bottom], nodes[top], via)


def _end_positions(piece: Piece) -> list[Position]:
    """Return the two positions that a wire or a via connects. A patch has none."""
    if isinstance(piece, Wire):
        return [(piece.x0, piece.y0, piece.level), (piece.x1, piece.y1, piece.level)]
    if isinstance(piece, PlacedVia):
        return [(piece.x, piece.y, level) for level in piece.via.levels]
    return []
