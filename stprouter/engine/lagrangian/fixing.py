"""Reduction: the arcs that a net can use in a routing of cost at most some target.

A net's tree through an arc costs, at the prices, some *excess* more than its cheapest one. A routing with that
tree costs at least the price bound plus the excess, so an arc whose excess passes target - bound is dropped.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Clock
from stprouter.engine.lagrangian.bound import closed_at
from stprouter.engine.snapshot import Prices
from stprouter.graph.arcs import NONE, Arcs, all_arcs
from stprouter.graph.problem import Problem
from stprouter.steiner.dreyfus_wagner import inside_table, outside_table
from stprouter.steiner.future_costs import exact_plan
from stprouter.steiner.subsets import make_plan, states


@dataclass(frozen=True)
class Reduction:
    """The excess of each net's arcs, for targets up to `horizon`."""

    prices: Prices
    horizon: float
    arcs: list[Arcs]

    def at(self, target: float) -> list[Arcs]:
        assert target <= self.horizon
        return [arcs.within(target - self.prices.bound) for arcs in self.arcs]

    def size(self, target: float) -> int:
        """The flow variables that a target leaves."""
        return sum(int((arcs.excess <= target - self.prices.bound).sum()) for arcs in self.arcs)

    def widest_target(self, size: int) -> float:
        """The largest target that leaves no more than this."""
        excess = np.concatenate([arcs.excess[arcs.leads] for arcs in self.arcs])
        if len(excess) <= size:
            return self.horizon
        return min(self.horizon, math.ceil(self.prices.bound + np.partition(excess, size)[size]) - 1)


def reduce(problem: Problem, prices: Prices, horizon: float, clock: Clock, barred: Mask | None = None) -> Reduction:
    """`barred` is [net, resource] of what was closed when the prices were certified."""
    priced = problem.priced(prices.price)

    def one_net(net: int) -> Arcs:
        clock.check()
        arcs, cost = all_arcs(problem, net), priced if barred is None else closed_at(problem, priced, barred[net])
        excess = np.maximum(0, _forced_costs(problem, net, arcs, cost) - prices.net_bounds[net])
        return arcs._replace(excess=excess).within(horizon - prices.bound)

    return Reduction(prices, horizon, [one_net(net) for net in range(problem.nets)])


def _forced_costs(problem: Problem, net: int, arcs: Arcs, cost: Floats) -> Floats:
    """[sink, arc]: a bound on the net's trees that reach the sink through the arc."""
    chosen = exact_plan(problem, net)
    if chosen is None:
        return np.zeros(arcs.excess.shape)
    plan, starts = make_plan(*chosen), arcs.tail == NONE
    inside = inside_table(problem.graph, net, plan, cost)
    outside = outside_table(problem.graph, net, plan, cost, inside)
    forced = np.full(arcs.excess.shape, np.inf)
    edge_cost = np.where(starts, np.inf, cost[arcs.link])
    for state, sinks in enumerate(states(*chosen)):
        through = outside[state][arcs.tail] + edge_cost + inside[state][arcs.head]
        for sink in range(len(forced)):
            if sinks >> sink & 1:
                np.minimum(forced[sink], through, out=forced[sink])
    forced[:, starts] = inside[-1, arcs.head[starts]]
    return forced
