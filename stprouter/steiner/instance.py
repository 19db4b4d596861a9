"""The Steiner tree problem in a graph with costs on its edges and its nodes, and the subproblems derived from it.

A tree must contain all terminals, and pays for each of its edges and nodes. A tree is a mask over the edges. All costs
are integers. An edge may have a negative cost, but the sum of an edge and either of its ends is never negative.

The *inner cost* of a path is the cost of its edges and of its nodes other than its two ends. It is what the path adds
to a forest that contains both ends. By the rule above, no part of a path has a higher inner cost than the whole path.
The exchange arguments of the reduction tests and of the local search need no more than that.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats, Indices, Ints, Mask, csr_offsets

NONE = -1  # This stands for a missing node, arc, edge or label.
DELETED = -1  # The image of an edge that no tree of a subproblem contains.
FIXED = -2  # The image of an edge that every tree of a subproblem contains.
EXACT_BITS = 50  # A sum of a few numbers with this many bits is exact in float64.
OVERHEAD_STEPS = 2_000  # The Python code that builds a graph and calls a kernel on it takes as long as this many steps.


class SteinerGraph(NamedTuple):
    """An undirected graph with terminals, as flat arrays. Each edge gives two opposite arcs."""

    arc_start: Ints  # The arcs that leave the node v are those from arc_start[v] up to arc_start[v + 1].
    head: Ints  # The node that each arc enters.
    edge: Ints  # The edge of each arc.
    reverse: Ints  # The opposite arc of each arc.
    ends: Ints  # The two nodes of each edge.
    edge_cost: Floats
    node_cost: Floats
    is_terminal: Mask
    steps: NDArray[np.int64]  # Its one entry counts the nodes that have been scanned, here and in all derived graphs.


def make_steiner_graph(
    ends: Indices, edge_cost: Floats, node_cost: Floats, is_terminal: Mask, steps: NDArray[np.int64] | None = None
) -> SteinerGraph:
    """Return the graph with these edges. It counts its steps in ``steps``, or else in a new counter."""
    if steps is None:
        steps = np.zeros(1, np.int64)
    steps[0] += OVERHEAD_STEPS + 2 * len(ends)
    # Before they are sorted by their tails, the arcs 2e and 2e + 1 are the two directions of the edge e.
    tails = ends.ravel()
    order = np.argsort(tails, kind="stable")
    position = np.empty(len(order), np.int32)
    position[order] = np.arange(len(order))
    return SteinerGraph(
        arc_start=csr_offsets(np.bincount(tails, minlength=len(node_cost))),
        head=tails[order ^ 1].astype(np.int32),
        edge=(order // 2).astype(np.int32),
        reverse=position[order ^ 1],
        ends=np.ascontiguousarray(ends, np.int32),
        edge_cost=edge_cost,
        node_cost=node_cost,
        is_terminal=is_terminal,
        steps=steps,
    )


def with_edges(graph: SteinerGraph, edges: Mask) -> SteinerGraph:
    """Return the graph that has only these edges. All nodes keep their numbers."""
    return make_steiner_graph(
        graph.ends[edges], graph.edge_cost[edges], graph.node_cost, graph.is_terminal, graph.steps
    )


def terminals_of(graph: SteinerGraph) -> Ints:
    """Return the terminals in increasing order."""
    return np.flatnonzero(graph.is_terminal).astype(np.int32)


def tails_of(graph: SteinerGraph) -> Ints:
    """Return the node that each arc leaves."""
    return graph.head[graph.reverse]


def nodes_of(graph: SteinerGraph, edges: Mask) -> Mask:
    """Return a mask of the terminals and of the ends of these edges."""
    nodes = graph.is_terminal.copy()
    nodes[graph.ends[edges]] = True
    return nodes


def cost_of(graph: SteinerGraph, tree: Mask) -> float:
    """Return the cost of the tree's edges and nodes."""
    return float(graph.edge_cost[tree].sum() + graph.node_cost[nodes_of(graph, tree)].sum())


@dataclass(frozen=True)
class Subproblem:
    """A graph that has been derived from an original graph by deleting, joining and contracting edges.

    Attributes:
        graph: The derived graph.
        image: For each original edge, the derived edge of which it is a part, or DELETED, or FIXED.
        fixed_cost: The amount by which a tree costs more in the original graph than in the derived one.
    """

    graph: SteinerGraph
    image: Indices
    fixed_cost: float = 0.0

    @classmethod
    def of(cls, graph: SteinerGraph) -> Subproblem:
        """Return the subproblem that is the whole graph."""
        return cls(graph, np.arange(len(graph.ends)))

    def original_tree(self, tree: Mask) -> Mask:
        """Return the tree of the original graph for which this tree of the derived graph stands."""
        # The negative indices FIXED and DELETED select the two extra entries.
        return np.append(tree, [True, False])[self.image]

    def derived_edges(self, original_edges: Mask) -> Mask:
        """Return a mask of the derived edges that contain one of these original edges."""
        images = self.image[original_edges]
        edges = np.zeros(len(self.graph.ends), bool)
        edges[images[images >= 0]] = True
        return edges

    def restricted_to(self, edges: Mask) -> Subproblem:
        """Return the subproblem that has only these edges."""
        return self.changed(self.graph, np.where(edges, np.arange(len(edges)), DELETED))

    def changed(self, graph: SteinerGraph, successor: Indices, fixed_cost: float = 0.0) -> Subproblem:
        """Return the subproblem after a change of its graph, with the remaining nodes and edges numbered anew.

        ``graph`` has the new ends, costs and terminals under the old numbers, and its arcs are ignored. The
        ``successor`` of an edge is the edge itself if it remains. Otherwise it is the remaining edge to which it has
        been joined, or DELETED, or FIXED. ``fixed_cost`` is the cost that the change has removed from every tree.
        """
        remains = successor == np.arange(len(successor))
        nodes = nodes_of(graph, remains)
        node_number = np.cumsum(nodes) - 1
        new_graph = make_steiner_graph(
            node_number[graph.ends[remains]],
            graph.edge_cost[remains],
            graph.node_cost[nodes],
            graph.is_terminal[nodes],
            graph.steps,
        )
        edge_number = np.append(np.cumsum(remains) - 1, [FIXED, DELETED])
        new_edge = np.append(edge_number[successor], [FIXED, DELETED])
        return Subproblem(new_graph, new_edge[self.image], self.fixed_cost + fixed_cost)
