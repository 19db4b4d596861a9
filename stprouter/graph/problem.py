"""The Steiner tree packing problem, to which every routing model is reduced.

Given are an undirected graph with weights and capacities, and nets, each of which is a list of pins. A pin is a set of
nodes. The task is to find one tree for each net that contains a node of each of its pins, such that the trees together
exceed no capacity and have the least total weight. Grötschel, Martin and Weismantel studied this model of routing.

The whole search uses the following numbering.

- The *elements* are the nodes followed by the edges, so the edge e is the element `num_nodes + e`. A tree is an array
  of elements, and the weights are an array over the elements.
- The *resources* are what has a capacity. They are the edges in the knock-knee model, and the nodes in a model with
  layers. Where several elements share a resource (see incidence.py), the resources are numbered after the elements.
- A *resource index* ranges over all elements and all shared resources. Capacities and Lagrangian multipliers are arrays
  over these indices. An element that is not a resource has an unlimited capacity.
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

from stprouter.base.arrays import Floats, Indices, Ints, Mask, concatenate_ints, csr_entries, csr_offsets
from stprouter.graph.conflicts import NO_CONFLICTS, ConflictGraph
from stprouter.graph.geometry import Geometry, no_geometry
from stprouter.graph.incidence import NO_INCIDENCE, Incidence
from stprouter.model.box import MANHATTAN, Box, Instance
from stprouter.model.lattice import Lattice

ANYONE = -1  # The owner of a node that every net may use.
NOBODY = -2  # The owner of a node that no net of the problem may use.
UNLIMITED = 2**30  # The capacity of an element that is not a resource.
MULTIPLIER_DENOMINATOR = 2**16  # Multipliers are rounded to fractions with this denominator, so that sums are exact.

MIN_SIZE_FOR_REGIONS = (
    1_000_000  # From this instance size (nets times nodes), each net is solved in a region around its pins.
)
MIN_SIZE_OF_LARGE_CHANNEL = 200_000  # The size is the number of nets times the number of nodes.
LAYERS_WITH_ONE_TRUNK_LAYER = (("h", "v"), ("v", "h"), ("v", "h", "v"))
SMALL_NET_AREA = 0.2  # Nets are small if their padded bounding boxes cover less than this share of the area on average.
SMALL_NET_PADDING = 0.05  # For that test, each side of a bounding box is lengthened by this share of the grid's side.
TYPICAL_WEIGHT_QUANTILE = 0.4  # This quantile of the positive weights is the typical weight.
MIN_GRID_LINE_SHARE = 0.25  # A grid line has at least this share of the nodes of the fullest parallel line.


class Graph(NamedTuple):
    """The graph and the nets as flat arrays, which the numba kernels can read.

    Each edge gives two opposite arcs. The arcs, the pins and the nodes of the pins are tables in CSR form.
    """

    arc_start: Ints  # The arcs that leave the node v are those from arc_start[v] up to arc_start[v + 1].
    head: Ints  # The node that each arc enters.
    edge: Ints  # The edge of each arc, as an element.
    capacity: Ints  # The capacity of each resource index.
    owner: Ints  # For each node, the only net that may use it, or ANYONE, or NOBODY.
    net_start: Ints  # The first pin of each net, which is its root.
    pin_start: Ints  # The offset of each pin's nodes in `pin_node`.
    pin_node: Ints  # The nodes at which the pins can be reached.


class Trees(NamedTuple):
    """One tree for each net, in CSR form.

    The trees may exceed capacities, so they need not be a routing. A net that is not routed has an empty tree.
    """

    start: Ints  # The offset of each net's tree in `elements`.
    elements: Ints  # The nodes and the edges of all trees.

    @classmethod
    def of(cls, trees: Sequence[Ints]) -> Trees:
        """Return the table for these trees, each of which is an array of elements."""
        return cls(csr_offsets([len(tree) for tree in trees]), concatenate_ints(trees))

    @classmethod
    def empty(cls, nets: int) -> Trees:
        """Return an empty tree for each of so many nets."""
        return cls(np.zeros(nets + 1, np.int32), np.zeros(0, np.int32))

    def tree(self, net: int) -> Ints:
        """Return the elements of the net's tree, as a view."""
        return self.elements[self.start[net] : self.start[net + 1]]

    def split(self) -> list[Ints]:
        """Return a list with the elements of each tree, as views."""
        return [self.elements[start:end] for start, end in pairwise(self.start.tolist())]

    def net_of_elements(self) -> Ints:
        """Return the net to which each entry of `elements` belongs."""
        nets = np.arange(len(self.start) - 1, dtype=np.int32)
        return np.repeat(nets, np.diff(self.start))


@dataclass(frozen=True)
class Problem:
    """A Steiner tree packing problem. It has only those nets of an instance that need a wire.

    Attributes:
        graph: The adjacency lists, the capacities and the pins.
        ends: The two nodes of each edge. Here the edges are counted from 0, and not as elements.
        weight: The weight of each element, as an integral number of units.
        node_disjoint: Whether the nets compete for nodes. Otherwise they compete for edges.
        names: The name of each net.
        planar: For each net, whether the graph is plane and has the net's pins, in their order, on its outer face.
            A minimum tree for such a net can be found in polynomial time.
        unit: The cost, in the user's terms, of a weight of 1.
        rounded: Whether the weights were rounded down to multiples of the unit. Lower bounds are still valid then.
        source: The instance that the problem was built from. It is None for a subproblem and for a window of a chip.
        incidence: The resources that each element uses, if several elements share a resource.
        conflicts: The pairs of elements that cannot be used together. Only node-disjoint problems have any.
        known_geometry: The geometric lower bounds, or None if the nodes have no coordinates.
        lattice: The dimensions of the grid, if the nodes are numbered as in a grid.
        detour_cost: An estimate of the cost of passing under or around another wire, where wires block each other
            on their layer. PathFinder scales its penalties by it.
    """

    graph: Graph
    ends: Ints
    weight: Floats
    node_disjoint: bool
    names: Sequence[str]
    planar: Sequence[bool]
    unit: Fraction = Fraction(1)
    rounded: bool = False
    source: Instance | None = None
    incidence: Incidence = NO_INCIDENCE
    conflicts: ConflictGraph = NO_CONFLICTS
    known_geometry: Geometry | None = None
    lattice: Lattice | None = None
    detour_cost: float = 0.0

    # The sizes and the structure of the graph.

    @property
    def num_nodes(self) -> int:
        return len(self.graph.owner)

    @property
    def num_elements(self) -> int:
        """The number of nodes plus the number of edges."""
        return len(self.weight)

    @property
    def num_nets(self) -> int:
        return len(self.names)

    @property
    def num_resource_indices(self) -> int:
        """The number of resource indices, which is the length of an array of capacities or multipliers."""
        return len(self.graph.capacity)

    @property
    def has_shared_resources(self) -> bool:
        """Whether the resources are given by the incidence matrix, instead of being the nodes or the edges."""
        return len(self.incidence.start) > 0

    @property
    def resources(self) -> slice:
        """The range of the resource indices that have a limited capacity."""
        if self.has_shared_resources:
            return slice(self.num_elements, self.num_resource_indices)
        if self.node_disjoint:
            return slice(0, self.num_nodes)
        return slice(self.num_nodes, self.num_elements)

    @cached_property
    def tail(self) -> Ints:
        """The node that each arc leaves."""
        return np.repeat(np.arange(self.num_nodes, dtype=np.int32), np.diff(self.graph.arc_start))

    def pins(self, net: int) -> list[Ints]:
        """Return, for each pin of the net, the nodes at which it can be reached. The root is first."""
        return pins_of(self.graph, net)

    def allowed_nodes(self, net: int) -> Mask:
        """Return a mask of the nodes that the net may use."""
        return (self.graph.owner == ANYONE) | (self.graph.owner == net)

    def node_of(self, indices: Indices) -> Ints:
        """Return a node that locates each of these resource indices.

        A node stands for itself, an edge for its first end, and a shared resource for its first member.
        """
        located = indices.astype(np.int32)
        is_shared = indices >= self.num_elements
        first_member = self.incidence.member_start[indices[is_shared] - self.num_elements]
        located[is_shared] = self.incidence.member[first_member]
        is_edge = located >= self.num_nodes
        located[is_edge] = self.ends[located[is_edge] - self.num_nodes, 0]
        return located

    def edges_between_labels(self, label: NDArray[np.integer | np.bool_]) -> Ints:
        """Return the edges, as elements, whose ends have different values in `label`, an array over the nodes.

        These are the edges of the cut or the partition that the labels define.
        """
        is_cut = label[self.ends[:, 0]] != label[self.ends[:, 1]]
        return (np.flatnonzero(is_cut) + self.num_nodes).astype(np.int32)

    # The geometry.

    @cached_property
    def geometry(self) -> Geometry:
        """The geometric lower bounds. They are all zero if the nodes have no coordinates."""
        if self.known_geometry is not None:
            return self.known_geometry
        return no_geometry(self.num_nodes, pins=len(self.graph.pin_start) - 1)

    @cached_property
    def grid_lines(self) -> tuple[Ints, Ints]:
        """The x of the columns and the y of the rows of the grid. Coordinates of a few off-grid nodes are left out."""
        position = self.geometry.position
        return _grid_lines(position[:, 0]), _grid_lines(position[:, 1])

    @property
    def is_plain_channel(self) -> bool:
        """Whether this is a channel with the layers ``h,v`` and no steps, obstacles or special edges."""
        box = self.source
        if not isinstance(box, Box) or not box.channel:
            return False
        return box.layers == MANHATTAN and not (box.stepped_sides or box.blocked or box.edges)

    @cached_property
    def has_one_trunk_layer(self) -> bool:
        """Whether this is a uniform channel with one horizontal layer, and a vertical layer on one or on each side.

        Uniform means that the grid is complete, that all wire has the same positive cost, and that each pin can be
        reached on every vertical layer.
        """
        box = self.source
        if not isinstance(box, Box) or not box.channel or box.layers not in LAYERS_WITH_ONE_TRUNK_LAYER:
            return False
        if box.stepped_sides or box.blocked or box.edges or min(box.width, box.height) < 2:
            return False
        pins = [pin for pins in box.nets.values() for pin in pins]
        if any(pin.layer is not None or pin.side not in ("top", "bottom") for pin in pins):
            return False
        is_complete = len(self.graph.head) == self.ends.size and NOBODY not in self.graph.owner
        first_via = self.num_elements - (box.depth - 1) * box.width * box.height
        weights_by_kind = np.split(self.weight, [self.num_nodes, first_via])
        is_uniform = all(np.ptp(weights) == 0 for weights in weights_by_kind)
        return is_complete and is_uniform and self.geometry.cost_per_distance > 0

    @property
    def is_large_channel(self) -> bool:
        """Whether the problem `has_one_trunk_layer`, and is large enough to repay loading the kernels for that."""
        return self.num_nets * self.num_nodes >= MIN_SIZE_OF_LARGE_CHANNEL and self.has_one_trunk_layer

    @property
    def is_single_layer(self) -> bool:
        """Whether the instance is a box with exactly one layer, in which no two wires can cross."""
        return isinstance(self.source, Box) and len(self.source.layers) == 1

    @cached_property
    def vias(self) -> Ints:
        """The edges between layers, as elements. None are known unless the graph is a grid."""
        if self.lattice is None:
            return np.zeros(0, np.int32)
        layer = self.lattice.points(np.arange(self.num_nodes))[:, 2]
        return self.edges_between_labels(layer)

    @property
    def uses_regions(self) -> bool:
        """Whether the instance is so large that each net's tree is sought only in a region around its pins."""
        return self.num_nets * self.num_nodes >= MIN_SIZE_FOR_REGIONS and self.geometry.cost_per_distance > 0

    @cached_property
    def has_small_nets(self) -> bool:
        """Whether the instance is large and its nets are local, so that a table over all nodes per net is wasteful."""
        if not self.uses_regions:
            return False
        pin_box = self.geometry.pin_box
        first_pin = self.graph.net_start[:-1]
        net_size = np.maximum.reduceat(pin_box[:, 2:], first_pin) - np.minimum.reduceat(pin_box[:, :2], first_pin)
        grid_size = np.ptp(self.geometry.position[:, :2], axis=0) + 1
        area_share = (net_size / grid_size + SMALL_NET_PADDING).prod(axis=1)
        return bool(area_share.mean() < SMALL_NET_AREA)

    # Weights and costs, all in units.

    @property
    def via_weight(self) -> float:
        """The least weight of a via, or 0 if there are no vias."""
        return float(self.weight[self.vias].min()) if len(self.vias) else 0.0

    @cached_property
    def max_cost(self) -> float:
        """The cost of using every element as often as possible. No routing costs more."""
        max_uses = 1 if self.node_disjoint else np.minimum(self.graph.capacity, self.num_nets)
        return float((np.maximum(self.weight, 0) * max_uses).sum())

    @cached_property
    def typical_weight(self) -> float:
        """A positive weight just below the median. Penalties, step sizes and noise are multiples of it.

        It is 1 if all weights are zero.
        """
        positive = self.weight[self.weight > 0]
        if not len(positive):
            return 1.0
        return float(np.quantile(positive, TYPICAL_WEIGHT_QUANTILE, method="lower"))

    @cached_property
    def rounding_error(self) -> float:
        """An upper bound on the amount by which the true cost of a routing exceeds its cost under rounded weights."""
        if not self.rounded:
            return 0.0
        max_uses = 1 if self.node_disjoint else self.num_nets
        return float(self.num_elements * max_uses)

    def rounded_up(self, bound: float) -> float:
        """Return the least cost that a routing can have, given a lower bound.

        All costs are integers, so the bound is rounded up. A bound above `max_cost` proves that there is no routing,
        and gives infinity.
        """
        if bound > self.max_cost:
            return math.inf
        return math.ceil(max(0, bound))

    def cost(self, trees: Trees) -> float:
        """Return the total weight of the trees."""
        return float(self.weight[trees.elements].sum())

    def weights_with_multipliers(self, multipliers: Floats) -> Floats:
        """Return the Lagrangian cost of each element: its weight plus the multipliers of the resources that it uses."""
        if not self.has_shared_resources:
            return self.weight + multipliers
        # Most multipliers are zero, so only the members of the other resources are visited.
        nonzero_resources = np.flatnonzero(multipliers[self.num_elements :])
        _, entries = csr_entries(self.incidence.member_start, nonzero_resources)
        members = np.unique(self.incidence.member[entries])
        position, resource, sign = self.incidence.of(members)
        cost = self.weight.copy()
        cost[members] += np.bincount(position, weights=sign * multipliers[resource], minlength=len(members))
        return cost

    # Modified copies.

    def only(self, nets: Sequence[int]) -> Problem:
        """Return the problem that has only these nets, in this order. The nodes of the other nets stay reserved."""
        # The two extra entries at the end are those that the negative indices NOBODY and ANYONE select.
        new_owner = np.full(self.num_nets + 2, NOBODY)
        new_owner[list(nets)] = np.arange(len(nets))
        new_owner[ANYONE] = ANYONE
        pins = [self.pins(net) for net in nets]
        geometry = self.known_geometry
        if geometry is not None:
            _, kept_pins = csr_entries(self.graph.net_start, concatenate_ints([nets]))
            geometry = geometry._replace(pin_box=geometry.pin_box[kept_pins])
        return replace(
            self,
            graph=make_graph(self.ends, self.graph.capacity, new_owner[self.graph.owner], pins),
            names=[self.names[net] for net in nets],
            planar=[self.planar[net] for net in nets],
            known_geometry=geometry,
        )

    def without_edges(self, edges: Sequence[int]) -> Problem:
        """Return the problem without the arcs of these edges, given as elements. All elements keep their numbers."""
        graph = self.graph
        is_kept = ~np.isin(graph.edge, edges)
        num_kept_before = csr_offsets(is_kept.astype(int))
        reduced = graph._replace(
            arc_start=num_kept_before[graph.arc_start], head=graph.head[is_kept], edge=graph.edge[is_kept]
        )
        return replace(self, graph=reduced)

    def with_via_weight(self, via: float, wire: float = 1.0) -> Problem:
        """Return the problem in which each via has the weight `via`, and all other weights are multiplied by `wire`."""
        weight = self.weight * wire
        weight[self.vias] = via
        # The turn costs were derived from the old via weight. Zero is a valid bound for any weight.
        geometry = self.geometry._replace(
            cost_per_distance=self.geometry.cost_per_distance * wire,
            turn_costs=np.zeros_like(self.geometry.turn_costs),
        )
        detour_cost = self.detour_cost * via / (self.via_weight or 1)
        return replace(self, weight=weight, known_geometry=geometry, detour_cost=detour_cost)

    # The feasibility of trees.

    def usage(self, elements: Ints) -> Indices:
        """Return how much of each resource these elements use. The array covers only the range `resources`."""
        if not self.has_shared_resources:
            return np.bincount(elements, minlength=self.num_elements)[self.resources]
        _, resource, sign = self.incidence.of(elements)
        num_shared = self.num_resource_indices - self.num_elements
        return np.bincount(resource - self.num_elements, weights=sign, minlength=num_shared).astype(int)

    def overused(self, trees: Trees) -> Mask:
        """Return a mask of the resource indices whose capacity the trees exceed, or that they use in a conflict."""
        is_overused = np.zeros(self.num_resource_indices, bool)
        is_overused[self.resources] = self.usage(trees.elements) > self.graph.capacity[self.resources]
        if len(self.conflicts.start):
            in_conflict = self.conflicts.in_conflict(trees.elements, trees.net_of_elements())
            is_overused[trees.elements[in_conflict]] = True
        return is_overused

    def overflow_by_net(self, trees: Trees) -> Indices:
        """Return, for each net, how often its tree uses an overused resource.

        An element that is used in a conflict counts as one.
        """
        position, resource, sign = self.incidence.of(trees.elements)
        is_overflow = self.overused(trees)[resource] & (sign > 0)
        nets = trees.net_of_elements()[position[is_overflow]]
        return np.bincount(nets, minlength=self.num_nets)

    def nets_on_forbidden_nodes(self, trees: Trees) -> Ints:
        """Return the nets whose trees contain a node that they may not use. Only given wiring can have such trees."""
        is_node = trees.elements < self.num_nodes
        nets = trees.net_of_elements()[is_node]
        owner = self.graph.owner[trees.elements[is_node]]
        return np.unique(nets[(owner != ANYONE) & (owner != nets)])

    def without_overflow(self, trees: Trees) -> Trees:
        """Return a legal partial routing, in which some of the trees are replaced by empty ones.

        The method is greedy. It takes the nets in order of increasing overflow, and keeps each tree that still fits.
        """
        overflow = self.overflow_by_net(trees)
        if not overflow.any():
            return trees
        # The trees without overflow are all kept, so their usage is subtracted in one step.
        residual_capacity = self.graph.capacity.copy()
        _, resource, sign = self.incidence.of(trees.elements[overflow[trees.net_of_elements()] == 0])
        np.subtract.at(residual_capacity, resource, sign.astype(residual_capacity.dtype))

        kept = trees.split()
        order = np.argsort(overflow, kind="stable")
        for net in order[overflow[order] > 0]:
            tree = kept[net]
            _, resource, sign = self.incidence.of(tree)
            np.subtract.at(residual_capacity, resource, sign)
            if (residual_capacity[resource] < 0).any() or self._has_conflict(tree, residual_capacity):
                np.add.at(residual_capacity, resource, sign)
                kept[net] = tree[:0]
        return Trees.of(kept)

    def _has_conflict(self, tree: Ints, residual_capacity: Ints) -> bool:
        """Return whether the tree conflicts with a used element. `residual_capacity` already accounts for the tree."""
        _, other, same_net = self.conflicts.of(tree)
        is_used = residual_capacity[other] < self.graph.capacity[other]
        if not is_used.any():
            return False
        is_forbidden = same_net | ~np.isin(other, tree)
        return bool(is_forbidden[is_used].any())


def _grid_lines(coordinates: Ints) -> Ints:
    """Return, in increasing order, the coordinates that many nodes have in common."""
    values, counts = np.unique(coordinates, return_counts=True)
    return values[counts >= MIN_GRID_LINE_SHARE * counts.max()]


def pins_of(graph: Graph, net: int) -> list[Ints]:
    """Return, for each pin of the net, the nodes at which it can be reached. The root is first."""
    pins = range(graph.net_start[net], graph.net_start[net + 1])
    return [graph.pin_node[graph.pin_start[pin] : graph.pin_start[pin + 1]] for pin in pins]


def make_graph(ends: Ints, capacity: Ints, owner: Ints, nets: Sequence[Sequence[Sequence[int] | Ints]]) -> Graph:
    """Return the `Graph` for a list of edges.

    `ends` has the two nodes of each edge, and `nets[net][pin]` lists the nodes at which that pin can be reached.
    `capacity` and `owner` are as in `Graph`.
    """
    num_nodes = len(owner)
    # Before they are sorted by their tails, the arcs 2e and 2e + 1 are the two directions of the edge e.
    tails = ends.ravel()
    heads = ends[:, ::-1].ravel()
    order = np.argsort(tails, kind="stable")
    pins = [pin for net in nets for pin in net]
    return Graph(
        arc_start=csr_offsets(np.bincount(tails, minlength=num_nodes)),
        head=heads[order].astype(np.int32),
        edge=(order // 2 + num_nodes).astype(np.int32),
        capacity=capacity.astype(np.int32),
        owner=owner.astype(np.int32),
        net_start=csr_offsets([len(net) for net in nets]),
        pin_start=csr_offsets([len(pin) for pin in pins]),
        pin_node=np.fromiter(chain.from_iterable(pins), np.int32),
    )
