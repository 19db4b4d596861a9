"""Divide the graph into connected regions, one around each of some given node sets.

The separators use this to shrink an LP solution to a small graph. The edges between regions should carry little
weight, so the heaviest edges are contracted first, as in Kruskal's algorithm for a maximum spanning forest.

This module loads networkx, so it is imported only where it is used.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from networkx.utils import UnionFind

from stprouter.base.arrays import Floats, Ints
from stprouter.cuts.rows import ZERO
from stprouter.graph.problem import Problem

UNASSIGNED = -1


def grow_regions(problem: Problem, weight: Floats, seeds: Sequence[Ints]) -> Ints | None:
    """Return for each node the number of the seed whose region holds it, or None if two seeds share a node.

    A seed is a set of nodes, such as those of a pin. Edges are contracted in order of falling weight, unless that
    would join two seeds. Nodes that no edge of positive weight joins to a seed go to the nearest region, and nodes
    that cannot reach any region go to region 0.
    """
    components: Any = UnionFind()
    seed_of_component: dict[int, int] = {}
    for number, seed in enumerate(seeds):
        nodes = seed.tolist()
        if any(components[node] in seed_of_component for node in nodes):
            return None
        components.union(*nodes)
        seed_of_component[components[nodes[0]]] = number

    edge_weight = weight[problem.num_nodes :]
    support = np.flatnonzero(edge_weight > ZERO)
    heaviest_first = support[np.argsort(-edge_weight[support], kind="stable")]
    for u, v in problem.ends[heaviest_first].tolist():
        joined_seeds = {seed_of_component[root] for root in (components[u], components[v]) if root in seed_of_component}
        if len(joined_seeds) == 2:
            continue
        components.union(u, v)
        if joined_seeds:
            seed_of_component[components[u]] = joined_seeds.pop()

    region = np.full(problem.num_nodes, UNASSIGNED, np.int32)
    for node in list(components):
        region[node] = seed_of_component.get(components[node], UNASSIGNED)
    assign_to_nearest_region(problem, region)
    return np.maximum(region, 0)


def assign_to_nearest_region(problem: Problem, region: Ints) -> None:
    """Extend the regions in place over the unassigned nodes, by breadth-first search."""
    tail = problem.tail
    head = problem.graph.head
    while True:
        leaves_a_region = (region[tail] != UNASSIGNED) & (region[head] == UNASSIGNED)
        if not leaves_a_region.any():
            return
        region[head[leaves_a_region]] = region[tail[leaves_a_region]]
