"""Prune the wiring of a net to a Steiner tree, by removing its cycles and the branches that lead to no pin."""

from collections import defaultdict

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.graph.problem import Problem

Adjacency = dict[int, list[tuple[int, int]]]  # For each node, the pairs of a neighbour and the edge that leads to it.
SearchTree = dict[int, tuple[int, int]]  # For each node, its parent and the edge between them.


def prune_to_tree(problem: Problem, net: int, elements: Ints) -> Ints | None:
    """Return the sorted elements of a tree within ``elements`` that connects the net's pins, or None if there is none.

    The tree is part of a breadth-first search tree, so it need not be the cheapest one. The ends of an edge count as
    present even if ``elements`` doesn't list them.
    """
    is_edge = elements >= problem.num_nodes
    adjacency = adjacency_lists(problem, np.unique(elements[is_edge]))
    present_nodes = {*adjacency, *elements[~is_edge].tolist()}
    root_nodes, *sinks = (nodes.tolist() for nodes in problem.pins(net))
    for root in root_nodes:
        if root not in present_nodes:
            continue
        search_tree = _breadth_first_search(adjacency, root)
        if not any(search_tree.keys().isdisjoint(sink_nodes) for sink_nodes in sinks):
            return _paths_to_sinks(search_tree, root, sinks)
    return None


def components_of_edges(problem: Problem, edges: Ints) -> list[list[int]]:
    """Return the nodes of each connected component that these edges form. The edges are given as elements."""
    adjacency = adjacency_lists(problem, edges)
    components = []
    visited: set[int] = set()
    for start in list(adjacency):
        if start not in visited:
            component = list(_breadth_first_search(adjacency, start))
            components.append(component)
            visited.update(component)
    return components


def adjacency_lists(problem: Problem, edges: Ints) -> Adjacency:
    """Return the adjacency lists of the graph that these edges form. The edges are given as elements."""
    adjacency: Adjacency = defaultdict(list)
    ends = problem.ends[edges - problem.num_nodes]
    for edge, (u, v) in zip(edges.tolist(), ends.tolist(), strict=True):
        adjacency[u].append((v, edge))
        adjacency[v].append((u, edge))
    return adjacency


def _breadth_first_search(adjacency: Adjacency, start: int) -> SearchTree:
    """Return the search tree of the nodes that ``start`` reaches. The entry of ``start`` itself is a placeholder."""
    search_tree = {start: (start, start)}
    queue = [start]
    for node in queue:
        for neighbour, edge in adjacency[node]:
            if neighbour not in search_tree:
                search_tree[neighbour] = (node, edge)
                queue.append(neighbour)
    return search_tree


def _paths_to_sinks(search_tree: SearchTree, root: int, sinks: list[list[int]]) -> Ints:
    """Return the sorted elements of the search tree's paths from the root to one node of each sink."""
    kept = {root}
    # Sinks with few nodes go first, because their paths may pass through a node of a sink that has more choice.
    for sink_nodes in sorted(sinks, key=len):
        if not kept.isdisjoint(sink_nodes):
            continue
        node = next(node for node in sink_nodes if node in search_tree)
        while node not in kept:
            parent, edge = search_tree[node]
            kept.update((node, edge))
            node = parent
    return np.array(sorted(kept), np.int32)
