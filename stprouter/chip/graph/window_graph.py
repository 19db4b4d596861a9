"""The part of a design that is free to change, as a routing problem."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from enum import IntEnum
from fractions import Fraction

import numpy as np

from stprouter.base.arrays import Ints, Mask, concatenate_ints
from stprouter.chip.design import Piece, ViaAt, cost_of, plain_wire
from stprouter.chip.graph import conflicts
from stprouter.chip.graph.access import Access
from stprouter.chip.graph.geometry import compass_of
from stprouter.chip.graph.obstacles import Obstacles
from stprouter.chip.graph.off_grid import Extras
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.track_grid import Crossings
from stprouter.chip.rects import Longs
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes
from stprouter.chip.technology import PER_MICRON
from stprouter.graph.conflicts import make_conflict_graph
from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, make_graph

GONE = -1


class AllowedWiring(IntEnum):
    """What new wire may do. With more there are more routings, and proofs are far harder."""

    TRACKS = 0  # run in its layer's direction
    JOGS = 1  # and step from track to track
    ALL = 2  # and reach pins in many more places


class WindowGraph:
    """Elements are first numbered as they are made. The problem has only those that some net may use, in a new order.

    Each terminal is a node, its *hub*. An edge for one net alone has such a node at one end, which is added if need be.
    """

    def __init__(self, cut: RipUp, fixed: Shapes, freedom: AllowedWiring) -> None:
        self.rip_up, self.design, self.stack, self.allowed_wiring = cut, cut.design, cut.stack, freedom
        others = wire_shapes(self.design, (net for net in range(len(self.design.nets)) if net not in cut.nets))
        self.obstacles = Obstacles(self.design, cut.window, fixed, others, cut.shapes.where(cut.shapes.part == ROUTED))
        self.crossings = crossings = Crossings(
            self.design.technology, self.stack, cut.window, freedom >= AllowedWiring.JOGS
        )
        self.extras = extras = Extras(crossings)
        self.hubs = [extras.hub(own.net, number) for number, own in enumerate(cut.terminals)]
        owner = self.obstacles.owners(crossings)
        present = self._add_extras(Access(cut, extras, self.obstacles, owner), freedom == AllowedWiring.ALL)
        shapes = extras.shapes()
        ends, owner, self.points = self._all_elements(owner, shapes)
        self.terminals = self._terminals(ends, owner)  # net of the design -> those that it must join
        self.nets = [net for net, own in self.terminals.items() if len(own) > 1]
        self.origin, self.place = concatenate_ints([]), np.zeros((0, 3), np.int64)  # of each element, and of each node
        self.number = np.full(extras.size, GONE, np.int32)  # as made -> in the problem
        self.unit, self.leads = 1, concatenate_ints([])
        self.problem = self._problem(ends, owner, shapes)
        self.present = [self._with_leads(self.number[present.get(net, [])]) for net in self.nets]

    def pieces(self, edges: Ints) -> list[Piece]:
        technology, found = self.design.technology, list[Piece]()
        places = self.place[self.problem.ends[edges - self.problem.num_nodes]].tolist()
        for made, ((x0, y0, low), (x1, y1, high)) in zip(self.origin[edges].tolist(), places, strict=True):
            if made >= self.crossings.size:
                found += self.extras.edges[made].pieces
            elif made != GONE:
                found.append(
                    plain_wire(technology, low, x0, y0, x1, y1)
                    if low == high
                    else ViaAt(self.stack.vias[low][0], x0, y0)
                )
        return found

    def is_joined(self, net: int) -> bool:
        """Whether the present wire of a net of the design joins all that it must."""
        return len({self.rip_up.terminals[own].group for own in self.terminals.get(net, [])}) < 2

    def jogs(self) -> Mask:
        """Element -> whether it is a wire against its layer's direction."""
        one, other = self.place[self.problem.ends.T]
        vertical = np.array([layer.vertical for layer in self.design.technology.layers])[one[:, 2]]
        across = np.where(vertical, one[:, 0] != other[:, 0], one[:, 1] != other[:, 1])
        return np.concatenate([np.zeros(self.problem.num_nodes, bool), across & (one[:, 2] == other[:, 2])])

    def _add_extras(self, access: Access, rich: bool) -> dict[int, list[int]]:
        """Returns the edges of each net's present wire."""
        access.add(rich)
        traced = {net: self.extras.trace(net, own.free) for net, own in self.rip_up.nets.items() if own.free}
        further = access.add_present({net: points for net, (_, points) in traced.items()})
        return {net: edges + further[net] + access.links[net] for net, (edges, _) in traced.items()}

    def _all_elements(self, regular: Ints, shapes: Shapes) -> tuple[Ints, Ints, Longs]:
        """Each one's two nodes, which for a node are itself; its owner; and the places of the further nodes."""
        crossings, extras = self.crossings, self.extras
        ends = np.repeat(np.arange(extras.size, dtype=np.int32)[:, None], 2, axis=1)
        owner = concatenate_ints([regular, np.zeros(extras.size - crossings.size, int)])
        points = np.zeros((extras.size - crossings.size, 3), np.int64)
        table = np.array([(node, *key) for key, node in extras.points.items()], np.int64).reshape(-1, 5)
        owner[table[:, 0]], points[table[:, 0] - crossings.size] = table[:, 1], table[:, 2:]
        table = np.array([(number, *edge[:3]) for number, edge in extras.edges.items()], np.int64).reshape(-1, 4)
        owner[table[:, 0]], ends[table[:, 0]] = table[:, 1], table[:, 2:]
        ends[crossings.count : crossings.size] = crossings.ends
        owner[shapes.part[~self.obstacles.allow(shapes)]] = NOBODY
        for side in (0, 1):
            at_end = owner[ends[:, side]]
            owner = np.where(owner == ANYONE, at_end, np.where((at_end == ANYONE) | (at_end == owner), owner, NOBODY))
        return ends, owner.astype(np.int32), points

    def _terminals(self, ends: Ints, owner: Ints) -> dict[int, list[int]]:
        made = slice(self.crossings.size, None)
        reached = set(ends[made][(owner[made] != NOBODY) & (ends[made, 0] != ends[made, 1]), 1].tolist())
        found = defaultdict(list)
        for number, terminal in enumerate(self.rip_up.terminals):
            if terminal.needed or (terminal.anchored and self.hubs[number] in reached):
                found[terminal.net].append(number)
        return dict(sorted(found.items()))

    def _problem(self, ends: Ints, owner: Ints, shapes: Shapes) -> Problem:
        crossings, number = self.crossings, self.number
        renamed = np.full(len(self.design.nets) + 2, NOBODY, np.int32)
        renamed[self.nets], renamed[ANYONE] = np.arange(len(self.nets)), ANYONE
        owner, is_node = renamed[owner], ends[:, 0] == ends[:, 1]
        nodes, edges = (np.flatnonzero((owner != NOBODY) & kind) for kind in (is_node, ~is_node))
        number[nodes] = np.arange(len(nodes))
        links, regular = number[ends[edges]], nodes < crossings.count
        place = np.concatenate([crossings.place[nodes[regular]], self.points[nodes[~regular] - crossings.size]])
        exposed = np.flatnonzero((owner[edges] >= 0) & (owner[ends[edges]] == ANYONE).all(axis=1))
        guards = np.arange(len(nodes), len(nodes) + len(exposed))
        self.place = np.concatenate([place, place[links[exposed, 0]]])
        leads = np.stack([links[exposed, 0], guards], 1)
        links[exposed, 0] = guards
        links, count = np.concatenate([links, leads]).astype(np.int32), len(self.place)
        number[edges], self.leads = count + np.arange(len(edges)), concatenate_ints([count + exposed])
        self.origin = concatenate_ints([nodes, np.full(len(guards), GONE), edges, np.full(len(guards), GONE)])
        weight = self._weights(links)
        self.unit = int(np.gcd.reduce(weight)) or 1
        capacity = np.where(np.arange(len(weight)) < count, 1, UNLIMITED)
        pins = [[[number[self.hubs[terminal]]] for terminal in self.terminals[net]] for net in self.nets]
        found = [*conflicts.between_crossings(crossings), *conflicts.of_extras(crossings, shapes, ends)]
        problem = Problem(
            graph=make_graph(links, capacity, concatenate_ints([owner[nodes], owner[edges[exposed]]]), pins),
            ends=links,
            weight=(weight // self.unit).astype(float),
            node_disjoint=True,
            names=[self.design.nets[net].name for net in self.nets],
            planar=[False] * len(self.nets),
            unit=Fraction(self.unit, PER_MICRON),
            conflicts=make_conflict_graph(
                len(weight), ((number[one], number[other], strict) for one, other, strict in found)
            ),
            detour_cost=2 * self.stack.via_cost / self.unit,
        )
        levels = [self.rip_up.terminals[terminal].level for net in self.nets for terminal in self.terminals[net]]
        return replace(problem, known_geometry=compass_of(problem, self.place, self.unit, levels))

    def _weights(self, links: Ints) -> Longs:
        (one, other), via_cost = self.place[links.T], self.stack.via_cost
        lengths = np.abs(one[:, :2] - other[:, :2]).sum(axis=1) + via_cost * (one[:, 2] != other[:, 2])
        weight = np.concatenate([np.zeros(len(self.place), np.int64), lengths])
        made = [(self.number[edge], cost_of(own.pieces, via_cost)) for edge, own in self.extras.edges.items()]
        table = np.array(made, np.int64).reshape(-1, 2)
        weight[table[table[:, 0] != GONE, 0]] = table[table[:, 0] != GONE, 1]
        return weight

    def _with_leads(self, edges: Ints) -> Ints:
        edges = edges[edges != GONE]
        guarded = np.flatnonzero(np.isin(self.leads, edges))
        return concatenate_ints([edges, self.problem.num_elements - len(self.leads) + guarded])
