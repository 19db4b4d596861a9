"""Pin access: add the edges that connect each terminal's virtual node to the rest of the graph.

A terminal is reached in three ways: through a node of the grid that lies on it, through an off-grid access point
(access_points.py), or wherever the existing wiring of its net touches it.
"""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.design import PlacedVia, default_wire
from stprouter.chip.graph.access_points import AccessPointFinder, AccessPoints
from stprouter.chip.graph.obstacles import Obstacles
from stprouter.chip.graph.off_grid import OffGridElements, Position
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.terminals import NO_TERMINAL
from stprouter.chip.rects import (
    Longs,
    expanded,
    inside,
    intersection,
    point_rects,
    side_lengths,
    touches,
    touching_pairs,
)
from stprouter.chip.shapes import ROUTED
from stprouter.graph.problem import NOBODY


class PinAccess:
    """Adds access edges to the off-grid elements. ``owner`` says who may use each element of the grid.

    Attributes:
        contacts: For each net, the edges that need no metal because their node already lies on the terminal.
    """

    def __init__(self, rip_up: RipUp, off_grid: OffGridElements, obstacles: Obstacles, owner: Ints) -> None:
        layers = rip_up.design.technology.layers
        self._rip_up = rip_up
        self._off_grid = off_grid
        self._grid = off_grid.grid
        self._owner = owner
        self._finder = AccessPointFinder(rip_up, off_grid.grid, obstacles, owner)
        self._half_width = np.array([layer.width // 2 for layer in layers])
        is_metal = np.array([not layer.is_cut for layer in layers])[rip_up.shapes.level]
        is_target = is_metal & (rip_up.terminal_of_shape != NO_TERMINAL) & touches(rip_up.shapes.rect, rip_up.window)
        self._shapes = rip_up.shapes.where(is_target)
        self._terminal_of_shape = rip_up.terminal_of_shape[is_target]
        self.contacts: dict[int, list[int]] = {net: [] for net in rip_up.nets}

    def connect_to_grid(self, extended: bool) -> None:
        """Connect each terminal to the nodes that lie on it, and give access points to those that need them.

        A terminal needs none if one of its nodes is on a remaining wire or has a usable via. With ``extended``, a
        via is not enough, and the limit on the number of access points is higher.
        """
        terminal, node = self._nodes_on_terminals()
        for contact in zip(terminal.tolist(), node.tolist(), strict=True):
            self._add_contact(*contact)

        is_good_contact = np.isin(terminal, self._terminal_of_shape[self._shapes.part == ROUTED])
        if not extended:
            is_good_contact |= self._has_usable_via()[node]
        needs_access = ~np.isin(self._terminal_of_shape, terminal[is_good_contact])
        settings = self._rip_up.stack.settings
        limit = settings.extended_access_points if extended else settings.access_points
        points = self._finder.find(self._shapes.where(needs_access), self._terminal_of_shape[needs_access], limit)
        if points is not None:
            self._add_access_points(points)

    def connect_existing_wiring(self, nodes_by_net: dict[int, dict[Position, int]]) -> dict[int, list[int]]:
        """Connect the nodes of the nets' ripped-up wiring to the terminals that it touched.

        A via may touch a terminal with its pad although no node lies on the terminal. Such a via gets an edge from
        its far end straight to the terminal. Return these edges for each net.
        """
        rows = [(net, node, *position) for net, nodes in nodes_by_net.items() for position, node in nodes.items()]
        table = np.array(rows, np.int64).reshape(-1, 5)
        net, node, _, _, level = table.T
        centres = point_rects(table[:, 2:])
        squares = expanded(centres, self._half_width[level])
        row, shape = touching_pairs(squares, self._shapes.rect, level, self._shapes.level)
        is_contact = (net[row] == self._shapes.net[shape]) & self._makes_contact(centres[row], shape)
        terminals = self._terminal_of_shape[shape[is_contact]]
        contacts = set(zip(terminals.tolist(), node[row[is_contact]].tolist(), strict=True))
        for contact in sorted(contacts):
            self._add_contact(*contact)
        return self._connect_via_pads(nodes_by_net, contacts)

    def _connect_via_pads(
        self, nodes_by_net: dict[int, dict[Position, int]], contacts: set[tuple[int, int]]
    ) -> dict[int, list[int]]:
        """Add and return the edges for ripped-up vias that touch a terminal other than by one of these contacts."""
        rip_up = self._rip_up
        vias = [
            (net, piece) for net in nodes_by_net for piece in rip_up.nets[net].ripped if isinstance(piece, PlacedVia)
        ]
        rows = [(index, *figure) for index, (_, via) in enumerate(vias) for figure in via.figures]
        pads = np.array(rows, np.int64).reshape(-1, 6)
        pad, shape = touching_pairs(pads[:, 2:], self._shapes.rect, pads[:, 1], self._shapes.level)

        edges: dict[int, list[int]] = {net: [] for net in nodes_by_net}
        for (index, level), terminal in zip(
            pads[pad, :2].tolist(), self._terminal_of_shape[shape].tolist(), strict=True
        ):
            net, via = vias[index]
            if net != rip_up.terminals[terminal].net:
                continue
            near_level, far_level = via.via.levels
            if level != near_level:
                near_level, far_level = far_level, near_level
            near = nodes_by_net[net][via.x, via.y, near_level]
            far = nodes_by_net[net][via.x, via.y, far_level]
            if level not in rip_up.stack.levels or (terminal, near) not in contacts:
                edges[net].append(self._off_grid.edge(net, far, self._off_grid.terminal_node(net, terminal), via))
        return edges

    def _add_contact(self, terminal: int, node: int) -> None:
        net = self._rip_up.terminals[terminal].net
        self.contacts[net].append(self._off_grid.edge(net, node, self._off_grid.terminal_node(net, terminal)))

    def _makes_contact(self, centres: Longs, shape: Longs) -> Mask:
        """Return whether a wire that ends at each of these points connects properly to the corresponding shape.

        On a remaining wire, it must end on the centre line. On a pin, the diagonal of the overlap must be at least a
        wire's width, because the junction would otherwise be a neck that violates the minimum width.
        """
        rect = self._shapes.rect[shape]
        half_width = self._half_width[self._shapes.level[shape]]
        overlap = side_lengths(intersection(expanded(centres, half_width), rect))
        is_on_pin = (overlap >= 0).all(axis=1) & (np.square(overlap).sum(axis=1) >= np.square(2 * half_width))
        is_on_centre_line = inside(centres, expanded(rect, -half_width))
        return np.where(self._shapes.part[shape] == ROUTED, is_on_centre_line, is_on_pin)

    def _nodes_on_terminals(self) -> tuple[Longs, Longs]:
        """Return the distinct pairs of a terminal and a node of the grid that lies on it and that its net may use."""
        tables = [np.zeros((0, 2), np.int64)]
        for level, block in self._grid.nodes.items():
            on_level = np.flatnonzero(self._shapes.level == level)
            bare_points = block._replace(outline=(0, 0, 0, 0))
            index, node = bare_points.elements_near(self._shapes.rect[on_level], spacing=np.zeros_like(on_level))
            shape = on_level[index]
            is_contact = self._makes_contact(point_rects(self._grid.position[node]), shape)
            is_contact &= self._owner[node] == self._shapes.net[shape]
            tables.append(np.column_stack([self._terminal_of_shape[shape], node])[is_contact])
        pairs = np.unique(np.concatenate(tables), axis=0)
        return pairs[:, 0], pairs[:, 1]

    def _has_usable_via(self) -> Mask:
        """Return for each node of the grid whether it has a via edge that is not blocked for all nets."""
        grid = self._grid
        has_via = np.zeros(grid.num_nodes, bool)
        for block, *_ in grid.vias.values():
            edges = np.arange(block.first, block.first + block.size)
            usable = edges[self._owner[edges] != NOBODY]
            has_via[grid.ends[usable - grid.num_nodes]] = True
        return has_via

    def _add_access_points(self, points: AccessPoints) -> None:
        """Add for each access point an edge for its stub, if it has one, and an edge from there to the terminal."""
        off_grid = self._off_grid
        technology = self._rip_up.design.technology
        corners = self._finder.stub_corners(points)
        columns = (points.terminal, points.node, corners, points.point, points.approach)
        for terminal, node, corner, point, approach in zip(*(column.tolist() for column in columns), strict=True):
            net = self._rip_up.terminals[terminal].net
            *start, level = self._grid.position[node].tolist()
            x, y = point
            end = off_grid.node(net, x, y, level)
            stub = [default_wire(technology, level, *a, *b) for a, b in ((start, corner), (corner, point)) if a != b]
            if stub:
                off_grid.edge(net, node, end, *stub)
            vias = [PlacedVia(via, x, y) for via in self._finder.approaches[approach].vias]
            off_grid.edge(net, end, off_grid.terminal_node(net, terminal), *vias)
