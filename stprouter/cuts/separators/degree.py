"""Degree inequalities, which say that a tree has no leaf other than a pin.

Inequalities
    If the nets must be edge-disjoint, a wire that enters a node v without a pin of net k must leave it again:

        x_k(delta(v) - e) >= x_k(e)     for each edge e at v.

    If they must be node-disjoint, the LP has node variables too:

        x_k(v) >= x_k(e)                for each node v and each edge e at v,
        x_k(delta(v)) >= 2 x_k(v)       for each node v without a pin of net k,
        x_k(V) - x_k(E) = 1             as a tree has one node more than it has edges.

Separation
    There are few such rows, so all of them are checked.

Source
    These are standard for Steiner tree formulations. They are not valid for the polyhedron of Grötschel, Martin and
    Weismantel, whose Steiner trees may hold cycles and needless edges.
"""

from collections.abc import Iterator

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask, concatenate_ints
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import MIN_VIOLATION, Row, Term
from stprouter.graph.problem import Problem


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield the violated degree inequalities of all nets. Node-disjoint nets always get their equation too."""
    find_rows = _node_disjoint_rows if point.problem.node_disjoint else _edge_disjoint_rows
    for net, x in enumerate(point.x):
        yield from find_rows(point.problem, net, x)


def _edge_disjoint_rows(problem: Problem, net: int, x: Floats) -> Iterator[Row]:
    tail = problem.tail
    edge = problem.graph.edge
    exceeds_other_edges = 2 * x[edge] > _degrees(problem, x)[tail] + MIN_VIOLATION
    for arc in np.flatnonzero(_steiner_nodes(problem, net)[tail] & exceeds_other_edges):
        edges = _edges_at(problem, int(tail[arc]))
        other_edges = edges[edges != edge[arc]]
        yield Row.of(problem, [Term(net, other_edges), Term(net, [edge[arc]], -1)], 0)


def _node_disjoint_rows(problem: Problem, net: int, x: Floats) -> Iterator[Row]:
    tail = problem.tail
    edge = problem.graph.edge
    for arc in np.flatnonzero(x[edge] > x[tail] + MIN_VIOLATION):
        yield Row.of(problem, [Term(net, [tail[arc]]), Term(net, [edge[arc]], -1)], 0)

    has_low_degree = 2 * x[: problem.num_nodes] > _degrees(problem, x) + MIN_VIOLATION
    for node in np.flatnonzero(_steiner_nodes(problem, net) & has_low_degree).tolist():
        yield Row.of(problem, [Term(net, _edges_at(problem, node)), Term(net, [node], -2)], 0)

    all_nodes = range(problem.num_nodes)
    all_edges = range(problem.num_nodes, problem.num_elements)
    for sign in (1, -1):  # The equation becomes two inequalities.
        yield Row.of(problem, [Term(net, all_nodes, sign), Term(net, all_edges, -sign)], sign)


def _steiner_nodes(problem: Problem, net: int) -> Mask:
    """Return for each node whether it belongs to no pin of the net."""
    return ~np.isin(np.arange(problem.num_nodes), concatenate_ints(problem.pins(net)))


def _degrees(problem: Problem, x: Floats) -> Floats:
    """Return x(delta(v)) for each node v."""
    return np.bincount(problem.tail, x[problem.graph.edge], problem.num_nodes).astype(float, copy=False)


def _edges_at(problem: Problem, node: int) -> Ints:
    graph = problem.graph
    return graph.edge[graph.arc_start[node] : graph.arc_start[node + 1]]
