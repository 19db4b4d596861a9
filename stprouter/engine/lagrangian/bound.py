"""The price bound.

With a price >= 0 on each resource, the nets' cheapest trees at weight + price, less the price of all capacity,
bound the cost of every routing.
"""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Deadline
from stprouter.base.threads import Threads
from stprouter.engine.snapshot import LagrangianBound
from stprouter.graph.problem import MULTIPLIER_DENOMINATOR, Problem, Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.dreyfus_wagner import subtree_table, tree_cost
from stprouter.steiner.dual_ascent import dual_ascent
from stprouter.steiner.future_costs import exact_subset_family, make_future_costs, sink_counts
from stprouter.steiner.region import region_of
from stprouter.steiner.subsets import make_subset_family

MOST_SINKS = 12  # with more, no region is small enough for a table
SPARING = 10  # among many nets, a table may be this much smaller at most


def round_multipliers(problem: Problem, price: Floats) -> Floats:
    """The prices, rounded so that no sum is."""
    capacity = np.minimum(problem.graph.capacity, problem.num_nets)
    largest = max(1.0, problem.max_cost + float((price * capacity).sum())) * max(1, problem.num_nets)
    steps = min(MULTIPLIER_DENOMINATOR, 2.0 ** np.floor(np.log2(2.0**52 / largest)))
    return np.floor(price * steps) / steps if steps >= 1 else np.zeros_like(price)


def closed_at(problem: Problem, cost: Floats, barred: Mask) -> Floats:
    """These costs for a net that may not use some resources."""
    (cost := cost.copy())[problem.resources][barred] = np.inf
    return cost


def evaluate_bound(problem: Problem, price: Floats, deadline: Deadline, threads: Threads) -> LagrangianBound:
    """The exact bound at these prices."""
    price = round_multipliers(problem, price)
    cost, moats, sinks = problem.weights_with_multipliers(price), {}, sink_counts(problem)
    known = _quick_costs(problem, price, cost, deadline, threads) if problem.uses_regions else None

    def net_bound(net: int) -> float:
        deadline.check()
        graph, own, own_cost = problem.graph, net, cost
        if known is not None:
            if sinks[net] == 1 or known[net] == np.inf:
                return float(known[net])
            if sinks[net] <= MOST_SINKS or problem.planar[net]:
                graph, origin = region_of(problem, net, known[net])
                own, own_cost = 0, cost[origin]
        if plan := exact_subset_family(problem, net, len(graph.owner) * (SPARING if problem.has_small_nets else 1)):
            return tree_cost(graph, own, subtree_table(graph, own, make_subset_family(*plan), own_cost))
        bound, moats[net] = dual_ascent(problem, net, cost)
        return bound

    order = np.argsort(sinks)[::-1].tolist()
    found = dict(zip(order, threads.map(net_bound, order), strict=True))
    bounds = [found[net] for net in range(problem.num_nets)]
    return LagrangianBound(price, sum(bounds) - float((price * problem.graph.capacity).sum()), bounds, moats)


def _quick_costs(problem: Problem, price: Floats, cost: Floats, deadline: Deadline, threads: Threads) -> Floats:
    """Net -> the cost of some tree, which for two pins is the cheapest."""
    future_costs = make_future_costs(problem, None)

    def route(lane: int) -> Floats:
        router = Router(problem, future_costs, deadline.check)
        router.set_history_costs(price[problem.resources])
        trees, _ = router.reroute(Trees.empty(problem.num_nets), range(lane, problem.num_nets, threads.size))
        costs = np.bincount(trees.net_of_elements(), cost[trees.elements], problem.num_nets)
        return np.where(np.diff(trees.start), costs, np.inf)

    return np.asarray(np.min(threads.map(route, range(threads.size)), axis=0))
