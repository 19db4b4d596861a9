"""The resource graph that every routing model becomes.

Nodes and edges are numbered together, as *elements*: first the nodes, then the edges. A tree is an array of
elements, and weights are an array over them. The *resources* are what can run out: the edges in knock-knee, the nodes
with layers, or else further *slots* after the elements (needs.py). Capacities and prices are arrays over all slots.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats, Ints, Mask, concatenate_ints, csr_entries, csr_offsets
from stprouter.graph.conflicts import NO_CONFLICTS, ConflictGraph
from stprouter.graph.geometry import Geometry, no_geometry
from stprouter.graph.incidence import NO_INCIDENCE, Incidence
from stprouter.model.box import Box, Instance
from stprouter.model.lattice import Lattice

ANYONE = -1  # the owner of a node that is open to all nets
NOBODY = -2  # the owner of a node that no wired net may touch
UNLIMITED = 2**30  # the capacity of an element that is no resource
LARGE = 1_000_000  # nets x nodes from which each net keeps to its region
SPARSE, MARGIN = 0.2, 0.05  # the share of the area that a typical net spans, with this share of the sides around it
MULTIPLIER_DENOMINATOR = 2**16  # prices are rounded to multiples of 1 / this, so that sums of them are exact


class Graph(NamedTuple):
    """Flat arrays for the kernels. The arcs out of node v are first[v] to first[v + 1]."""

    arc_start: Ints
    head: Ints  # arc -> the node that it enters
    edge: Ints  # arc -> its edge, as an element
    capacity: Ints
    owner: Ints  # node -> the only net that may use it, or ANYONE
    net_start: Ints  # net -> its first pin, the root
    pin_start: Ints  # pin -> its first entry in pin_node
    pin_node: Ints  # the nodes at which a pin may be reached


class Trees(NamedTuple):
    """One tree for each net, perhaps overlapping, perhaps empty."""

    start: Ints
    elements: Ints

    @classmethod
    def of(cls, trees: Sequence[Ints]) -> Trees:
        return cls(csr_offsets([len(tree) for tree in trees]), concatenate_ints(trees))

    @classmethod
    def empty(cls, nets: int) -> Trees:
        return cls(np.zeros(nets + 1, np.int32), np.zeros(0, np.int32))

    def tree(self, net: int) -> Ints:
        return self.elements[self.start[net] : self.start[net + 1]]

    def split(self) -> list[Ints]:
        return [self.elements[start:end] for start, end in pairwise(self.start.tolist())]

    def net_of_elements(self) -> Ints:
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))


@dataclass(frozen=True)
class Problem:
    """A graph with the nets that need wire. Weights are whole numbers of `unit`."""

    graph: Graph
    ends: Ints  # edge, counted from 0 -> its two nodes
    weight: Floats
    node_disjoint: bool
    names: Sequence[str]
    planar: Sequence[bool]  # net -> whether its pins lie, in order, on the outer face of a plane graph
    unit: Fraction = Fraction(1)
    rounded: bool = False  # some weight was rounded down to a whole unit
    source: Instance | None = None
    incidence: Incidence = NO_INCIDENCE
    conflicts: ConflictGraph = NO_CONFLICTS  # only where the nodes are the resources
    known_geometry: Geometry | None = None
    lattice: Lattice | None = None
    detour_cost: float = (
        0.0  # what it costs to pass under or around another wire, where wires can't cross on their own layers
    )

    @property
    def num_nodes(self) -> int:
        return len(self.graph.owner)

    @property
    def num_elements(self) -> int:
        return len(self.weight)

    @property
    def num_nets(self) -> int:
        return len(self.names)

    @property
    def num_slots(self) -> int:
        return len(self.graph.capacity)

    @property
    def has_shared_resources(self) -> bool:
        """Whether the resources are others than the elements."""
        return len(self.incidence.start) > 0

    @cached_property
    def geometry(self) -> Geometry:
        return self.known_geometry or no_geometry(self.num_nodes, len(self.graph.pin_start) - 1)

    @cached_property
    def lines(self) -> tuple[Ints, Ints]:
        """The x and the y at which there are nodes, those that lie off the common lines left out."""
        found = [np.unique(self.geometry.position[:, axis], return_counts=True) for axis in (0, 1)]
        across, down = (own[counts * 4 >= counts.max()] for own, counts in found)
        return across, down

    @property
    def is_single_layer(self) -> bool:
        """Whether it is a box of one layer, in which no two wires can cross."""
        return isinstance(self.source, Box) and len(self.source.layers) == 1

    @cached_property
    def vias(self) -> Ints:
        """The edges between layers, as elements."""
        return (
            self.edges_between_labels(self.lattice.points(np.arange(self.num_nodes))[:, 2])
            if self.lattice
            else concatenate_ints([])
        )

    @property
    def via_weight(self) -> float:
        """The least."""
        return float(self.weight[self.vias].min()) if len(self.vias) else 0.0

    @property
    def uses_regions(self) -> bool:
        return self.num_nets * self.num_nodes >= LARGE and self.geometry.cost_per_distance > 0

    @cached_property
    def has_small_nets(self) -> bool:
        """Whether the nets are many and small, so that tables over all nodes would be wasted on them."""
        if not self.uses_regions:
            return False
        boxes, first, sides = (
            self.geometry.pin_box,
            self.graph.net_start[:-1],
            np.ptp(self.geometry.position[:, :2], 0) + 1,
        )
        extent = np.maximum.reduceat(boxes[:, 2:], first) - np.minimum.reduceat(boxes[:, :2], first)
        return bool((extent / sides + MARGIN).prod(axis=1).mean() < SPARSE)

    @property
    def resources(self) -> slice:
        if self.has_shared_resources:
            return slice(self.num_elements, self.num_slots)
        return slice(0, self.num_nodes) if self.node_disjoint else slice(self.num_nodes, self.num_elements)

    @cached_property
    def tail(self) -> Ints:
        """Arc -> the node that it leaves."""
        return np.repeat(np.arange(self.num_nodes, dtype=np.int32), np.diff(self.graph.arc_start))

    @cached_property
    def max_cost(self) -> float:
        """The cost of filling every edge, which no routing exceeds."""
        most = 1 if self.node_disjoint else np.minimum(self.graph.capacity, self.num_nets)
        return float((np.maximum(self.weight, 0) * most).sum())

    @cached_property
    def typical_weight(self) -> float:
        """A typical weight, which penalties and noise are multiples of."""
        positive = self.weight[self.weight > 0]
        return float(np.quantile(positive, 0.4, method="lower")) if len(positive) else 1.0

    @cached_property
    def rounding_error(self) -> float:
        """The most by which a routing's true cost, in units, exceeds its cost here."""
        return self.rounded * self.num_elements * (1.0 if self.node_disjoint else self.num_nets)

    def rounded_up(self, bound: float) -> float:
        """The least cost that a routing can have, given a bound."""
        return math.inf if bound > self.max_cost else math.ceil(max(0, bound))

    def pins(self, net: int) -> list[Ints]:
        """For each pin, root first, the nodes at which it may be reached."""
        return pins_of(self.graph, net)

    def node_of(self, slots: NDArray[np.integer]) -> Ints:
        """Each node itself, for each edge its first end, and for a shared resource that of its first member."""
        nodes, beyond = slots.astype(np.int32), slots >= self.num_elements
        nodes[beyond] = self.incidence.member[self.incidence.member_start[slots[beyond] - self.num_elements]]
        edges = nodes >= self.num_nodes
        nodes[edges] = self.ends[nodes[edges] - self.num_nodes, 0]
        return nodes

    def open_nodes(self, net: int) -> NDArray[np.bool_]:
        return (self.graph.owner == ANYONE) | (self.graph.owner == net)

    def only(self, nets: Sequence[int]) -> Problem:
        """The problem of these nets, which still may not touch the nodes of the others."""
        renamed = np.full(self.num_nets + 2, NOBODY)
        renamed[list(nets)], renamed[ANYONE] = np.arange(len(nets)), ANYONE
        graph = make_graph(self.ends, self.graph.capacity, renamed[self.graph.owner], list(map(self.pins, nets)))
        pins = csr_entries(self.graph.net_start, concatenate_ints([nets]))[1]
        bearings = self.known_geometry and self.known_geometry._replace(pin_box=self.known_geometry.pin_box[pins])
        names, planar = [self.names[net] for net in nets], [self.planar[net] for net in nets]
        return replace(self, graph=graph, names=names, planar=planar, known_geometry=bearings)

    def without_edges(self, edges: Sequence[int]) -> Problem:
        """No arc leads along these, though all elements keep their numbers."""
        graph, kept = self.graph, ~np.isin(self.graph.edge, edges)
        first = csr_offsets(kept.astype(int))[graph.arc_start]
        return replace(self, graph=graph._replace(arc_start=first, head=graph.head[kept], edge=graph.edge[kept]))

    def with_via_weight(self, via: float, wire: float = 1.0) -> Problem:
        """With vias of this weight, and all other weights times `wire`."""
        weight, geometry = self.weight * wire, self.geometry
        weight[self.vias] = via
        bearings = geometry._replace(
            cost_per_distance=geometry.cost_per_distance * wire, turn_costs=0 * geometry.turn_costs
        )
        return replace(
            self, weight=weight, known_geometry=bearings, detour_cost=self.detour_cost * via / (self.via_weight or 1)
        )

    def weights_with_multipliers(self, price: Floats) -> Floats:
        """Element -> its weight, and the price of what it needs."""
        if not self.has_shared_resources:
            return self.weight + price
        cost, dear = self.weight.copy(), np.flatnonzero(price[self.num_elements :])
        members = np.unique(self.incidence.member[csr_entries(self.incidence.member_start, dear)[1]])
        position, resource, sign = self.incidence.of(members)
        cost[members] += np.bincount(position, sign * price[resource], len(members))
        return cost

    def edges_between_labels(self, label: NDArray[np.integer | np.bool_]) -> Ints:
        """The edges, as elements, whose ends have different labels."""
        return (np.flatnonzero(label[self.ends[:, 0]] != label[self.ends[:, 1]]) + self.num_nodes).astype(np.int32)

    def cost(self, trees: Trees) -> float:
        return float(self.weight[trees.elements].sum())

    def usage(self, items: Ints) -> NDArray[np.integer]:
        """Resource, counted from 0 -> how much of it these elements take."""
        if not self.has_shared_resources:
            return np.bincount(items, minlength=self.num_elements)[self.resources]
        _, resource, sign = self.incidence.of(items)
        return np.bincount(resource - self.num_elements, sign, self.num_slots - self.num_elements).astype(int)

    def overused(self, trees: Trees) -> Mask:
        """Slot -> whether the trees take too much of it."""
        over = np.zeros(self.num_slots, bool)
        over[self.resources] = self.usage(trees.elements) > self.graph.capacity[self.resources]
        if len(self.conflicts.start):
            over[trees.elements[self.conflicts.in_conflict(trees.elements, trees.net_of_elements())]] = True
        return over

    def overflow_by_net(self, trees: Trees) -> NDArray[np.integer]:
        """Net -> how often it takes an overused resource."""
        position, resource, sign = self.incidence.of(trees.elements)
        nets = trees.net_of_elements()[position[self.overused(trees)[resource] & (sign > 0)]]
        return np.bincount(nets, minlength=self.num_nets)

    def nets_on_forbidden_nodes(self, trees: Trees) -> Ints:
        """The nets that touch a node which is not theirs to use, as no search would."""
        on_nodes = trees.elements < self.num_nodes
        nets, owner = trees.net_of_elements()[on_nodes], self.graph.owner[trees.elements[on_nodes]]
        return np.unique(nets[(owner != ANYONE) & (owner != nets)])

    def without_overflow(self, trees: Trees) -> Trees:
        """The trees with some emptied, so that none overlap. Those that overlap least have the first claim."""
        clashes = self.overflow_by_net(trees)
        if not clashes.any():
            return trees
        parts = trees.split()
        room = self.graph.capacity.copy()
        # The trees that overlap nothing are all kept, so they claim their resources in one step.
        _, resource, sign = self.incidence.of(trees.elements[clashes[trees.net_of_elements()] == 0])
        np.subtract.at(room, resource, sign.astype(room.dtype))
        order = np.argsort(clashes, kind="stable")
        for net in order[clashes[order] > 0]:
            _, resource, sign = self.incidence.of(parts[net])
            np.subtract.at(room, resource, sign)
            _, rival, strict = self.conflicts.of(parts[net])
            taken = room[rival] < self.graph.capacity[rival]
            if (room[resource] < 0).any() or (taken.any() and (strict | ~np.isin(rival, parts[net]))[taken].any()):
                np.add.at(room, resource, sign)
                parts[net] = parts[net][:0]
        return Trees.of(parts)


def pins_of(graph: Graph, net: int) -> list[Ints]:
    own = range(graph.net_start[net], graph.net_start[net + 1])
    return [graph.pin_node[graph.pin_start[pin] : graph.pin_start[pin + 1]] for pin in own]


def make_graph(ends: Ints, capacity: Ints, owner: Ints, nets: Sequence[Sequence[Sequence[int] | Ints]]) -> Graph:
    """Index the edges by node. `nets` holds, for each pin of each net, its nodes."""
    nodes = len(owner)
    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    order = np.argsort(tails, kind="stable")
    pins = [pin for net in nets for pin in net]
    return Graph(
        arc_start=csr_offsets(np.bincount(tails, minlength=nodes)),
        head=heads[order].astype(np.int32),
        edge=(order // 2 + nodes).astype(np.int32),
        capacity=capacity.astype(np.int32),
        owner=owner.astype(np.int32),
        net_start=csr_offsets([len(net) for net in nets]),
        pin_start=csr_offsets([len(pin) for pin in pins]),
        pin_node=np.fromiter(chain.from_iterable(pins), np.int32),
    )
