"""Reduction: the arcs that a net can use in a routing of cost at most some target.

A net's tree through an arc costs, at the prices, some *excess* more than its cheapest one. A routing with that
tree costs at least the price bound plus the excess, so an arc whose excess passes target - bound is dropped.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.model.graph import Floats, Ints, Problem, joined
from stprouter.search.clock import ALONE, Clock, Crew
from stprouter.search.prices import Prices
from stprouter.trees.plans import make_plan, states
from stprouter.trees.router import exact_plan
from stprouter.trees.tables import inside_table, outside_table

NONE = -1  # the tail and the edge of the arc by which a tree starts at a node of its root


class Arcs(NamedTuple):
    """What is open to one net, whose tree is directed away from its root."""

    tail: Ints
    head: Ints
    link: Ints
    leads: NDArray[np.bool_]  # [sink, arc]: whether the arc may lie on the way to the sink

    def where(self, kept: NDArray[np.bool_]) -> Arcs:
        return Arcs(self.tail[kept], self.head[kept], self.link[kept], self.leads[:, kept])


def all_arcs(problem: Problem, net: int) -> Arcs:
    graph, (root, *sinks) = problem.graph, problem.pins(net)
    free = problem.open_nodes(net)
    usable = free[problem.tail] & free[graph.head]
    if len(root) == 1:
        usable &= graph.head != root[0]
    start = np.full(len(root), NONE)
    tail, link = joined([start, problem.tail[usable]]), joined([start, graph.link[usable]])
    return Arcs(
        tail, joined([root, graph.head[usable]]), link, np.broadcast_to(True, (len(sinks), len(tail)))
    )


@dataclass(frozen=True)
class Reduction:
    """The excess of each net's arcs, for targets up to `horizon`."""

    bound: float
    horizon: float
    arcs: list[Arcs]
    excess: list[Floats]  # net -> [sink, arc]

    def at(self, target: float) -> list[Arcs]:
        assert target <= self.horizon
        found = []
        for arcs, excess in zip(self.arcs, self.excess, strict=True):
            leads = excess <= target - self.bound
            found.append(arcs._replace(leads=leads).where(leads.any(axis=0)))
        return found

    def size(self, target: float) -> int:
        """The flow variables that a target leaves."""
        return sum(int((excess <= target - self.bound).sum()) for excess in self.excess)

    def widest_target(self, size: int) -> float:
        """The largest target that leaves no more than this."""
        excess = np.concatenate([excess[np.isfinite(excess)] for excess in self.excess])
        if len(excess) <= size:
            return self.horizon
        return min(self.horizon, math.ceil(self.bound + np.partition(excess, size)[size]) - 1)


def reduce(problem: Problem, prices: Prices, horizon: float, clock: Clock, crew: Crew = ALONE) -> Reduction:
    cost = problem.weight + prices.price

    def one_net(net: int) -> tuple[Arcs, Floats]:
        clock.check()
        arcs = all_arcs(problem, net)
        excess = _forced_costs(problem, net, arcs, cost) - prices.net_bounds[net]
        kept = (excess <= horizon - prices.bound).any(axis=0)
        return arcs.where(kept), excess[:, kept]

    found = crew.map(one_net, range(problem.nets))
    return Reduction(prices.bound, horizon, [arcs for arcs, _ in found], [excess for _, excess in found])


def _forced_costs(problem: Problem, net: int, arcs: Arcs, cost: Floats) -> Floats:
    """[sink, arc]: a bound on the net's trees that reach the sink through the arc."""
    chosen = exact_plan(problem, net)
    if chosen is None:
        return np.zeros(arcs.leads.shape)
    plan, starts = make_plan(*chosen), arcs.tail == NONE
    inside = inside_table(problem, net, plan, cost)
    outside = outside_table(problem, net, plan, cost, inside)
    forced = np.full(arcs.leads.shape, np.inf)
    edge_cost = np.where(starts, np.inf, cost[arcs.link])
    for state, sinks in enumerate(states(*chosen)):
        through = outside[state][arcs.tail] + edge_cost + inside[state][arcs.head]
        for sink in range(len(forced)):
            if sinks >> sink & 1:
                np.minimum(forced[sink], through, out=forced[sink])
    forced[:, starts] = inside[-1, arcs.head[starts]]
    return forced
