"""The price bound as a row, which lets clause learning reason as the LP would.

A routing costs the price bound, plus each net's excess, plus the price of the capacity that it leaves idle.
So those two share what the target leaves above the bound.
"""

import numpy as np

from stprouter.search.lp.flows import FlowModel
from stprouter.search.runtime.findings import Prices

LEVELS = 24  # steps in which a net's excess is counted
FINE = 40  # parts of such a step, in which idle capacity is counted


def share_slack(model: FlowModel, prices: Prices, target: float) -> None:
    builder, capacity = model.builder, model.problem.graph.capacity
    step = max(target - prices.bound, 1e-3) / LEVELS * (1 + 1e-9)
    parts = np.minimum(np.floor(prices.price / step * FINE), FINE * LEVELS + 1)
    parts[capacity == 0] = 0
    out_of_reach = parts.sum() - parts[model.taken].sum()
    budget = builder.rows([out_of_reach - FINE * LEVELS])

    priced = parts[model.taken] > 0
    room = capacity[model.taken[priced]]
    idle, filled = builder.variables(np.zeros(len(room))), np.zeros(len(priced), np.int32)
    filled[priced] = builder.rows(room)
    builder.put(filled[priced], idle, room)
    counted = priced[model.user_resource]
    builder.put(filled[model.user_resource[counted]], model.users[counted], 1)
    builder.put(budget, idle, -parts[model.taken[priced]])

    for arcs, flows in zip(model.arcs, model.flows, strict=True):
        level = np.floor(arcs.excess[arcs.leads] / step).astype(int)
        levels, rank = np.unique(level[level > 0], return_inverse=True)
        reached = builder.variables(np.zeros(len(levels)))
        for lower, higher in ((reached[:-1], reached[1:]), (reached[rank], flows[level > 0])):
            rows = builder.rows(np.zeros(len(lower)))
            builder.put(rows, lower, 1)
            builder.put(rows, higher, -1)
        builder.put(budget, reached, -FINE * np.diff(levels, prepend=0))
