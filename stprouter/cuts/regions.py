"""Contracting a fractional solution to connected regions, one around each seed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from networkx.utils import UnionFind

from stprouter.base.arrays import Floats, Ints
from stprouter.cuts.rows import ZERO
from stprouter.graph.problem import Problem

NOWHERE = -1


def regions(problem: Problem, weight: Floats, seeds: Sequence[Ints]) -> Ints | None:
    """Node -> the seed whose region holds it, or None if two seeds share a node.

    The heaviest edges are contracted first, unless that would join two seeds. The nodes that are left go to
    the nearest region.
    """
    groups: Any = UnionFind()
    seed_of: dict[int, int] = {}
    for number, nodes in enumerate(seeds):
        if any(groups[node] in seed_of for node in nodes.tolist()):
            return None
        groups.union(*nodes.tolist())
        seed_of[groups[int(nodes[0])]] = number
    support = np.flatnonzero(weight[problem.num_nodes :] > ZERO)
    for u, v in problem.ends[support[np.argsort(-weight[support + problem.num_nodes], kind="stable")]].tolist():
        seeded = {seed_of[group] for group in (groups[u], groups[v]) if group in seed_of}
        if len(seeded) < 2:
            groups.union(u, v)
            seed_of |= dict.fromkeys([groups[u]], *seeded) if seeded else {}
    label = np.full(problem.num_nodes, NOWHERE, np.int32)
    for node in list(groups):
        label[node] = seed_of.get(groups[node], NOWHERE)
    tail, head = problem.tail, problem.graph.head
    while (frontier := (label[tail] != NOWHERE) & (label[head] == NOWHERE)).any():
        label[head[frontier]] = label[tail[frontier]]
    return np.maximum(label, 0)
