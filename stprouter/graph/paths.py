"""Conversion between the trees of the search and the paths of a result.

The search represents a tree as an array of elements. A result represents it as a list of paths, each of which is a list
of points. In a box, a path lists only its ends and its corners.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from operator import sub
from typing import Any

import numpy as np

from stprouter.base.arrays import Indices, Ints, Mask, concatenate_ints, csr_entries, csr_offsets
from stprouter.graph.grid import cell_count, node_at, points
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Box
from stprouter.model.result import Nets

MAX_EDGES_WALKED_SINGLY = 200  # In a larger tree, the straight runs are merged first, which is faster.
STEPS_PER_BATCH = 50_000  # Paths are converted in batches of whole nets, as each step takes about 200 bytes meanwhile.

Walk = list[int]  # The nodes along a path.


def routing_paths(problem: Problem, trees: Trees) -> Nets:
    """Return the paths of every net of the problem's instance, by the net's name.

    Each path leads away from the root. A net that needs no wire, or has an empty tree, has no paths.
    """
    assert problem.source is not None
    names = []
    walks = []
    for name, walks_of_net in zip(problem.names, _walks_of_nets(problem, trees), strict=True):
        names += [name] * len(walks_of_net)
        walks += walks_of_net
    nets: Nets = {name: [] for name in problem.source.nets}
    for name, path in zip(names, _walks_to_paths(problem, walks), strict=True):
        nets[name].append(path)
    return nets


def locate(problem: Problem, nodes: Ints) -> list[Any]:
    """Return the nodes as the points of a result: [x, y] or [x, y, layer] in a box, or else a number from 1."""
    box = problem.source
    if not isinstance(box, Box):
        return (nodes + 1).tolist()
    num_coordinates = 3 if box.layers else 2
    return points(box, nodes)[:, :num_coordinates].tolist()


def trees_from_paths(problem: Problem, nets: Nets) -> Trees:
    """Return, for each net of the problem, the nodes and edges along its paths in `nets`.

    The paths may overlap or form cycles, so the elements need not be trees. A step that is not an edge of the graph is
    left out. All points must lie in the instance, and consecutive points of a box must be in line.
    """
    segments = _segments(problem, nets)
    net, _, _, length = segments.T
    steps_of_net = np.bincount(net, weights=length, minlength=problem.num_nets)
    batch_of_net = np.cumsum(steps_of_net) // STEPS_PER_BATCH
    batches = np.split(segments, np.flatnonzero(np.diff(batch_of_net[net])) + 1)
    sizes = np.zeros(problem.num_nets, np.int64)
    elements = []
    for batch in batches:
        net_of_element, elements_of_batch = _elements_along(problem, batch)
        sizes += np.bincount(net_of_element, minlength=problem.num_nets)
        elements.append(elements_of_batch)
    return Trees(csr_offsets(sizes), concatenate_ints(elements))


# From paths to trees.


def _elements_along(problem: Problem, segments: Indices) -> tuple[Indices, Ints]:
    """Return the distinct pairs of a net and an element along these segments, as two arrays in sorted order."""
    wiring = _unit_steps(segments)
    if isinstance(problem.source, Box) and problem.source.has_bend_cost:
        wiring = _on_direction_copies(problem.source, wiring)

    # Look up the edge of each step among the arcs that leave its tail.
    step, arcs = csr_entries(problem.graph.arc_start, wiring.tail)
    matches = problem.graph.head[arcs] == wiring.head[step]
    edges = problem.graph.edge[arcs[matches]]
    net_of_edge = wiring.net_of_step[step[matches]]

    # One key for each pair of a net and an element lets a single call sort them.
    node_keys = wiring.net_of_node * problem.num_elements + wiring.node
    edge_keys = net_of_edge * problem.num_elements + edges
    keys = np.sort(np.concatenate([node_keys, edge_keys]))
    keys = keys[np.diff(keys, prepend=-1) != 0]  # This is several times faster than `np.unique`.
    net, elements = np.divmod(keys, problem.num_elements)
    return net, elements.astype(np.int32)


@dataclass(frozen=True)
class _Wiring:
    """The nodes that the paths of all nets visit, and their steps from one node to the next."""

    net_of_node: Indices
    node: Indices
    net_of_step: Indices
    tail: Indices  # The node at which each step starts.
    head: Indices  # The node at which each step ends.


def _segments(problem: Problem, nets: Nets) -> Indices:
    """Return a row (net, first node, last node, number of steps) for each two consecutive points of each path.

    A path of a single point gives a segment without steps.
    """
    instance = problem.source
    rows = []
    for net, name in enumerate(problem.names):
        for path in nets.get(name, []):
            corners = path * 2 if len(path) == 1 else path
            for start, end in pairwise(corners):
                if isinstance(instance, Box):
                    length = max(map(abs, map(sub, start, end)))
                    rows.append((net, node_at(instance, *start), node_at(instance, *end), length))
                else:
                    length = 0 if start == end else 1
                    rows.append((net, start - 1, end - 1, length))
    return np.array(rows, np.int64).reshape(-1, 4)


def _unit_steps(segments: Indices) -> _Wiring:
    """Return all nodes and steps along these segments. The numbers of a straight segment's nodes are evenly spaced."""
    net, first_node, last_node, length = segments.T
    stride = (last_node - first_node) // np.maximum(length, 1)
    offsets = csr_offsets(length + 1)
    segment, entry = csr_entries(offsets, np.arange(len(segments)))
    steps_from_start = entry - offsets[segment]
    node = first_node[segment] + steps_from_start * stride[segment]
    net_of_node = net[segment]
    step_ends = np.flatnonzero(steps_from_start)
    return _Wiring(net_of_node, node, net_of_node[step_ends], tail=node[step_ends - 1], head=node[step_ends])


def _on_direction_copies(box: Box, wiring: _Wiring) -> _Wiring:
    """Return the wiring in the graph with direction copies, which build.py describes.

    Vertical wire on an unreserved layer moves to the copies. A via ends at a copy only if its net has vertical wire,
    but no horizontal wire, in that cell. Where a net has both, the copy and the bend edge are added.
    """
    num_cells = cell_count(box)
    tail_point = points(box, wiring.tail)
    head_point = points(box, wiring.head)
    is_unreserved = np.array([direction == "hv" for direction in box.layers])
    is_horizontal = tail_point[:, 0] != head_point[:, 0]
    is_vertical = (tail_point[:, 1] != head_point[:, 1]) & is_unreserved[tail_point[:, 2]]

    # A key stands for a pair of a net and a cell.
    node_key = wiring.net_of_node * num_cells + wiring.node
    tail_key = wiring.net_of_step * num_cells + wiring.tail
    head_key = wiring.net_of_step * num_cells + wiring.head
    horizontal_keys = np.unique([tail_key[is_horizontal], head_key[is_horizontal]])
    vertical_keys = np.unique([tail_key[is_vertical], head_key[is_vertical]])
    only_vertical_keys = np.setdiff1d(vertical_keys, horizontal_keys)
    net_of_bend, bend_cell = np.divmod(np.intersect1d(horizontal_keys, vertical_keys), num_cells)

    def copy_where(moves: Mask, nodes: Indices) -> Indices:
        return np.where(moves, nodes + num_cells, nodes)

    node = copy_where(np.isin(node_key, only_vertical_keys), wiring.node)
    tail = copy_where(is_vertical | np.isin(tail_key, only_vertical_keys), wiring.tail)
    head = copy_where(is_vertical | np.isin(head_key, only_vertical_keys), wiring.head)
    return _Wiring(
        net_of_node=np.concatenate([wiring.net_of_node, net_of_bend]),
        node=np.concatenate([node, bend_cell + num_cells]),
        net_of_step=np.concatenate([wiring.net_of_step, net_of_bend]),
        tail=np.concatenate([tail, bend_cell]),
        head=np.concatenate([head, bend_cell + num_cells]),
    )


# From trees to paths.


def _walks_of_nets(problem: Problem, trees: Trees) -> Iterator[list[Walk]]:
    """Yield, for each net, walks that cover each edge of its tree once. A tree of one node gives a walk of one node."""
    is_edge = trees.elements >= problem.num_nodes
    net_of_edge = trees.net_of_elements()[is_edge]
    edges = trees.elements[is_edge] - problem.num_nodes
    ends = problem.ends[edges[np.lexsort((edges, net_of_edge))]]
    edge_start = csr_offsets(np.bincount(net_of_edge, minlength=problem.num_nets)).tolist()

    # Plain lists are faster than arrays in the loop over the nets.
    root_pin = problem.graph.net_start[:-1]
    root_start = problem.graph.pin_start[root_pin].tolist()
    root_end = problem.graph.pin_start[root_pin + 1].tolist()
    pin_node = problem.graph.pin_node.tolist()
    for net, (start, end) in enumerate(pairwise(edge_start)):
        if start == end:
            yield [[node] for node in trees.tree(net).tolist()]
            continue
        root_nodes = pin_node[root_start[net] : root_end[net]]
        tree_ends = ends[start:end]
        if end - start > MAX_EDGES_WALKED_SINGLY and isinstance(problem.source, Box):
            tree_ends = _merge_straight_runs(tree_ends, root_nodes)
        yield _split_into_walks(tree_ends.tolist(), root_nodes)


def _merge_straight_runs(ends: Ints, root_nodes: list[int]) -> Ints:
    """Return the ends of the maximal straight runs of a tree in a grid. A run also ends at a branch and at the root."""
    low, high = np.sort(ends, axis=1).T
    # The difference between the ends of an edge identifies its direction. This order makes each run consecutive.
    stride = high - low
    order = np.lexsort((low, low % stride, stride))
    low = low[order]
    high = high[order]
    stride = stride[order]
    # Counting the root's nodes once more keeps a run from passing through them.
    nodes, degree = np.unique(concatenate_ints([low, high, root_nodes]), return_counts=True)
    has_degree_two = degree[np.searchsorted(nodes, low[1:])] == 2
    continues_run = (high[:-1] == low[1:]) & (stride[:-1] == stride[1:]) & has_degree_two
    starts_run = np.append(True, ~continues_run)
    ends_run = np.append(~continues_run, True)
    return np.stack([low[starts_run], high[ends_run]], axis=1)


def _split_into_walks(edges: list[list[int]], root_nodes: list[int]) -> list[Walk]:
    """Split a tree into walks by a depth-first search from the first of `root_nodes` that it contains."""
    neighbours = defaultdict(list)
    for one, other in edges:
        neighbours[one].append(other)
        neighbours[other].append(one)
    root = next(node for node in root_nodes if node in neighbours)
    starts = [root]
    walks = []
    while starts:
        node = starts.pop()
        walk = [node]
        unvisited = neighbours[node]
        while unvisited:
            successor = unvisited.pop()
            if unvisited:
                starts.append(node)
            unvisited = neighbours[successor]
            unvisited.remove(node)
            node = successor
            walk.append(node)
        if len(walk) > 1:
            walks.append(walk)
    return walks


def _walks_to_paths(problem: Problem, walks: list[Walk]) -> list[list[Any]]:
    """Return each walk as a list of points. In a box, only its two ends and its corners are listed.

    All walks are handled in one array, because a call of numpy for each would take seconds with 50,000 nets.
    """
    box = problem.source
    nodes = np.fromiter(chain.from_iterable(walks), np.int32)
    walk_of_node = np.repeat(np.arange(len(walks)), [len(walk) for walk in walks])
    if isinstance(box, Box) and len(nodes):
        # A node and its direction copy are the same point, which is listed once.
        nodes %= cell_count(box)
        is_new_point = np.append(True, (np.diff(nodes) != 0) | (np.diff(walk_of_node) != 0))
        nodes = nodes[is_new_point]
        walk_of_node = walk_of_node[is_new_point]

        direction = np.sign(np.diff(points(box, nodes), axis=0))
        is_corner = np.diff(direction, axis=0).any(axis=1)
        is_end_of_walk = walk_of_node[:-2] != walk_of_node[2:]
        is_listed = np.ones(len(nodes), bool)
        is_listed[1:-1] = is_corner | is_end_of_walk
        nodes = nodes[is_listed]
        walk_of_node = walk_of_node[is_listed]
    located = locate(problem, nodes)
    offsets = csr_offsets(np.bincount(walk_of_node, minlength=len(walks))).tolist()
    return [located[start:end] for start, end in pairwise(offsets)]
