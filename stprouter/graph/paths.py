"""From trees of elements to the paths of a result, and back."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from operator import sub
from typing import Any

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints, csr_entries, csr_offsets
from stprouter.graph.build import cell_count, node_at, points
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Box
from stprouter.model.result import Nets

LONG = 200  # edges from which a tree is walked by its straight runs


def routing_paths(problem: Problem, trees: Trees) -> Nets:
    """Name -> paths, for every net of the box. Each path leads away from the root."""
    assert problem.source is not None
    names = []
    walks = []
    for name, own_walks in zip(problem.names, _walks_of_nets(problem, trees), strict=True):
        names += [name] * len(own_walks)
        walks += own_walks
    nets: Nets = {name: [] for name in problem.source.nets}
    for name, path in zip(names, _paths(problem, walks), strict=True):
        nets[name].append(path)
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
    run, along = csr_entries(csr_offsets(count + 1), np.arange(len(count)))
    along -= csr_offsets(count + 1)[run]
    net, node, inner = (
        net[run],
        start[run] + along * ((end - start) // np.maximum(count, 1))[run],
        np.flatnonzero(along),
    )
    low, high, owner = node[inner - 1], node[inner], net[inner]
    if isinstance(box, Box) and box.bends:
        net, node, owner, low, high = _onto_twins(box, net, node, owner, low, high)
    position, arcs = csr_entries(problem.graph.arc_start, low)
    found = problem.graph.head[arcs] == high[position]
    keys = np.unique(
        np.concatenate(
            [
                net * problem.num_elements + node,
                owner[position[found]] * problem.num_elements + problem.graph.edge[arcs[found]],
            ]
        )
    )
    return Trees(
        csr_offsets(np.bincount(keys // problem.num_elements, minlength=problem.num_nets)),
        concatenate_ints([keys % problem.num_elements]),
    )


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


def locate(problem: Problem, nodes: Ints) -> list[Any]:
    """Nodes as the points of a result."""
    box = problem.source
    if not isinstance(box, Box):
        return (nodes + 1).tolist()
    return points(box, nodes)[:, : 3 if box.layers else 2].tolist()


def _paths(problem: Problem, walks: list[list[int]]) -> list[list[Any]]:
    """Return each walk as a list of points. In a box, only its two ends and its corners are listed.

    All walks are handled in one array, because a call of numpy for each would take seconds with 50,000 nets.
    """
    box = problem.source
    nodes = np.fromiter(chain.from_iterable(walks), np.int32)
    walk = np.repeat(np.arange(len(walks)), [len(own) for own in walks])
    if isinstance(box, Box) and len(nodes):
        # A cell and its twin are the same point, which is listed once.
        nodes %= cell_count(box)
        moves_on = np.append(True, (np.diff(nodes) != 0) | (np.diff(walk) != 0))
        nodes = nodes[moves_on]
        walk = walk[moves_on]
        direction = np.sign(np.diff(points(box, nodes), axis=0))
        listed = np.ones(len(nodes), bool)
        listed[1:-1] = np.diff(direction, axis=0).any(axis=1) | (walk[:-2] != walk[2:])
        nodes = nodes[listed]
        walk = walk[listed]
    located = locate(problem, nodes)
    first = csr_offsets(np.bincount(walk, minlength=len(walks))).tolist()
    return [located[start:end] for start, end in pairwise(first)]


def _straightened(problem: Problem, net: int, edges: Ints) -> Ints:
    """In a box, the edges with each straight run between two branchings as one."""
    low, high = np.sort(problem.ends[edges], axis=1).T
    if not isinstance(problem.source, Box):
        return problem.ends[np.sort(edges)]
    order = np.lexsort((low, low % (high - low), high - low))
    low, high = low[order], high[order]
    nodes, degree = np.unique(concatenate_ints([low, high, problem.pins(net)[0]]), return_counts=True)
    goes_on = (high[:-1] == low[1:]) & (np.diff(high - low) == 0) & (degree[np.searchsorted(nodes, low[1:])] == 2)
    return np.stack([low[np.append(True, ~goes_on)], high[np.append(~goes_on, True)]], 1)


def _walks_of_nets(problem: Problem, trees: Trees) -> Iterator[list[list[int]]]:
    """Yield, for each net, walks that cover each edge of its tree once. A walk is a list of nodes."""
    is_edge = trees.elements >= problem.num_nodes
    net_of_edge = trees.net_of_elements()[is_edge]
    edges = trees.elements[is_edge] - problem.num_nodes
    edges = edges[np.lexsort((edges, net_of_edge))]
    ends = problem.ends[edges]
    first_edge = csr_offsets(np.bincount(net_of_edge, minlength=problem.num_nets)).tolist()
    root_pin = problem.graph.net_start[:-1]
    root_start = problem.graph.pin_start[root_pin].tolist()
    root_end = problem.graph.pin_start[root_pin + 1].tolist()
    pin_node = problem.graph.pin_node.tolist()
    for net, (start, end) in enumerate(pairwise(first_edge)):
        if start == end:
            yield [[node] for node in trees.tree(net).tolist()]
        else:
            steps = _straightened(problem, net, edges[start:end]) if end - start > LONG else ends[start:end]
            yield _walks(steps.tolist(), pin_node[root_start[net] : root_end[net]])


def _walks(edges: list[list[int]], root_nodes: list[int]) -> list[list[int]]:
    """Split a tree into walks by a depth-first search from the first of `root_nodes` that it touches."""
    neighbours = defaultdict(list)
    for u, v in edges:
        neighbours[u].append(v)
        neighbours[v].append(u)
    starts = [next(node for node in root_nodes if node in neighbours)]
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
