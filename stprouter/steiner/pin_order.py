"""Orders of the pins of a net.

The interval program of subsets.py finds every tree in which the sinks below each node are consecutive. If the sinks are
listed in depth-first order of a good tree, it therefore finds that tree or a better one, also after the costs change.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from stprouter.base.arrays import Ints, csr_entries, csr_offsets
from stprouter.graph.problem import Graph, Problem
from stprouter.steiner.prune import adjacency_lists


def depth_first_order(problem: Problem, net: int, tree: Ints) -> list[int]:
    """Return the net's pins, counted within the net, in the order in which a walk around the tree meets them.

    The root stays first. If the graph has coordinates, the walk always turns to the same side, so that pins that are
    neighbours in the plane tend to be neighbours in the order. The tree must connect the pins.
    """
    pins = [nodes.tolist() for nodes in problem.pins(net)]
    adjacency = adjacency_lists(problem, tree[tree >= problem.num_nodes])
    position = problem.geometry.position[:, :2]
    root = next((node for node in pins[0] if node in adjacency), pins[0][0])
    rank: dict[int, int] = {}
    stack = [(root, 0.0)]  # Each node comes with the direction, as an angle, in which the walk has come from.
    while stack:
        node, backwards = stack.pop()
        rank[node] = len(rank)
        children = []
        for child, _ in adjacency[node]:
            if child not in rank:
                dx, dy = (position[child] - position[node]).tolist()
                angle = math.atan2(dy, dx)
                children.append(((angle - backwards) % math.tau, child, angle + math.pi if dx or dy else backwards))
        stack += [(child, direction) for _, child, direction in sorted(children)]
    sinks = sorted(range(1, len(pins)), key=lambda pin: min(rank.get(node, len(rank)) for node in pins[pin]))
    return [0, *sinks]


def pin_permutation(graph: Graph, orders: Mapping[int, Sequence[int]]) -> Ints:
    """Return all pins of the graph, with those of each net in ``orders`` in the order that is given there."""
    permutation = np.arange(len(graph.pin_start) - 1, dtype=np.int32)
    for net, order in orders.items():
        permutation[graph.net_start[net] : graph.net_start[net + 1]] = graph.net_start[net] + np.array(order)
    return permutation


def with_permuted_pins(graph: Graph, permutation: Ints) -> Graph:
    """Return the graph whose pins are in the order of a ``pin_permutation``."""
    _, entries = csr_entries(graph.pin_start, permutation)
    pin_sizes = np.diff(graph.pin_start)[permutation]
    return graph._replace(pin_start=csr_offsets(pin_sizes), pin_node=graph.pin_node[entries])
