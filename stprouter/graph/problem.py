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

from stprouter.base.arrays import Floats, Ints, Mask, entries, joined, offsets
from stprouter.graph.conflicts import NO_RIVALS, Rivals
from stprouter.graph.geometry import Compass, no_compass
from stprouter.graph.incidence import NO_NEEDS, Needs
from stprouter.model.box import Box, Instance
from stprouter.model.lattice import Lattice

ANYONE = -1  # the owner of a node that is open to all nets
NOBODY = -2  # the owner of a node that no wired net may touch
UNLIMITED = 2**30  # the capacity of an element that is no resource
LARGE = 1_000_000  # nets x nodes from which each net keeps to its region
SPARSE, MARGIN = 0.2, 0.05  # the share of the area that a typical net spans, with this share of the sides around it
FINEST = 2**16  # prices are rounded to multiples of 1 / this, so that sums of them are exact


class Graph(NamedTuple):
    """Flat arrays for the kernels. The arcs out of node v are first[v] to first[v + 1]."""

    first: Ints
    head: Ints  # arc -> the node that it enters
    link: Ints  # arc -> its edge, as an element
    capacity: Ints
    owner: Ints  # node -> the only net that may use it, or ANYONE
    net_first: Ints  # net -> its first pin, the root
    pin_first: Ints  # pin -> its first entry in pin_node
    pin_node: Ints  # the nodes at which a pin may be reached


class Trees(NamedTuple):
    """One tree for each net, perhaps overlapping, perhaps empty."""

    first: Ints
    items: Ints

    @classmethod
    def of(cls, trees: Sequence[Ints]) -> Trees:
        return cls(offsets([len(tree) for tree in trees]), joined(trees))

    @classmethod
    def empty(cls, nets: int) -> Trees:
        return cls(np.zeros(nets + 1, np.int32), np.zeros(0, np.int32))

    def tree(self, net: int) -> Ints:
        return self.items[self.first[net] : self.first[net + 1]]

    def split(self) -> list[Ints]:
        return [self.items[start:end] for start, end in pairwise(self.first.tolist())]

    def nets_of_items(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.int32), np.diff(self.first))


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
    needs: Needs = NO_NEEDS
    rivals: Rivals = NO_RIVALS  # only where the nodes are the resources
    bearings: Compass | None = None
    lattice: Lattice | None = None
    detour: float = (
        0.0  # what it costs to pass under or around another wire, where wires can't cross on their own layers
    )

    @property
    def nodes(self) -> int:
        return len(self.graph.owner)

    @property
    def size(self) -> int:
        return len(self.weight)

    @property
    def nets(self) -> int:
        return len(self.names)

    @property
    def slots(self) -> int:
        return len(self.graph.capacity)

    @property
    def shared(self) -> bool:
        """Whether the resources are others than the elements."""
        return len(self.needs.first) > 0

    @cached_property
    def compass(self) -> Compass:
        return self.bearings or no_compass(self.nodes, len(self.graph.pin_first) - 1)

    @cached_property
    def lines(self) -> tuple[Ints, Ints]:
        """The x and the y at which there are nodes, those that lie off the common lines left out."""
        found = [np.unique(self.compass.place[:, axis], return_counts=True) for axis in (0, 1)]
        across, down = (own[counts * 4 >= counts.max()] for own, counts in found)
        return across, down

    @property
    def flat(self) -> bool:
        """Whether it is a box of one layer, in which no two wires can cross."""
        return isinstance(self.source, Box) and len(self.source.layers) == 1

    @cached_property
    def vias(self) -> Ints:
        """The edges between layers, as elements."""
        return self.crossing(self.lattice.points(np.arange(self.nodes))[:, 2]) if self.lattice else joined([])

    @property
    def via_weight(self) -> float:
        """The least."""
        return float(self.weight[self.vias].min()) if len(self.vias) else 0.0

    @property
    def regional(self) -> bool:
        return self.nets * self.nodes >= LARGE and self.compass.stride > 0

    @cached_property
    def sparse(self) -> bool:
        """Whether the nets are many and small, so that tables over all nodes would be wasted on them."""
        if not self.regional:
            return False
        boxes, first, sides = self.compass.pin_box, self.graph.net_first[:-1], np.ptp(self.compass.place[:, :2], 0) + 1
        extent = np.maximum.reduceat(boxes[:, 2:], first) - np.minimum.reduceat(boxes[:, :2], first)
        return bool((extent / sides + MARGIN).prod(axis=1).mean() < SPARSE)

    @property
    def resources(self) -> slice:
        if self.shared:
            return slice(self.size, self.slots)
        return slice(0, self.nodes) if self.node_disjoint else slice(self.nodes, self.size)

    @cached_property
    def tail(self) -> Ints:
        """Arc -> the node that it leaves."""
        return np.repeat(np.arange(self.nodes, dtype=np.int32), np.diff(self.graph.first))

    @cached_property
    def ceiling(self) -> float:
        """The cost of filling every edge, which no routing exceeds."""
        most = 1 if self.node_disjoint else np.minimum(self.graph.capacity, self.nets)
        return float((np.maximum(self.weight, 0) * most).sum())

    @cached_property
    def scale(self) -> float:
        """A typical weight, which penalties and noise are multiples of."""
        positive = self.weight[self.weight > 0]
        return float(np.quantile(positive, 0.4, method="lower")) if len(positive) else 1.0

    @cached_property
    def rounding_error(self) -> float:
        """The most by which a routing's true cost, in units, exceeds its cost here."""
        return self.rounded * self.size * (1.0 if self.node_disjoint else self.nets)

    def rounded_up(self, bound: float) -> float:
        """The least cost that a routing can have, given a bound."""
        return math.inf if bound > self.ceiling else math.ceil(max(0, bound))

    def pins(self, net: int) -> list[Ints]:
        """For each pin, root first, the nodes at which it may be reached."""
        return pins_of(self.graph, net)

    def node_of(self, slots: NDArray[np.integer]) -> Ints:
        """Each node itself, for each edge its first end, and for a shared resource that of its first member."""
        nodes, beyond = slots.astype(np.int32), slots >= self.size
        nodes[beyond] = self.needs.member[self.needs.member_first[slots[beyond] - self.size]]
        edges = nodes >= self.nodes
        nodes[edges] = self.ends[nodes[edges] - self.nodes, 0]
        return nodes

    def open_nodes(self, net: int) -> NDArray[np.bool_]:
        return (self.graph.owner == ANYONE) | (self.graph.owner == net)

    def only(self, nets: Sequence[int]) -> Problem:
        """The problem of these nets, which still may not touch the nodes of the others."""
        renamed = np.full(self.nets + 2, NOBODY)
        renamed[list(nets)], renamed[ANYONE] = np.arange(len(nets)), ANYONE
        graph = make_graph(self.ends, self.graph.capacity, renamed[self.graph.owner], list(map(self.pins, nets)))
        pins = entries(self.graph.net_first, joined([nets]))[1]
        bearings = self.bearings and self.bearings._replace(pin_box=self.bearings.pin_box[pins])
        names, planar = [self.names[net] for net in nets], [self.planar[net] for net in nets]
        return replace(self, graph=graph, names=names, planar=planar, bearings=bearings)

    def without(self, edges: Sequence[int]) -> Problem:
        """No arc leads along these, though all elements keep their numbers."""
        graph, kept = self.graph, ~np.isin(self.graph.link, edges)
        first = offsets(kept.astype(int))[graph.first]
        return replace(self, graph=graph._replace(first=first, head=graph.head[kept], link=graph.link[kept]))

    def reweighed(self, via: float, wire: float = 1.0) -> Problem:
        """With vias of this weight, and all other weights times `wire`."""
        weight, compass = self.weight * wire, self.compass
        weight[self.vias] = via
        bearings = compass._replace(stride=compass.stride * wire, turns=0 * compass.turns)
        return replace(self, weight=weight, bearings=bearings, detour=self.detour * via / (self.via_weight or 1))

    def priced(self, price: Floats) -> Floats:
        """Element -> its weight, and the price of what it needs."""
        if not self.shared:
            return self.weight + price
        cost, dear = self.weight.copy(), np.flatnonzero(price[self.size :])
        members = np.unique(self.needs.member[entries(self.needs.member_first, dear)[1]])
        position, resource, sign = self.needs.of(members)
        cost[members] += np.bincount(position, sign * price[resource], len(members))
        return cost

    def crossing(self, label: NDArray[np.integer | np.bool_]) -> Ints:
        """The edges, as elements, whose ends have different labels."""
        return (np.flatnonzero(label[self.ends[:, 0]] != label[self.ends[:, 1]]) + self.nodes).astype(np.int32)

    def cost(self, trees: Trees) -> float:
        return float(self.weight[trees.items].sum())

    def use(self, items: Ints) -> NDArray[np.integer]:
        """Resource, counted from 0 -> how much of it these elements take."""
        if not self.shared:
            return np.bincount(items, minlength=self.size)[self.resources]
        _, resource, sign = self.needs.of(items)
        return np.bincount(resource - self.size, sign, self.slots - self.size).astype(int)

    def overused(self, trees: Trees) -> Mask:
        """Slot -> whether the trees take too much of it."""
        over = np.zeros(self.slots, bool)
        over[self.resources] = self.use(trees.items) > self.graph.capacity[self.resources]
        if len(self.rivals.first):
            over[trees.items[self.rivals.contested(trees.items, trees.nets_of_items())]] = True
        return over

    def clashes(self, trees: Trees) -> NDArray[np.integer]:
        """Net -> how often it takes an overused resource."""
        position, resource, sign = self.needs.of(trees.items)
        nets = trees.nets_of_items()[position[self.overused(trees)[resource] & (sign > 0)]]
        return np.bincount(nets, minlength=self.nets)

    def trespasses(self, trees: Trees) -> Ints:
        """The nets that touch a node which is not theirs to use, as no search would."""
        on_nodes = trees.items < self.nodes
        nets, owner = trees.nets_of_items()[on_nodes], self.graph.owner[trees.items[on_nodes]]
        return np.unique(nets[(owner != ANYONE) & (owner != nets)])

    def disentangled(self, trees: Trees) -> Trees:
        """The trees with some emptied, so that none overlap. Those that overlap least have the first claim."""
        clashes = self.clashes(trees)
        if not clashes.any():
            return trees
        parts = trees.split()
        room = self.graph.capacity.copy()
        # The trees that overlap nothing are all kept, so they claim their resources in one step.
        _, resource, sign = self.needs.of(trees.items[clashes[trees.nets_of_items()] == 0])
        np.subtract.at(room, resource, sign.astype(room.dtype))
        order = np.argsort(clashes, kind="stable")
        for net in order[clashes[order] > 0]:
            _, resource, sign = self.needs.of(parts[net])
            np.subtract.at(room, resource, sign)
            _, rival, strict = self.rivals.of(parts[net])
            taken = room[rival] < self.graph.capacity[rival]
            if (room[resource] < 0).any() or (taken.any() and (strict | ~np.isin(rival, parts[net]))[taken].any()):
                np.add.at(room, resource, sign)
                parts[net] = parts[net][:0]
        return Trees.of(parts)


def pins_of(graph: Graph, net: int) -> list[Ints]:
    own = range(graph.net_first[net], graph.net_first[net + 1])
    return [graph.pin_node[graph.pin_first[pin] : graph.pin_first[pin + 1]] for pin in own]


def make_graph(ends: Ints, capacity: Ints, owner: Ints, nets: Sequence[Sequence[Sequence[int] | Ints]]) -> Graph:
    """Index the edges by node. `nets` holds, for each pin of each net, its nodes."""
    nodes = len(owner)
    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    order = np.argsort(tails, kind="stable")
    pins = [pin for net in nets for pin in net]
    return Graph(
        first=offsets(np.bincount(tails, minlength=nodes)),
        head=heads[order].astype(np.int32),
        link=(order // 2 + nodes).astype(np.int32),
        capacity=capacity.astype(np.int32),
        owner=owner.astype(np.int32),
        net_first=offsets([len(net) for net in nets]),
        pin_first=offsets([len(pin) for pin in pins]),
        pin_node=np.fromiter(chain.from_iterable(pins), np.int32),
    )
