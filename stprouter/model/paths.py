"""From trees of elements to the paths of a result, and back."""

from collections import defaultdict
from itertools import pairwise
from operator import sub
from typing import Any

import numpy as np

from stprouter.model.arrays import Ints, entries, joined, offsets
from stprouter.model.box import Box
from stprouter.model.build import cell_count, node_at, points
from stprouter.model.graph import Problem, Trees
from stprouter.model.result import Nets

LONG = 200  # edges from which a tree is walked by its straight runs


def routing_paths(problem: Problem, trees: Trees) -> Nets:
    """Name -> paths, for every net of the box. Each path leads away from the root."""
    assert problem.source is not None
    nets: Nets = {name: [] for name in problem.source.nets}
    for net, name in enumerate(problem.names):
        walks = _walks(problem, net, trees.tree(net))
        nets[name] = [locate(problem, np.array(walk), corners_only=True) for walk in walks]
    return nets


def trees_of(problem: Problem, nets: Nets) -> Trees:
    """The elements along these paths, which may overlap, or hold loops. What is no edge of the graph is left out."""
    box = problem.source
    paths = [(net, path) for net, name in enumerate(problem.names) for path in nets.get(name, []) if path]
    steps = [(net, *step) for net, path in paths for step in pairwise(path if path[1:] else path * 2)]
    if isinstance(box, Box):
        rows = [
            (net, node_at(box, *one), node_at(box, *other), max(map(abs, map(sub, one, other))))
            for net, one, other in steps
        ]
    else:
        rows = [(net, one - 1, other - 1, one != other) for net, one, other in steps]
    net, start, end, count = np.array(rows, np.int64).reshape(-1, 4).T
    run, along = entries(offsets(count + 1), np.arange(len(count)))
    along -= offsets(count + 1)[run]
    net, node, inner = (
        net[run],
        start[run] + along * ((end - start) // np.maximum(count, 1))[run],
        np.flatnonzero(along),
    )
    low, high, owner = node[inner - 1], node[inner], net[inner]
    if isinstance(box, Box) and box.bends:
        net, node, owner, low, high = _onto_twins(box, net, node, owner, low, high)
    position, arcs = entries(problem.graph.first, low)
    found = problem.graph.head[arcs] == high[position]
    keys = np.unique(
        np.concatenate(
            [net * problem.size + node, owner[position[found]] * problem.size + problem.graph.link[arcs[found]]]
        )
    )
    return Trees(offsets(np.bincount(keys // problem.size, minlength=problem.nets)), joined([keys % problem.size]))


def _onto_twins(box: Box, net: Any, node: Any, owner: Any, low: Any, high: Any) -> tuple[Any, ...]:
    """Vertical wire on an `hv` layer lies on the twins. A via takes the cell itself, unless only its twin has wire."""
    cells, (one, other) = cell_count(box), (points(box, own) for own in (low, high))
    turning = np.array([way == "hv" for way in box.layers])[one[:, 2]]
    across, down = one[:, 0] != other[:, 0], (one[:, 1] != other[:, 1]) & turning
    flat, upright = (
        np.unique([owner[own] * cells + low[own], owner[own] * cells + high[own]]) for own in (across, down)
    )
    both, only = np.intersect1d(flat, upright), np.setdiff1d(upright, flat)
    low, high = (own + cells * (down | np.isin(owner * cells + own, only)) for own in (low, high))
    node = node + cells * np.isin(net * cells + node, only)
    added = (both // cells, both % cells + cells, both // cells, both % cells, both % cells + cells)
    return tuple(map(np.concatenate, zip((net, node, owner, low, high), added, strict=True)))


def locate(problem: Problem, nodes: Ints, corners_only: bool = False) -> list[Any]:
    """Nodes as the points of a result."""
    box = problem.source
    if not isinstance(box, Box):
        return (nodes + 1).tolist()
    located = points(box, nodes)
    if corners_only and box.bends:
        located = located[np.diff(located, axis=0, prepend=-1).any(axis=1)]
    if corners_only and len(located) > 2:
        turns = np.diff(np.sign(np.diff(located, axis=0)), axis=0).any(axis=1)
        located = located[np.concatenate([[True], turns, [True]])]
    return located[:, : 3 if box.layers else 2].tolist()


def _straightened(problem: Problem, net: int, edges: Ints) -> Ints:
    """In a box, the edges with each straight run between two branchings as one."""
    low, high = np.sort(problem.ends[edges], axis=1).T
    if not isinstance(problem.source, Box):
        return problem.ends[np.sort(edges)]
    order = np.lexsort((low, low % (high - low), high - low))
    low, high = low[order], high[order]
    nodes, degree = np.unique(joined([low, high, problem.pins(net)[0]]), return_counts=True)
    goes_on = (high[:-1] == low[1:]) & (np.diff(high - low) == 0) & (degree[np.searchsorted(nodes, low[1:])] == 2)
    return np.stack([low[np.append(True, ~goes_on)], high[np.append(~goes_on, True)]], 1)


def _walks(problem: Problem, net: int, tree: Ints) -> list[list[int]]:
    edges = tree[tree >= problem.nodes] - problem.nodes
    if not len(edges):
        return [[node] for node in tree.tolist()]
    neighbours = defaultdict(list)
    for u, v in (_straightened(problem, net, edges) if len(edges) > LONG else problem.ends[np.sort(edges)]).tolist():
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
