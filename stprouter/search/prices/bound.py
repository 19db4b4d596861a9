"""The price bound.

With a price >= 0 on each resource, the nets' cheapest trees at weight + price, less the price of all capacity,
bound the cost of every routing.
"""

from __future__ import annotations

import numpy as np

from stprouter.model.graph import FINEST, Floats, Problem
from stprouter.search.runtime.clock import Clock
from stprouter.search.runtime.findings import Prices
from stprouter.search.runtime.threads import Threads
from stprouter.trees.ascent import dual_ascent
from stprouter.trees.plans import make_plan
from stprouter.trees.router import exact_plan, sink_counts
from stprouter.trees.tables import inside_table, tree_cost


def certify(problem: Problem, price: Floats, clock: Clock, threads: Threads) -> Prices:
    """The bound at these prices, rounded so that no sum is."""
    capacity = np.minimum(problem.graph.capacity, problem.nets)
    largest = max(1.0, problem.ceiling + float((price * capacity).sum())) * max(1, problem.nets)
    steps = min(FINEST, 2.0 ** np.floor(np.log2(2.0**52 / largest)))
    price = np.floor(price * steps) / steps if steps >= 1 else np.zeros_like(price)
    cost, moats = problem.weight + price, {}

    def net_bound(net: int) -> float:
        clock.check()
        if plan := exact_plan(problem, net):
            return tree_cost(problem, net, inside_table(problem, net, make_plan(*plan), cost))
        bound, moats[net] = dual_ascent(problem, net, cost)
        return bound

    order = np.argsort(sink_counts(problem))[::-1].tolist()
    found = dict(zip(order, threads.map(net_bound, order), strict=True))
    bounds = [found[net] for net in range(problem.nets)]
    return Prices(price, sum(bounds) - float((price * problem.graph.capacity).sum()), bounds, moats)
