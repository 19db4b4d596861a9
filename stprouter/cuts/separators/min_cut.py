"""Steiner cut inequalities in any graph.

Inequality
    x_k(C) >= 1 for every set C of elements whose removal separates two pins of net k. If the nets must be
    node-disjoint, C may hold nodes as well as edges. That is what ties a net's wire to the capacities of the nodes.

Separation
    We compute a maximum flow from the root to each other pin, with the capacities x_k. If its value is less than 1,
    the minimum cut next to the root and the one next to that pin are both violated. The separation is exact.

Source
    Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms": (2.1)(i) is the inequality, and
    section 3 notes that minimum cuts separate it. The paper has no node variables.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.cuts.planar_dual import has_dual
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row, net_row
from stprouter.graph.problem import Problem

UNIT_CAPACITY = 2**26  # The flow solver takes integers, so this stands for a weight of 1.
INFINITE_CAPACITY = 2**40


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield violated Steiner cuts of the nets that `planar_cut.py` does not handle."""
    problem = point.problem
    for net in range(problem.num_nets):
        if not has_dual(problem, net):
            yield from point.separate_net(net, partial(minimum_cut_rows, problem, net))


def minimum_cut_rows(problem: Problem, net: int, weight: Floats) -> Iterator[Row]:
    """Yield two minimum cuts for each pin that a cut of weight less than 1 separates from the root."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    # So that nodes can be cut, each node v is split into an arc from v to v + num_nodes.
    num_nodes = problem.num_nodes
    nodes = np.arange(num_nodes)
    element = np.concatenate([nodes, problem.graph.edge])
    tail = np.concatenate([nodes, problem.tail + num_nodes])
    head = np.concatenate([nodes + num_nodes, problem.graph.head])
    capacity = np.round(np.maximum(weight[element], 0) * UNIT_CAPACITY).astype(np.int64)
    if not problem.node_disjoint:
        capacity[:num_nodes] = INFINITE_CAPACITY
    in_support = capacity > 0
    network = SimpleMaxFlow()
    network.add_arcs_with_capacity(tail[in_support], head[in_support], capacity[in_support])

    # A pin can have several nodes, so the network gets one more node for each pin.
    root, *other_pins = problem.pins(net)
    source = 2 * num_nodes
    sinks = range(source + 1, source + 1 + len(other_pins))
    for node in root.tolist():
        network.add_arc_with_capacity(source, node, INFINITE_CAPACITY)
    for sink, pin in zip(sinks, other_pins, strict=True):
        for node in pin.tolist():
            network.add_arc_with_capacity(node + num_nodes, sink, INFINITE_CAPACITY)

    for sink in sinks:
        if network.solve(source, sink) != network.OPTIMAL or network.optimal_flow() >= UNIT_CAPACITY:
            continue
        smallest_source_side = np.zeros(sinks.stop, bool)
        smallest_source_side[network.get_source_side_min_cut()] = True
        largest_source_side = np.ones(sinks.stop, bool)
        largest_source_side[network.get_sink_side_min_cut()] = False
        for source_side in (smallest_source_side, largest_source_side):
            is_cut = source_side[tail] & ~source_side[head]
            yield net_row(problem, net, np.unique(element[is_cut]))
