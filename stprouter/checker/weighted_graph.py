"""A routing area as a graph with integer costs on its nodes and arcs, and shortest paths in that graph.

A tree costs the sum over its edges and its nodes. The costs include the Lagrangian multipliers.

Without a bend cost, each point is one node. With a bend cost, each point has two copies: the first for horizontal wire
and the second for vertical wire. Vias may use either. An edge between the two copies carries the bend cost.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.checker.area import VIA_AXIS, Y_AXIS, GridArea, IntArray, Point, RoutingArea

CostArray = NDArray[Any]  # of int64, or of Python integers where int64 might overflow
NumberedResource = tuple[int, ...]  # the number of a point, or the sorted numbers of the ends of an edge
Multipliers = dict[NumberedResource, int]

NO_OWNER = -1  # This marks a node that every net may use.
SEVERAL_OWNERS = -2  # This marks a node that no net may use, because another net needs it too.
MAX_INT64_COST = 2**60  # A sum of a few costs below this limit still fits in an int64.
MIN_SIZE_FOR_SWEEPS = 200_000  # The size of a channel is its number of nets times its number of nodes.


class Target(NamedTuple):
    """The goal of an A* search."""

    nodes: list[int]  # In a box, these must all have the same x and y.
    min_step_cost: int  # a lower bound on the cost of a step within a layer


class _CostedEdges(NamedTuple):
    """Undirected edges between the nodes `low` and `high`."""

    low: IntArray
    high: IntArray
    cost: CostArray


class WeightedGraph:
    """The graph of an area, with two opposite arcs for each edge, in compressed sparse row (CSR) form.

    Attributes:
        copies: The number of nodes for each point. Copy c of the point with the number p is the node c * area.size + p.
        infinity: A cost that is greater than that of any tree.
        first_arc: The arcs out of the node v are those from `first_arc[v]` up to, but without, `first_arc[v + 1]`.
        net_numbers: The position of each net in the instance, by its name.
        owner: For each node, the number of the net that occupies it in every routing, or NO_OWNER, or SEVERAL_OWNERS.
        distance: The labels of `label_distances`. Between two searches, all of them are `infinity`.
    """

    def __init__(self, area: RoutingArea, weights: list[int], bend_cost: int, multipliers: Multipliers) -> None:
        """Build the graph. `weights` holds an integer for each of `area.weights`, and no cost may be negative."""
        self.area = area
        self.copies = 2 if bend_cost else 1
        self.num_nodes = self.copies * area.size
        # With two copies, a via becomes four edges, and a point becomes two nodes and an edge.
        max_elements = 4 * len(area.edges.low) + 3 * area.size
        self.infinity = 1 + 2 * sum(multipliers.values()) + max_elements * max(*weights, bend_cost)
        self.dtype: type = np.int64 if self.infinity < MAX_INT64_COST else object

        point_cost, edges = _penalised_costs(area, np.array(weights, self.dtype), multipliers)
        self._bucket_width = 2 * _median(edges.cost + point_cost[edges.high])
        if bend_cost and isinstance(area, GridArea):
            edges = _split_by_direction(area, edges, point_cost, bend_cost)
        self.node_cost = np.tile(point_cost, self.copies)

        tails = np.concatenate([edges.low, edges.high])
        order = np.argsort(tails, kind="stable")
        self.first_arc = np.searchsorted(tails[order], np.arange(self.num_nodes + 1))
        self.arc_head = np.concatenate([edges.high, edges.low])[order]
        self.arc_cost = np.tile(edges.cost, 2)[order]
        self.distance = np.full(self.num_nodes, self.infinity, self.dtype)

        self.net_numbers = {net: number for number, net in enumerate(area.instance.nets)}
        self.owner = np.full(self.num_nodes, NO_OWNER, np.int32)
        for point, (net, *other_nets) in area.owners.items():
            self.owner[self.nodes([point])] = SEVERAL_OWNERS if other_nets else self.net_numbers[net]

    def nodes(self, points: Iterable[Point]) -> list[int]:
        """Return the nodes of all copies of these points."""
        return [self.area.number(point) + copy * self.area.size for point in points for copy in range(self.copies)]

    def is_available(self, net_number: int, nodes: IntArray) -> NDArray[np.bool_]:
        """Return, for each of the nodes, whether no other net than this one owns it."""
        owner = self.owner[nodes]
        return (owner == NO_OWNER) | (owner == net_number)

    @contextmanager
    def forbidding(self, resources: list[NumberedResource]) -> Iterator[None]:
        """Give these points or edges the cost `infinity` for the duration of a `with` block."""
        node_cost = self.node_cost
        arc_cost = self.arc_cost
        if resources:
            self.node_cost = node_cost.copy()
            self.arc_cost = arc_cost.copy()
        for resource in resources:
            if len(resource) == 1:
                self.node_cost[resource[0] :: self.area.size] = self.infinity
            else:
                low, high = resource
                self._forbid_arc(low, high)
                self._forbid_arc(high, low)
        try:
            yield
        finally:
            self.node_cost = node_cost
            self.arc_cost = arc_cost

    def _forbid_arc(self, tail: int, head: int) -> None:
        arcs = np.arange(self.first_arc[tail], self.first_arc[tail + 1])
        self.arc_cost[arcs[self.arc_head[arcs] == head]] = self.infinity

    def label_distances(
        self,
        sources: IntArray,
        source_labels: CostArray,
        may_enter: Callable[[IntArray], NDArray[np.bool_]],
        target: Target | None = None,
    ) -> IntArray:
        """Set `distance` to the least cost of reaching each node from a source, which starts with its given label.

        A path pays for its arcs and for the nodes that it enters, and it enters only nodes that `may_enter` accepts.
        This is a label-correcting method in the manner of delta-stepping (Meyer and Sanders): each round scans all
        queued nodes whose keys are close to the least, so that numpy can scan them at once. A node whose label falls is
        queued again, so the result does not depend on what counts as close.

        With a target, the keys include a future cost, as in A*. The search stops when no key is below the least label
        of the target, and only that label is then sure to be exact.

        Return the nodes that were labelled, which the caller must pass to `reset_distances` before the next search.
        """
        distance = self.distance
        distance[sources] = source_labels
        queue = sources[source_labels < self.infinity]
        labelled = [sources]
        while len(queue):
            keys = distance[queue]
            if target is not None:
                keys += self._future_cost(queue, target)
                if keys.min() >= distance[target.nodes].min():
                    break
            is_in_bucket = keys <= keys.min() + self._bucket_width
            improved = self._scan(queue[is_in_bucket], may_enter)
            labelled.append(improved)
            queue = np.sort(np.concatenate([queue[~is_in_bucket], improved]))
            queue = queue[np.diff(queue, prepend=-1) != 0]
        return np.concatenate(labelled)

    @property
    def is_large_channel(self) -> bool:
        """Whether `sweep_distances` applies, and saves more time than loading its compiled code takes."""
        area = self.area
        if not isinstance(area, GridArea) or not area.instance.channel or self.copies > 1 or self.dtype is object:
            return False
        return len(self.net_numbers) * self.num_nodes >= MIN_SIZE_FOR_SWEEPS

    def sweep_distances(self, nodes: IntArray, labels: CostArray, is_usable: NDArray[np.bool_]) -> None:
        """Set `distance` as `label_distances` does without a target, but faster. This needs `is_large_channel`.

        The sorted `nodes` start with the given labels, and must include all nodes in the mask `is_usable`.
        """
        from stprouter.checker.sweep_kernel import Arcs, correct_labels  # This loads numba.

        assert isinstance(self.area, GridArea)
        _, height, depth = self.area.dimensions
        column_size = height * depth
        columns = np.arange(nodes[0] // column_size, nodes[-1] // column_size + 1)
        self.distance[nodes] = labels
        is_pending = np.zeros(self.num_nodes, bool)
        is_pending[nodes] = labels < self.infinity
        arcs = Arcs(
            self.first_arc, self.arc_head.astype(np.int64, copy=False), self.arc_cost, self.node_cost, is_usable
        )
        correct_labels(arcs, self.distance, is_pending, columns, column_size)

    def reset_distances(self, nodes: IntArray) -> None:
        """Set the labels of these nodes back to `infinity`."""
        self.distance[nodes] = self.infinity

    def _scan(self, nodes: IntArray, may_enter: Callable[[IntArray], NDArray[np.bool_]]) -> IntArray:
        """Relax all arcs out of these nodes. Return the nodes whose labels fell, possibly with repetitions."""
        arcs_end = self.first_arc[nodes + 1]
        degrees = arcs_end - self.first_arc[nodes]
        arcs = np.repeat(arcs_end - np.cumsum(degrees), degrees) + np.arange(degrees.sum())
        heads = self.arc_head[arcs]
        labels = np.repeat(self.distance[nodes], degrees) + self.arc_cost[arcs] + self.node_cost[heads]
        improving = np.flatnonzero(labels < self.distance[heads])
        improving = improving[may_enter(heads[improving])]
        improved = heads[improving]
        np.minimum.at(self.distance, improved, labels[improving])
        return improved

    def _future_cost(self, nodes: IntArray, target: Target) -> CostArray | int:
        """Return a lower bound on the cost from each node to the target, from their rectilinear distance."""
        area = self.area
        if not isinstance(area, GridArea):
            return 0
        _, height, depth = area.dimensions
        x, y = np.divmod(nodes % area.size // depth, height)
        target_x, target_y = divmod(target.nodes[0] % area.size // depth, height)
        steps = np.abs(x - target_x) + np.abs(y - target_y)
        return steps.astype(self.dtype) * target.min_step_cost


def _penalised_costs(area: RoutingArea, weights: CostArray, multipliers: Multipliers) -> tuple[CostArray, _CostedEdges]:
    """Return the cost of each point, and the edges with their costs. A cost is the weight plus the multiplier."""
    edges = area.edges
    point_cost = weights[area.cell_weight]
    edge_cost = weights[edges.weight_index]
    if multipliers:
        amounts = np.array(list(multipliers.values()), weights.dtype)
        resources = np.array(list(multipliers), int)
        if area.node_disjoint:
            point_cost[resources[:, 0]] += amounts
        else:
            edge_keys = edges.low * area.size + edges.high
            resource_keys = resources[:, 0] * area.size + resources[:, 1]
            order = np.argsort(edge_keys)
            edge_cost[order[np.searchsorted(edge_keys, resource_keys, sorter=order)]] += amounts
    return point_cost, _CostedEdges(edges.low, edges.high, edge_cost)


def _median(costs: CostArray) -> int:
    """Return the upper median, or 0 if there are no costs. Unlike `np.median`, it never converts them to floats."""
    return np.sort(costs)[len(costs) // 2] if len(costs) else 0


def _split_by_direction(area: GridArea, edges: _CostedEdges, point_cost: CostArray, bend_cost: int) -> _CostedEdges:
    """Return the edges of the graph in which each point has a horizontal and a vertical copy.

    A tree that bends at a point contains both copies, and would pay for the point twice. The edge between the copies
    therefore costs the bend minus the point. Its arcs still cost nothing negative, since they pay for their head.
    """
    size = area.size
    axes = area.edge_axes(edges.low, edges.high)
    offset = np.where(axes == Y_AXIS, size, 0)
    vias = _CostedEdges(*(column[axes == VIA_AXIS] for column in edges))
    points = np.arange(size)
    parts = [
        _CostedEdges(edges.low + offset, edges.high + offset, edges.cost),
        # The vias between two horizontal copies are in the first part. These are the other three combinations.
        _CostedEdges(vias.low, vias.high + size, vias.cost),
        _CostedEdges(vias.low + size, vias.high, vias.cost),
        _CostedEdges(vias.low + size, vias.high + size, vias.cost),
        _CostedEdges(points, points + size, bend_cost - point_cost),
    ]
    return _CostedEdges(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
