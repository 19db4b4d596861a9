"""Future-cost tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from stprouter.base.arrays import Floats, Ints, concatenate_ints, csr_offsets
from stprouter.base.work import KERNEL_CALL_WORK, TABLE_ENTRIES_PER_WORK
from stprouter.graph.problem import Problem
from stprouter.steiner.dijkstra_steiner import FutureCosts
from stprouter.steiner.dreyfus_wagner import complement_table, subtree_table
from stprouter.steiner.subsets import SubsetFamily, make_subset_family, merge_count, subset_count

SUBSET_SINKS = 5  # the most sinks for which searches try all subsets; beyond, only runs of them
MAX_SINKS = 62  # states are masks in 64 bits
NET_LABELS = 2_500_000  # states x nodes in one net's guide
ALL_LABELS = 30_000_000  # the same over all nets
EXACT_LABELS = 12_000_000  # the same in a table that is made only for a bound
EXACT_JOINS = 1_500_000_000  # joins x nodes in such a table

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def sink_counts(problem: Problem) -> list[int]:
    return (np.diff(problem.graph.net_start) - 1).tolist()


def exact_subset_family(problem: Problem, net: int, nodes: int = 0) -> tuple[int, bool] | None:
    """The arguments of `make_plan` that give this net's cheapest tree for certain, if that is affordable."""
    sinks, planar = len(problem.pins(net)) - 1, problem.planar[net]
    nodes = max(nodes or problem.num_nodes, 2_000)  # the plan itself has to be made too
    fits = subset_count(sinks, planar) * nodes <= EXACT_LABELS and merge_count(sinks, planar) * nodes <= EXACT_JOINS
    return (sinks, planar) if sinks == 1 or (fits and sinks <= MAX_SINKS) else None


def make_future_costs(
    problem: Problem, cost: Floats | None, mapper: Mapper = map, subsets: int = SUBSET_SINKS
) -> FutureCosts:
    """Estimates at `cost` for the nets whose tables fit, smallest first; with None, or if sparse, for none."""
    sinks = sink_counts(problem)
    intervals = [count > subsets or planar for count, planar in zip(sinks, problem.planar, strict=True)]
    states = np.zeros(problem.num_nets, np.int32)
    room = 0 if cost is None or problem.has_small_nets else ALL_LABELS
    for net in np.argsort(sinks, kind="stable"):
        labels = subset_count(sinks[net], intervals[net]) * problem.num_nodes
        if labels <= min(room, NET_LABELS) and sinks[net] <= MAX_SINKS:
            states[net] = labels // problem.num_nodes
            room -= labels
    guided = np.flatnonzero(states).tolist()
    plans = {net: make_subset_family(sinks[net], intervals[net]) for net in guided}
    estimate_first = csr_offsets(states * problem.num_nodes).astype(np.int64)
    estimate = np.empty(estimate_first[-1], np.float32)

    def fill(net: int) -> None:
        assert cost is not None
        # With one sink the outside table needs nothing of the inside one but its shape.
        alone = sinks[net] == 1
        inside = np.empty((1, problem.num_nodes)) if alone else subtree_table(problem.graph, net, plans[net], cost)
        rest = complement_table(problem.graph, net, plans[net], cost, inside) - cost[: problem.num_nodes]
        estimate[estimate_first[net] : estimate_first[net + 1]] = rest.ravel()

    list(mapper(fill, guided))
    return FutureCosts(states, estimate_first, estimate, *_join_plans(problem.num_nets, plans))


def future_cost_work(future_costs: FutureCosts) -> int:
    """What making these guides costs."""
    return len(future_costs.estimate) // TABLE_ENTRIES_PER_WORK + KERNEL_CALL_WORK * len(future_costs.subset_counts)


def _join_plans(nets: int, plans: dict[int, SubsetFamily]) -> tuple[Ints, Ints, Ints]:
    distinct = list({id(plan): plan for plan in plans.values()}.values())
    starts = dict(zip(map(id, distinct), csr_offsets([len(plan.first) for plan in distinct]), strict=False))
    shifts = csr_offsets([len(plan.merges) for plan in distinct])
    plan_first = np.array([starts[id(plans[net])] if net in plans else 0 for net in range(nets)], np.int32)
    join_first = concatenate_ints(plan.first + shift for plan, shift in zip(distinct, shifts, strict=False))
    return plan_first, join_first, concatenate_ints(plan.merges.ravel() for plan in distinct).reshape(-1, 3)
