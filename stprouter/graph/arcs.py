"""The arcs that one net may use."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats, Ints, concatenate_ints
from stprouter.graph.problem import Problem

NONE = -1  # the tail and the edge of the arc by which a tree starts at a node of its root


class Arcs(NamedTuple):
    """What is open to one net, whose tree is directed away from its root."""

    tail: Ints
    head: Ints
    edge: Ints
    reduced_cost: Floats  # [sink, arc]: the least excess with the arc on the way to the sink; infinite if dropped

    @property
    def leads_to_sink(self) -> NDArray[np.bool_]:
        return np.isfinite(self.reduced_cost)

    def where(self, kept: NDArray[np.bool_]) -> Arcs:
        return Arcs(self.tail[kept], self.head[kept], self.edge[kept], self.reduced_cost[:, kept])

    def within(self, slack: float) -> Arcs:
        leads = self.reduced_cost <= slack
        return self._replace(reduced_cost=np.where(leads, self.reduced_cost, np.inf)).where(leads.sum(axis=0) > 0)


def all_arcs(problem: Problem, net: int) -> Arcs:
    graph, (root, *sinks) = problem.graph, problem.pins(net)
    free = problem.open_nodes(net)
    usable = free[problem.tail] & free[graph.head]
    if len(root) == 1:
        usable &= graph.head != root[0]
    start = np.full(len(root), NONE)
    tail, link = concatenate_ints([start, problem.tail[usable]]), concatenate_ints([start, graph.edge[usable]])
    return Arcs(tail, concatenate_ints([root, graph.head[usable]]), link, np.broadcast_to(0.0, (len(sinks), len(tail))))
