"""What it means to be a minimal tree.

Away from its pins a wire goes on: each edge at a node is matched by another there. With layers, an edge needs
both its nodes, a node away from the pins has two edges, and a tree has one node more than it has edges.
"""

from collections.abc import Iterator

import numpy as np

from stprouter.base.arrays import joined
from stprouter.cuts.rows import VIOLATED, Point, Row


def separate(point: Point) -> Iterator[Row]:
    problem = point.problem
    graph, nodes, tail = problem.graph, problem.nodes, problem.tail
    for net, x in enumerate(point.x):
        plain = ~np.isin(np.arange(nodes), joined(problem.pins(net)))
        degree = np.bincount(tail, x[graph.link], nodes)
        if not problem.node_disjoint:
            for arc in np.flatnonzero(plain[tail] & (2 * x[graph.link] > degree[tail] + VIOLATED)):
                edges = graph.link[graph.first[tail[arc]] : graph.first[tail[arc] + 1]]
                yield Row.of(problem, [(net, edges[edges != graph.link[arc]], 1), (net, [graph.link[arc]], -1)], 0)
            continue
        for arc in np.flatnonzero(x[graph.link] > x[tail] + VIOLATED):
            yield Row.of(problem, [(net, [tail[arc]], 1), (net, [graph.link[arc]], -1)], 0)
        for node in np.flatnonzero(plain & (2 * x[:nodes] > degree + VIOLATED)):
            edges = graph.link[graph.first[node] : graph.first[node + 1]]
            yield Row.of(problem, [(net, edges, 1), (net, [node], -2)], 0)
        for sign in (1, -1):
            yield Row.of(problem, [(net, range(nodes), sign), (net, range(nodes, problem.size), -sign)], sign)
