"""Pin access: add the edges that connect each terminal's virtual node to the rest of the graph.

A terminal is reached in three ways: through a node of the grid that lies on it, through an access point of one of its
pins (access_points.py), or wherever the existing wiring of its net touches it. None of them depends on the window, so
a window offers nothing that a larger one lacks. The exception is the extended access to an off-track wire.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise, product

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.design import Piece, PlacedVia, default_wire
from stprouter.chip.graph.access_points import AccessLibrary, AccessPoints
from stprouter.chip.graph.conflicts import ConflictPairs
from stprouter.chip.graph.obstacles import Obstacles
from stprouter.chip.graph.off_grid import OffGridElements, Position
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.sites import Site, lone_site, pin_sites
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
from stprouter.graph.problem import ANYONE


class PinAccess:
    """Adds access edges to the off-grid elements. ``owner`` says who may use each element of the grid.

    Attributes:
        contacts: For each net, the edges that need no metal because their node already lies on the terminal.
        ports: For each terminal that is a pin with several ports, the access edges of each port.
    """

    def __init__(self, rip_up: RipUp, off_grid: OffGridElements, obstacles: Obstacles, owner: Ints) -> None:
        layers = rip_up.design.technology.layers
        self._rip_up = rip_up
        self._off_grid = off_grid
        self._grid = off_grid.grid
        self._owner = owner
        self._obstacles = obstacles
        self._half_width = np.array([layer.width // 2 for layer in layers])
        is_metal = np.array([not layer.is_cut for layer in layers])[rip_up.shapes.level]
        is_target = is_metal & (rip_up.terminal_of_shape != NO_TERMINAL) & touches(rip_up.shapes.rect, rip_up.window)
        self._shapes = rip_up.shapes.where(is_target)
        self._terminal_of_shape = rip_up.terminal_of_shape[is_target]
        self.contacts: dict[int, list[int]] = {net: [] for net in rip_up.nets}
        self.ports: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))

    def connect_to_grid(self, library: AccessLibrary, extended_areas: Longs) -> dict[int, list[Piece]]:
        """Connect each terminal to the nodes that lie on it, and to the access points of its pins.

        Within the extended areas, the pins get more access points, and a wire without a node gets some too. Return the
        stubs of each net. They may overlap each other and the existing wires, so the caller traces them all together.
        """
        shape, node = self._nodes_on_shapes()
        for contact in zip(shape.tolist(), node.tolist(), strict=True):
            self._add_contact(*contact)

        sites = pin_sites(self._rip_up)
        points = library.points_of([site for _, site in sites], extended=False)
        if len(extended_areas):
            has_node = np.isin(self._terminal_of_shape, self._terminal_of_shape[shape])
            for wire in np.flatnonzero(~has_node & (self._shapes.part == ROUTED)).tolist():
                sites.append((int(self._terminal_of_shape[wire]), lone_site(self._shapes.where(np.array([wire])))))
            chosen = [
                index
                for index, (_, site) in enumerate(sites)
                if touches(site.shapes.rect[:, None], extended_areas).any()
            ]
            more = library.points_of([sites[index][1] for index in chosen], extended=True)
            points = AccessPoints.concatenate([points, more._replace(site=np.array(chosen, np.int64)[more.site])])

        net = np.array([self._rip_up.terminals[terminal].net for terminal, _ in sites], np.int64)[points.site]
        shapes = library.shapes_of(points, net)
        is_allowed = np.ones(len(net), bool)
        is_allowed[shapes.part[~self._obstacles.allows(shapes)]] = False
        return self._add_access_points(points.where(is_allowed), library, sites)

    def connect_nodes(self, nodes_by_net: dict[int, dict[Position, int]]) -> set[int]:
        """Connect these nodes of some wires to the terminals that they lie on, and return those terminals."""
        rows = [(net, node, *position) for net, nodes in nodes_by_net.items() for position, node in nodes.items()]
        table = np.array(rows, np.int64).reshape(-1, 5)
        net, node, _, _, level = table.T
        centres = point_rects(table[:, 2:])
        squares = expanded(centres, self._half_width[level])
        row, shape = touching_pairs(squares, self._shapes.rect, level, self._shapes.level)
        is_contact = (net[row] == self._shapes.net[shape]) & self._makes_contact(centres[row], shape)
        for on_shape, at_node in sorted(zip(shape[is_contact].tolist(), node[row[is_contact]].tolist(), strict=True)):
            self._add_contact(on_shape, at_node)
        return set(self._terminal_of_shape[shape[is_contact]].tolist())

    def connect_via_pads(
        self, nodes_by_net: dict[int, dict[Position, int]], connected: set[int]
    ) -> dict[int, list[int]]:
        """Add and return the edges for ripped-up vias that touch a terminal which is not yet ``connected``.

        A via may touch a terminal with its pad although no node lies on the terminal. Such a via gets an edge from
        its far end straight to the terminal.
        """
        rip_up = self._rip_up
        vias = [
            (net, piece) for net in nodes_by_net for piece in rip_up.nets[net].ripped if isinstance(piece, PlacedVia)
        ]
        rows = [(index, *figure) for index, (_, via) in enumerate(vias) for figure in via.figures]
        pads = np.array(rows, np.int64).reshape(-1, 6)
        pad, shape = touching_pairs(pads[:, 2:], self._shapes.rect, pads[:, 1], self._shapes.level)

        edges: dict[int, list[int]] = {net: [] for net in nodes_by_net}
        rows_of_contacts = np.column_stack([pads[pad, :2], self._terminal_of_shape[shape], self._shapes.port[shape]])
        for index, level, terminal, port in rows_of_contacts.tolist():
            net, via = vias[index]
            if net != rip_up.terminals[terminal].net:
                continue
            bottom, top = via.via.levels
            far_level = top if level == bottom else bottom
            far = nodes_by_net[net][via.x, via.y, far_level]
            if level not in rip_up.stack.levels or terminal not in connected:
                edges[net].append(self._add_access_edge(terminal, port, far, via))
        return edges

    def _add_contact(self, shape: int, node: int) -> None:
        """Add the edge from a node to the terminal of a shape on which it lies."""
        edge = self._add_access_edge(int(self._terminal_of_shape[shape]), int(self._shapes.port[shape]), node)
        self.contacts[int(self._shapes.net[shape])].append(edge)

    def _add_access_edge(self, terminal: int, port: int, node: int, *vias: PlacedVia) -> int:
        """Add and return the edge from a node through these vias to a port of a terminal."""
        description = self._rip_up.terminals[terminal]
        net = description.net
        edge = self._off_grid.edge(net, node, self._off_grid.terminal_node(net, terminal), *vias)
        if description.has_several_ports:
            self.ports[terminal][port].append(edge)
        return edge

    def port_conflicts(self) -> Iterator[ConflictPairs]:
        """Yield conflicts between the access edges of different ports of a pin, so that no signal passes through it."""
        for edges_by_port in self.ports.values():
            for one, other in combinations(edges_by_port.values(), 2):
                pairs = np.array([pair for pair in product(one, other) if pair[0] != pair[1]], np.int64).reshape(-1, 2)
                yield ConflictPairs(pairs[:, 0], pairs[:, 1], same_net=True)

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

    def _nodes_on_shapes(self) -> tuple[Longs, Longs]:
        """Return the pairs of a shape of a terminal and a node of the grid that lies on it and that its net may use."""
        tables = [np.zeros((0, 2), np.int64)]
        for level, block in self._grid.nodes.items():
            on_level = np.flatnonzero(self._shapes.level == level)
            index, node = block.elements_near(self._shapes.rect[on_level], spacing=np.zeros_like(on_level))
            shape = on_level[index]
            is_contact = self._makes_contact(point_rects(self._grid.position[node]), shape)
            is_contact &= self._owner[node] == self._shapes.net[shape]
            tables.append(np.column_stack([shape, node])[is_contact])
        pairs = np.concatenate(tables)
        return pairs[:, 0], pairs[:, 1]

    def _add_access_points(
        self, points: AccessPoints, library: AccessLibrary, sites: list[tuple[int, Site]]
    ) -> dict[int, list[Piece]]:
        """Add an edge from each access point to its terminal, and return the stubs of each net."""
        technology = self._rip_up.design.technology
        stubs: dict[int, list[Piece]] = defaultdict(list)
        columns = (points.site, points.start, points.corner, points.point, points.approach)
        for index, start, corner, (x, y), approach_index in zip(*(column.tolist() for column in columns), strict=True):
            terminal, site = sites[index]
            net = self._rip_up.terminals[terminal].net
            approach = library.approaches[approach_index]
            level = approach.grid_level
            node = self._grid.node_at(level, *start)
            if node is None or self._owner[node] not in (ANYONE, net):
                continue
            for one, other in pairwise((start, corner, [x, y])):
                if one != other:
                    stubs[net].append(default_wire(technology, level, *one, *other))
            if self._rip_up.stack.is_for_proofs:
                stubs[net] += self._grid_wire_under(net, level, start, [x, y] if corner == start else corner)
            end = self._off_grid.node(net, x, y, level)
            self._add_access_edge(
                terminal, int(site.shapes.port[0]), end, *(PlacedVia(via, x, y) for via in approach.vias)
            )
        return {net: list(dict.fromkeys(wires)) for net, wires in stubs.items()}

    def _grid_wire_under(self, net: int, level: int, start: list[int], end: list[int]) -> list[Piece]:
        """Return a list with the wire of the grid on which the first leg of a stub ends, if the net may use that.

        As one more stub it is split where the leg ends, so the access point can be reached from the other side too.
        Without that, a tree could pass the leg's end and come back, and a later window would find the shortcut.
        """
        axis = int(start[0] == end[0])
        lines = self._grid.lines[level][axis]
        after = int(np.searchsorted(lines, end[axis]))
        if not 0 < after < len(lines) or lines[after] == end[axis]:
            return []
        low = list(start)
        high = list(start)
        low[axis] = int(lines[after - 1])
        high[axis] = int(lines[after])
        node = self._grid.node_at(level, *low)
        assert node is not None
        edge = self._grid.wire_from(level, axis, node)
        if edge is None or self._owner[edge] not in (ANYONE, net):
            return []
        return [default_wire(self._rip_up.design.technology, level, *low, *high)]
