"""The kernels behind one object: it picks a tree routine for each net, and owns the scratch space."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from stprouter.model.graph import Floats, Ints, Problem, Trees, joined, offsets
from stprouter.trees.guided import Guides
from stprouter.trees.plans import Plan, join_count, make_plan, state_count
from stprouter.trees.sweep import sweep
from stprouter.trees.tables import inside_table, outside_table
from stprouter.trees.workspace import STEPS, Steering, new_workspace

SUBSET_SINKS = 5  # the most sinks for which searches try all subsets; beyond, only runs of them
MAX_SINKS = 62  # states are masks in 64 bits
NET_LABELS = 2_500_000  # states x nodes in one net's guide
ALL_LABELS = 30_000_000  # the same over all nets
EXACT_LABELS = 12_000_000  # the same in a table that is made only for a bound
EXACT_JOINS = 1_500_000_000  # joins x nodes in such a table
SWEEP_NODES = 3_000_000  # nets x nodes in one kernel call, which sees neither the clock nor Ctrl-C

# Budgets are in *ticks*, which count what the kernels do, so that a run is the same on every machine.
SECOND = 500_000  # ticks, roughly
CALL_TICKS = 30  # for calling a kernel
ITEMS_A_TICK, ENTRIES_A_TICK, ELEMENTS_A_TICK = 100, 12, 300  # of trees copied, of a table made, of an array passed

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def sink_counts(problem: Problem) -> list[int]:
    return (np.diff(problem.graph.net_first) - 1).tolist()


def exact_plan(problem: Problem, net: int) -> tuple[int, bool] | None:
    """The arguments of `make_plan` that give this net's cheapest tree for certain, if that is affordable."""
    sinks, planar = len(problem.pins(net)) - 1, problem.planar[net]
    nodes = max(problem.nodes, 2_000)  # the plan itself has to be made too
    fits = state_count(sinks, planar) * nodes <= EXACT_LABELS and join_count(sinks, planar) * nodes <= EXACT_JOINS
    return (sinks, planar) if sinks == 1 or (fits and sinks <= MAX_SINKS) else None


def make_guides(problem: Problem, cost: Floats | None, mapper: Mapper = map, subsets: int = SUBSET_SINKS) -> Guides:
    """Estimates at `cost` for the nets whose tables fit, smallest first. With None, for no net."""
    sinks = sink_counts(problem)
    intervals = [count > subsets or planar for count, planar in zip(sinks, problem.planar, strict=True)]
    states = np.zeros(problem.nets, np.int32)
    room = 0 if cost is None else ALL_LABELS
    for net in np.argsort(sinks, kind="stable"):
        labels = state_count(sinks[net], intervals[net]) * problem.nodes
        if labels <= min(room, NET_LABELS) and sinks[net] <= MAX_SINKS:
            states[net] = labels // problem.nodes
            room -= labels
    guided = np.flatnonzero(states).tolist()
    plans = {net: make_plan(sinks[net], intervals[net]) for net in guided}
    estimate_first = offsets(states * problem.nodes).astype(np.int64)
    estimate = np.empty(estimate_first[-1], np.float32)

    def fill(net: int) -> None:
        assert cost is not None
        # With one sink the outside table needs nothing of the inside one but its shape.
        alone = sinks[net] == 1
        inside = np.empty((1, problem.nodes)) if alone else inside_table(problem, net, plans[net], cost)
        rest = outside_table(problem, net, plans[net], cost, inside) - cost[: problem.nodes]
        estimate[estimate_first[net] : estimate_first[net + 1]] = rest.ravel()

    list(mapper(fill, guided))
    return Guides(states, estimate_first, estimate, *_join_plans(problem.nets, plans))


def guide_ticks(guides: Guides) -> int:
    """What making these guides costs."""
    return len(guides.estimate) // ENTRIES_A_TICK + CALL_TICKS * len(guides.states)


def _join_plans(nets: int, plans: dict[int, Plan]) -> tuple[Ints, Ints, Ints]:
    distinct = list({id(plan): plan for plan in plans.values()}.values())
    starts = dict(zip(map(id, distinct), offsets([len(plan.first) for plan in distinct]), strict=False))
    shifts = offsets([len(plan.joins) for plan in distinct])
    plan_first = np.array([starts[id(plans[net])] if net in plans else 0 for net in range(nets)], np.int32)
    join_first = joined(plan.first + shift for plan, shift in zip(distinct, shifts, strict=False))
    return plan_first, join_first, joined(plan.joins.ravel() for plan in distinct).reshape(-1, 3)


class Router:
    """Finds trees at given costs. One thread uses it at a time."""

    def __init__(self, problem: Problem, guides: Guides, check: Callable[[], None] = lambda: None) -> None:
        self.problem, self.guides, self.check = problem, guides, check
        self.space = new_workspace(int(guides.states.max(initial=1)) * problem.nodes, problem.size)
        self.ticks = 0
        self.base = problem.weight
        self.set_costs(problem.weight)

    def set_costs(self, cost: Floats) -> None:
        self.base = cost
        self.space.cost[:] = cost

    def reroute(
        self,
        trees: Trees,
        order: Sequence[int] | Ints,
        penalty: float = 0.0,
        steering: Steering = Steering(0.0, 1.0, 0),  # noqa: B008 (it is immutable)
        lift_first: bool = False,
    ) -> tuple[Trees, Ints]:
        """See `sweep`. The pins of these nets must each have a node."""
        nets = np.asarray(order, np.int32)
        size, start = max(1, len(nets) if lift_first else SWEEP_NODES // self.problem.nodes), 0
        while start < max(1, len(nets)):
            self.check()
            arguments = (*trees, nets[start : start + size], float(penalty), lift_first, steering)
            first, items, clashes = sweep(self.problem.graph, self.guides, self.space, self.base, *arguments)
            trees, steps, start = Trees(first, items), int(self.space.tally[STEPS]), start + size
            self.ticks += steps + len(items) // ITEMS_A_TICK + CALL_TICKS
            self.space.tally[STEPS] = 0
            if steps < len(items) // 10:  # short nets in a huge box: the call cost more than its searches
                size *= 2
        return trees, clashes
