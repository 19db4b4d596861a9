"""What it means to be a minimal tree.

Away from its pins a wire goes on: each edge at a node is matched by another there. With layers, an edge needs
both its nodes, a node away from the pins has two edges, and a tree has one node more than it has edges.
"""

from collections.abc import Iterator

import numpy as np

from stprouter.base.arrays import concatenate_ints
from stprouter.cuts.rows import MIN_VIOLATION, FractionalPoint, Row


def separate(point: FractionalPoint) -> Iterator[Row]:
    problem = point.problem
    graph, nodes, tail = problem.graph, problem.num_nodes, problem.tail
    for net, x in enumerate(point.x):
        plain = ~np.isin(np.arange(nodes), concatenate_ints(problem.pins(net)))
        degree = np.bincount(tail, x[graph.edge], nodes)
        if not problem.node_disjoint:
            for arc in np.flatnonzero(plain[tail] & (2 * x[graph.edge] > degree[tail] + MIN_VIOLATION)):
                edges = graph.edge[graph.arc_start[tail[arc]] : graph.arc_start[tail[arc] + 1]]
                yield Row.of(problem, [(net, edges[edges != graph.edge[arc]], 1), (net, [graph.edge[arc]], -1)], 0)
            continue
        for arc in np.flatnonzero(x[graph.edge] > x[tail] + MIN_VIOLATION):
            yield Row.of(problem, [(net, [tail[arc]], 1), (net, [graph.edge[arc]], -1)], 0)
        for node in np.flatnonzero(plain & (2 * x[:nodes] > degree + MIN_VIOLATION)):
            edges = graph.edge[graph.arc_start[node] : graph.arc_start[node + 1]]
            yield Row.of(problem, [(net, edges, 1), (net, [node], -2)], 0)
        for sign in (1, -1):
            yield Row.of(problem, [(net, range(nodes), sign), (net, range(nodes, problem.num_elements), -sign)], sign)
