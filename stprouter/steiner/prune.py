"""From any connected wiring of a net to a tree with no loop and no loose end."""

from collections import defaultdict

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.graph.problem import Problem

Neighbours = dict[int, list[tuple[int, int]]]  # node -> (node, edge)


def pieces(problem: Problem, edges: Ints) -> list[list[int]]:
    """The nodes of each connected piece of these edges."""
    neighbours, seen, found = _neighbours(problem, edges), set[int](), []
    for start in list(neighbours):
        if start not in seen:
            found.append(list(_search(neighbours, start)))
            seen.update(found[-1])
    return found


def prune_to_tree(problem: Problem, net: int, elements: Ints) -> Ints | None:
    """A tree within these elements, or None if no piece of them reaches every pin."""
    neighbours = _neighbours(problem, np.unique(elements[elements >= problem.num_nodes]))
    present = {*neighbours, *elements[elements < problem.num_nodes].tolist()}
    root, *sinks = (nodes.tolist() for nodes in problem.pins(net))
    for start in filter(present.__contains__, root):
        parent = _search(neighbours, start)
        if all(any(node in parent for node in nodes) for nodes in sinks):
            kept = {start}
            for nodes in sorted(sinks, key=len):
                node = min((node for node in nodes if node in parent), key=lambda node: node not in kept)
                while node not in kept:
                    kept |= {node, parent[node][1]}
                    node = parent[node][0]
            return np.array(sorted(kept), np.int32)
    return None


def _neighbours(problem: Problem, edges: Ints) -> Neighbours:
    neighbours: Neighbours = defaultdict(list)
    for edge, (u, v) in zip(edges.tolist(), problem.ends[edges - problem.num_nodes].tolist(), strict=True):
        neighbours[u].append((v, edge))
        neighbours[v].append((u, edge))
    return neighbours


def _search(neighbours: Neighbours, start: int) -> dict[int, tuple[int, int]]:
    """Node -> the node and the edge by which a breadth-first search reaches it."""
    parent, queue = {start: (start, start)}, [start]
    for node in queue:
        for other, edge in neighbours[node]:
            if other not in parent:
                parent[other] = node, edge
                queue.append(other)
    return parent
