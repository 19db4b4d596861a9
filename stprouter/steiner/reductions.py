"""Reduction tests, which make a Steiner tree problem smaller and keep at least one of its minimum trees.

The degree, bottleneck Steiner distance, nearest vertex and short links tests follow Duin and Volgenant (1989) and
Polzin and Vahdati Daneshmand (2001). We state them with the inner cost of a path (see instance.py), so that they also
hold with node costs. The reduced-cost test keeps only the trees up to a given cost.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Indices, Ints, Mask
from stprouter.base.jit import as_int64, helper, kernel
from stprouter.steiner.dual_ascent import DualSolution
from stprouter.steiner.heap import SIZE, Heap, clear, new_heap, pop, push
from stprouter.steiner.instance import DELETED, FIXED, NONE, SteinerGraph, Subproblem, tails_of, terminals_of
from stprouter.steiner.voronoi import Voronoi, voronoi_regions

MAX_SCANNED_NODES = 60  # The search for a path that can replace an edge gives up after this many nodes.
MIN_SHRINKAGE = 0.02  # The tests are repeated as long as they remove this share of the edges or of the terminals.


class _Deletion(NamedTuple):
    """The state of the tests that delete and join edges. In their graph, a removed arc has the head NONE."""

    successor: Indices  # For each edge, itself, or the edge to which it was joined, or DELETED.
    is_tested: Mask  # For each edge, whether the bottleneck Steiner distance test has failed for it.
    pending: Heap  # The nodes that are still to be tested.
    heap: Heap
    distance: Floats
    reached_for: Ints  # For each node, the number of the last search that reached it.


def reduce_graph(subproblem: Subproblem) -> Subproblem:
    """Return the subproblem after all tests that need no bound, repeated until they gain little."""
    while True:
        before = subproblem.graph
        subproblem = contract_edges(delete_edges(subproblem))
        after = subproblem.graph
        has_fewer_edges = len(after.ends) < (1 - MIN_SHRINKAGE) * len(before.ends)
        has_fewer_terminals = after.is_terminal.sum() < (1 - MIN_SHRINKAGE) * before.is_terminal.sum()
        if not has_fewer_edges and not has_fewer_terminals:
            return subproblem


def delete_edges(subproblem: Subproblem) -> Subproblem:
    """Return the subproblem after the degree tests and the bottleneck Steiner distance test.

    A node that is no terminal is deleted if it has one edge, and its edges are joined if it has two. An edge is deleted
    if another path connects its ends, and no part of that path between terminals has a higher inner cost than the edge.
    """
    graph = subproblem.graph
    graph = graph._replace(
        head=graph.head.copy(),
        edge=graph.edge.copy(),
        reverse=graph.reverse.copy(),
        ends=graph.ends.copy(),
        edge_cost=graph.edge_cost.copy(),
    )
    num_nodes = len(graph.node_cost)
    state = _Deletion(
        successor=np.arange(len(graph.ends)),
        is_tested=np.zeros(len(graph.ends), bool),
        pending=new_heap(num_nodes),
        heap=new_heap(num_nodes),
        distance=np.empty(num_nodes),
        reached_for=np.zeros(num_nodes, np.int32),
    )
    _delete_edges(graph, state)

    # An edge may have been joined to one that was later joined or deleted itself.
    successor = state.successor
    while True:
        next_successor = np.append(successor, DELETED)[successor]
        if np.array_equal(next_successor, successor):
            return subproblem.changed(graph, successor)
        successor = next_successor


def contract_edges(subproblem: Subproblem) -> Subproblem:
    """Return the subproblem after the nearest vertex test and the short links test.

    Take the path P of least inner cost from a terminal to any other. Every tree has an edge at the terminal, and an
    edge that leaves the terminal's Voronoi region. If all edges of one of these kinds, other than that of P, cost more
    than P, then P could replace them. So its edge of that kind belongs to a minimum tree, and is contracted.
    """
    graph = subproblem.graph
    terminals = terminals_of(graph)
    tails = tails_of(graph)
    arc_cost = graph.node_cost[tails] + graph.edge_cost[graph.edge]
    regions = voronoi_regions(graph, arc_cost, terminals, -graph.node_cost[terminals])
    edges = _disjoint_edges(graph, _edges_of_short_paths(graph, tails, regions))
    if not len(edges):
        return subproblem

    kept, absorbed = graph.ends[edges].T
    new_node = np.arange(len(graph.node_cost), dtype=np.int32)
    new_node[absorbed] = kept
    ends = new_node[graph.ends]
    is_terminal = graph.is_terminal.copy()
    is_terminal[kept] = True
    is_terminal[absorbed] = False
    # The new node has the higher of the two costs, so that its sum with each of its edges is still not negative.
    node_cost = graph.node_cost.copy()
    node_cost[kept] = np.maximum(graph.node_cost[kept], graph.node_cost[absorbed])
    fixed_cost = graph.edge_cost[edges] + np.minimum(graph.node_cost[kept], graph.node_cost[absorbed])
    successor = np.where(ends[:, 0] == ends[:, 1], DELETED, np.arange(len(ends)))
    successor[edges] = FIXED
    contracted = graph._replace(ends=ends, node_cost=node_cost, is_terminal=is_terminal)
    return subproblem.changed(contracted, successor, float(fixed_cost.sum()))


def arc_bounds(graph: SteinerGraph, dual: DualSolution) -> Floats:
    """Return for each arc a lower bound on the trees that contain it and whose leaves are all terminals.

    This is the reduced-cost test. Directed away from the dual solution's root, such a tree has a path from the root
    through the arc to a sink. It costs at least the dual bound plus the reduced cost of that path.
    """
    terminals = terminals_of(graph)
    from_root = distances_from_root(graph, dual)
    to_sink = voronoi_regions(graph, dual.reduced_cost[graph.reverse], terminals[terminals != dual.root]).distance
    bounds = dual.bound + from_root[tails_of(graph)] + dual.reduced_cost + to_sink[graph.head]
    bounds[graph.head == dual.root] = np.inf
    return bounds


def edge_bounds(graph: SteinerGraph, dual: DualSolution) -> Floats:
    """Return for each edge the lower of the ``arc_bounds`` of its two directions."""
    through_arc = arc_bounds(graph, dual)
    bounds = np.empty(len(graph.ends))
    bounds[graph.edge] = np.minimum(through_arc, through_arc[graph.reverse])
    return bounds


def distances_from_root(graph: SteinerGraph, dual: DualSolution) -> Floats:
    """Return the least reduced cost of a path from the root to each node."""
    return voronoi_regions(graph, dual.reduced_cost, np.array([dual.root], np.int32)).distance


def _edges_of_short_paths(graph: SteinerGraph, tails: Ints, regions: Voronoi) -> list[int]:
    """Return the edges that pass one of the tests of ``contract_edges``, with at most one for each terminal."""
    num_nodes = len(graph.node_cost)
    region = regions.source[tails]
    links = np.flatnonzero(region != regions.source[graph.head])
    up_to_node = regions.distance + graph.node_cost
    link_cost = graph.edge_cost[graph.edge[links]]
    path_cost = up_to_node[tails[links]] + link_cost + up_to_node[graph.head[links]]
    order = np.lexsort((path_cost, region[links]))
    terminals, first = np.unique(region[links[order]], return_index=True)
    shortest = order[first]

    link_cost[shortest] = np.inf
    other_link_cost = np.full(num_nodes, np.inf)
    np.minimum.at(other_link_cost, region[links], link_cost)
    is_short_link = other_link_cost[terminals] > path_cost[shortest]

    first_arcs = links[shortest]
    while (is_inner := tails[first_arcs] != terminals).any():
        first_arcs[is_inner] = regions.last_arc[tails[first_arcs[is_inner]]]
    arc_cost = graph.edge_cost[graph.edge]
    arc_cost[first_arcs] = np.inf
    other_arc_cost = np.full(num_nodes, np.inf)
    np.minimum.at(other_arc_cost, tails, arc_cost)
    is_nearest_vertex = other_arc_cost[terminals] >= path_cost[shortest]

    arcs = np.where(is_nearest_vertex, first_arcs, links[shortest])
    return list(graph.edge[arcs[is_nearest_vertex | is_short_link]].tolist())


def _disjoint_edges(graph: SteinerGraph, edges: list[int]) -> Indices:
    """Return a maximal subset of the edges in which no two share a node, so that no contraction spoils another test."""
    used_nodes: set[int] = set()
    chosen = []
    for edge, ends in zip(edges, graph.ends[edges].tolist(), strict=True):
        if used_nodes.isdisjoint(ends):
            used_nodes.update(ends)
            chosen.append(edge)
    return np.array(chosen, int)


@kernel
def _delete_edges(graph: SteinerGraph, state: _Deletion) -> None:
    """Apply the tests of ``delete_edges`` in place, and test a node again whenever one of its edges has changed."""
    for node in range(len(graph.node_cost)):
        push(state.pending, node, 0.0)
    num_searches = 0
    while state.pending.item[SIZE] > 0:
        node = pop(state.pending)
        degree = 0
        last_arc = as_int64(NONE)
        previous_arc = as_int64(NONE)
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            if graph.head[arc] == NONE:
                continue
            if not state.is_tested[graph.edge[arc]]:
                state.is_tested[graph.edge[arc]] = True
                num_searches += 1
                if _has_replacement(graph, state, node, as_int64(arc), num_searches):
                    _delete_arc(graph, state, as_int64(arc))
                    continue
            degree += 1
            previous_arc = last_arc
            last_arc = as_int64(arc)
        if graph.is_terminal[node]:
            continue
        if degree == 1 or (degree == 2 and graph.head[previous_arc] == graph.head[last_arc]):
            _delete_arc(graph, state, last_arc)
        elif degree == 2:
            _join_arcs(graph, state, node, previous_arc, last_arc)


@helper
def _delete_arc(graph: SteinerGraph, state: _Deletion, arc: int) -> None:
    """Delete the arc's edge, and mark both of its ends for another test."""
    state.successor[graph.edge[arc]] = DELETED
    for direction in (arc, as_int64(graph.reverse[arc])):
        push(state.pending, as_int64(graph.head[direction]), 0.0)
        graph.head[direction] = NONE


@helper
def _join_arcs(graph: SteinerGraph, state: _Deletion, node: int, one: int, other: int) -> None:
    """Replace the only two arcs of the node by one edge between its neighbours, which keeps the number of the first."""
    edge = graph.edge[one]
    graph.edge_cost[edge] += graph.node_cost[node] + graph.edge_cost[graph.edge[other]]
    state.successor[graph.edge[other]] = edge
    state.is_tested[edge] = False
    graph.ends[edge, 0] = graph.head[one]
    graph.ends[edge, 1] = graph.head[other]
    for removed, opposite in ((one, other), (other, one)):
        incoming = graph.reverse[removed]
        graph.head[incoming] = graph.head[opposite]
        graph.edge[incoming] = edge
        graph.reverse[incoming] = graph.reverse[opposite]
    push(state.pending, as_int64(graph.head[one]), 0.0)
    graph.head[one] = NONE
    graph.head[other] = NONE


@helper
def _has_replacement(graph: SteinerGraph, state: _Deletion, start: int, tested_arc: int, search: int) -> bool:
    """Return whether a short search finds a path that passes the bottleneck Steiner distance test for the arc.

    The label of a node is the inner cost of its path since the last terminal. ``search`` is a new positive number.
    """
    max_cost = graph.edge_cost[graph.edge[tested_arc]]
    clear(state.heap)
    state.reached_for[start] = search
    push(state.heap, start, 0.0)
    for _ in range(MAX_SCANNED_NODES):
        if state.heap.item[SIZE] == 0:
            break
        node = pop(state.heap)
        graph.steps[0] += 1
        begins_part = node == start or graph.is_terminal[node]
        cost_so_far = 0.0 if begins_part else state.distance[node] + graph.node_cost[node]
        state.distance[node] = -np.inf  # No path may return to this node.
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head = as_int64(graph.head[arc])
            distance = cost_so_far + graph.edge_cost[graph.edge[arc]]
            if head == NONE or arc == tested_arc or distance > max_cost:
                continue
            if head == graph.head[tested_arc]:
                return True
            if state.reached_for[head] != search or distance < state.distance[head]:
                state.reached_for[head] = search
                state.distance[head] = distance
                push(state.heap, head, distance)
    return False
