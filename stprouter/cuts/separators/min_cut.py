"""Steiner cuts in any graph, by a minimum cut between the root and each other pin.

With layers a cut may hold nodes as well as edges, which is what ties a net's wire to the nodes' capacity.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.cuts.planar_dual import has_dual
from stprouter.cuts.rows import FractionalPoint, Row, net_row
from stprouter.graph.problem import Problem

SCALE = 2**26  # a maximum flow takes whole numbers
HUGE = 2**40


def separate(point: FractionalPoint) -> Iterator[Row]:
    for net in range(point.problem.num_nets):
        if not has_dual(point.problem, net):
            yield from point.harvest(net, partial(_light_cuts, point.problem, net))


def _light_cuts(problem: Problem, net: int, weight: Floats) -> Iterator[Row]:
    """Flow enters node v at v, and leaves it at v + nodes. Pin p is the node p + 2 nodes."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    nodes, (root, *sinks) = problem.num_nodes, problem.pins(net)
    element = np.concatenate([np.arange(nodes), problem.graph.edge])
    tail = np.concatenate([np.arange(nodes), problem.tail + nodes])
    head = np.concatenate([np.arange(nodes) + nodes, problem.graph.head])
    room = np.round(np.maximum(weight[element], 0) * SCALE).astype(np.int64)
    if not problem.node_disjoint:
        room[:nodes] = HUGE
    flow, source = SimpleMaxFlow(), 2 * nodes
    flow.add_arcs_with_capacity(tail[room > 0], head[room > 0], room[room > 0])
    for node in root.tolist():
        flow.add_arc_with_capacity(source, node, HUGE)
    for sink, pin in enumerate(sinks, source + 1):
        for node in pin.tolist():
            flow.add_arc_with_capacity(node + nodes, sink, HUGE)
    for sink in range(source + 1, source + 1 + len(sinks)):
        if flow.solve(source, sink) == flow.OPTIMAL and flow.optimal_flow() < SCALE:
            for side, near_root in ((flow.get_source_side_min_cut(), True), (flow.get_sink_side_min_cut(), False)):
                before = np.full(source + 1 + len(sinks), not near_root)
                before[side] = near_root
                yield net_row(problem, net, np.unique(element[before[tail] & ~before[head]]))
