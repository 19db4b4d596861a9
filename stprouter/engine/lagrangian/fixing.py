"""Reduction: the arcs that a net can use in a routing of cost at most some target.

A net's tree through an arc costs, at the prices, some *excess* more than its cheapest one. A routing with that
tree costs at least the price bound plus the excess, so an arc whose excess passes target - bound is dropped.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Deadline
from stprouter.engine.lagrangian.bound import closed_at
from stprouter.engine.snapshot import LagrangianBound
from stprouter.graph.arcs import NONE, Arcs, all_arcs
from stprouter.graph.problem import Problem
from stprouter.steiner.dreyfus_wagner import complement_table, subtree_table
from stprouter.steiner.future_costs import exact_subset_family
from stprouter.steiner.subsets import make_subset_family, subset_masks


@dataclass(frozen=True)
class ReducedCosts:
    """The excess of each net's arcs, for targets up to `horizon`."""

    lagrangian: LagrangianBound
    max_target: float
    arcs: list[Arcs]

    def arcs_for(self, target: float) -> list[Arcs]:
        assert target <= self.max_target
        return [arcs.within(target - self.lagrangian.bound) for arcs in self.arcs]

    def model_size(self, target: float) -> int:
        """The flow variables that a target leaves."""
        return sum(int((arcs.reduced_cost <= target - self.lagrangian.bound).sum()) for arcs in self.arcs)

    def widest_target(self, size: int) -> float:
        """The largest target that leaves no more than this."""
        excess = np.concatenate([arcs.reduced_cost[arcs.leads_to_sink] for arcs in self.arcs])
        if len(excess) <= size:
            return self.max_target
        return min(self.max_target, math.ceil(self.lagrangian.bound + np.partition(excess, size)[size]) - 1)


def compute_reduced_costs(
    problem: Problem, prices: LagrangianBound, horizon: float, deadline: Deadline, barred: Mask | None = None
) -> ReducedCosts:
    """`barred` is [net, resource] of what was closed when the prices were certified."""
    priced = problem.weights_with_multipliers(prices.multipliers)

    def one_net(net: int) -> Arcs:
        deadline.check()
        arcs, cost = all_arcs(problem, net), priced if barred is None else closed_at(problem, priced, barred[net])
        excess = np.maximum(0, _forced_costs(problem, net, arcs, cost) - prices.net_bounds[net])
        return arcs._replace(reduced_cost=excess).within(horizon - prices.bound)

    return ReducedCosts(prices, horizon, [one_net(net) for net in range(problem.num_nets)])


def _forced_costs(problem: Problem, net: int, arcs: Arcs, cost: Floats) -> Floats:
    """[sink, arc]: a bound on the net's trees that reach the sink through the arc."""
    chosen = exact_subset_family(problem, net)
    if chosen is None:
        return np.zeros(arcs.reduced_cost.shape)
    plan, starts = make_subset_family(*chosen), arcs.tail == NONE
    inside = subtree_table(problem.graph, net, plan, cost)
    outside = complement_table(problem.graph, net, plan, cost, inside)
    forced = np.full(arcs.reduced_cost.shape, np.inf)
    edge_cost = np.where(starts, np.inf, cost[arcs.edge])
    for state, sinks in enumerate(subset_masks(*chosen)):
        through = outside[state][arcs.tail] + edge_cost + inside[state][arcs.head]
        for sink in range(len(forced)):
            if sinks >> sink & 1:
                np.minimum(forced[sink], through, out=forced[sink])
    forced[:, starts] = inside[-1, arcs.head[starts]]
    return forced
