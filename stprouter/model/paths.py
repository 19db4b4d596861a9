"""From trees of elements to the paths of a result."""

from collections import defaultdict
from typing import Any

import numpy as np

from stprouter.model.box import Box
from stprouter.model.build import points
from stprouter.model.graph import Ints, Problem, Trees
from stprouter.model.result import Nets


def routing_paths(problem: Problem, trees: Trees) -> Nets:
    """Name -> paths, for every net of the box. Each path leads away from the root."""
    assert problem.source is not None
    nets: Nets = {name: [] for name in problem.source.nets}
    for net, name in enumerate(problem.names):
        walks = _walks(problem, net, trees.tree(net))
        nets[name] = [locate(problem, np.array(walk), corners_only=True) for walk in walks]
    return nets


def locate(problem: Problem, nodes: Ints, corners_only: bool = False) -> list[Any]:
    """Nodes as the points of a result."""
    box = problem.source
    if not isinstance(box, Box):
        return (nodes + 1).tolist()
    located = points(box, nodes)
    if corners_only and len(nodes) > 2:
        turns = np.diff(located, n=2, axis=0).any(axis=1)
        located = located[np.concatenate([[True], turns, [True]])]
    return located[:, : 3 if box.layers else 2].tolist()


def _walks(problem: Problem, net: int, tree: Ints) -> list[list[int]]:
    edges = tree[tree >= problem.nodes] - problem.nodes
    if not len(edges):
        return [[node] for node in tree.tolist()]
    neighbours = defaultdict(list)
    for u, v in problem.ends[np.sort(edges)].tolist():
        neighbours[u].append(v)
        neighbours[v].append(u)
    starts = [next(node for node in problem.pins(net)[0].tolist() if node in neighbours)]
    walks = []
    while starts:
        walk = [starts.pop()]
        while ahead := neighbours[walk[-1]]:
            step = ahead.pop()
            neighbours[step].remove(walk[-1])
            if ahead:
                starts.append(walk[-1])
            walk.append(step)
        if len(walk) > 1:
            walks.append(walk)
    return walks
