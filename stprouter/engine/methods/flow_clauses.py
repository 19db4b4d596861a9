"""The directed flow model as clauses, in which CP-SAT learns several times faster than in rows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.backends.clauses import Clauses
from stprouter.base.arrays import Floats, Ints, concatenate_ints, csr_entries, csr_offsets
from stprouter.engine.methods.flow_model import routing_of, taking
from stprouter.engine.snapshot import LagrangianBound
from stprouter.graph.arcs import NONE, Arcs
from stprouter.graph.problem import Problem, Trees

LEVELS = 24  # steps in which a net's excess is counted
FINE = 40  # parts of such a step, in which idle capacity is counted


class Wires:
    """Its solutions include every routing of minimal trees within the arcs."""

    def __init__(self, problem: Problem, arcs: Sequence[Arcs]) -> None:
        self.problem, self.arcs, self.model = problem, arcs, Clauses()
        self.used = [self.model.variables(len(own.head)) for own in arcs]
        self.holding = [
            self._hold(own, used) for own, used in zip(arcs, self.used, strict=True)
        ]  # (elements, variables)
        self.ends: list[tuple[int, int, int, int]] = []  # (net, pin, node, "it is reached there")
        self.flows = [self._join_pins(net) for net in range(problem.num_nets)]
        self.resources, self.filled = self._limit_capacity()
        if len(problem.conflicts.start):
            self._part_rivals()

    def routing(self, values: Floats) -> Trees | None:
        return routing_of(self.problem, self.arcs, self.used, values)

    def minimise_cost(self, target: float) -> None:
        problem, (element, held) = self.problem, (concatenate_ints(own) for own in zip(*self.holding, strict=True))
        paid = problem.weight[element] != 0
        single = paid & (problem.node_disjoint | (problem.graph.capacity[element] == 1))
        known = single & np.isin(element, self.resources)
        mine, theirs = np.unique(element[known]), self.model.any_of(element[single & ~known], held[single & ~known])
        elements = concatenate_ints([mine, theirs[0], element[paid & ~single]])
        variables = concatenate_ints(
            [self.filled[np.searchsorted(self.resources, mine)], theirs[1], held[paid & ~single]]
        )
        self.model.minimise(variables, problem.weight[elements], target)

    def share_slack(self, prices: LagrangianBound, target: float) -> None:
        """The price bound as a row, which lets clause learning reason as the LP would.

        A routing costs that bound, plus each net's excess, plus the price of the capacity that it leaves idle.
        """
        model, step = self.model, max(target - prices.bound, 1e-3) / LEVELS * (1 + 1e-9)
        parts = np.minimum(np.floor(prices.multipliers / step * FINE), FINE * LEVELS + 1)
        parts[self.problem.graph.capacity == 0] = 0
        priced = parts[self.resources] > 0
        variables, factors = [self.filled[priced]], [-parts[self.resources[priced]]]
        for arcs, flows in zip(self.arcs, self.flows, strict=True):
            level = np.floor(arcs.reduced_cost[arcs.leads_to_sink] / step).astype(int)
            levels, rank = np.unique(level[level > 0], return_inverse=True)
            variables.append(reached := model.variables(len(levels)))
            factors.append(FINE * np.diff(levels, prepend=0))
            model.imply(
                concatenate_ints([reached[1:], flows[level > 0]]), concatenate_ints([reached[:-1], reached[rank]])
            )
        model.limit(concatenate_ints(variables), np.concatenate(factors), FINE * LEVELS - parts.sum())

    def _hold(self, arcs: Arcs, used: Ints) -> tuple[Ints, Ints]:
        """A tree starts once, enters each node once, and leaves only nodes that it has entered."""
        model, linked = self.model, arcs.edge != NONE
        elements, held = model.any_of(
            concatenate_ints([arcs.head, arcs.edge[linked]]), concatenate_ints([used, used[linked]])
        )
        model.add(used[~linked], "exactly_one")
        entered = np.isin(arcs.tail, elements)
        model.imply(used[entered], held[np.searchsorted(elements, arcs.tail[entered])])
        return elements, held

    def _join_pins(self, net: int) -> Ints:
        """Returns the flow variables, in the order of arcs.excess[arcs.leads]."""
        model, arcs, used, sinks = self.model, self.arcs[net], self.used[net], self.problem.pins(net)[1:]
        shared = (arcs.leads_to_sink.sum(axis=0) > 1) & (arcs.tail != NONE)  # any other arc is its own flow variable
        self.ends += [(net, 0, arcs.head[arc], used[arc]) for arc in np.flatnonzero(arcs.tail == NONE)]
        flows, carried, carriers = [], [np.flatnonzero(shared)], [~used[shared]]
        for pin, (leads, sink) in enumerate(zip(arcs.leads_to_sink, sinks, strict=True), 1):
            own, flow, end = np.flatnonzero(leads & shared), used.copy(), model.variables(len(sink))
            flow[own] = model.variables(len(own))
            model.imply(flow[own], used[own])
            carried.append(own)
            carriers.append(flow[own])
            flows.append(flow := flow[leads])
            self.ends += [(net, pin, node, variable) for node, variable in zip(sink, end, strict=True)]
            tail, head = (
                concatenate_ints([arcs.tail[leads], sink]),
                concatenate_ints([arcs.head[leads], np.full(len(sink), NONE)]),
            )
            _conserve(model, tail - NONE, head - NONE, concatenate_ints([flow, end]))
            model.add(end)
        model.add_groups(concatenate_ints(carried), concatenate_ints(carriers))
        return concatenate_ints(flows)

    def _part_rivals(self) -> None:
        """If a net holds an element and a rival of it is held at all, then it is held by that net."""
        model, conflicts = self.model, self.problem.conflicts
        element, held = (concatenate_ints(own) for own in zip(*self.holding, strict=True))
        position, rival, _ = conflicts.of(element)
        wanted = np.isin(element, rival[rival > element[position]])
        taken, anyone = model.any_of(element[wanted], held[wanted])
        for elements, own in self.holding:
            position, rival, strict = conflicts.of(elements)
            kept = (rival > elements[position]) & np.isin(rival, taken)
            position, rival, clause = position[kept], rival[kept], np.arange(kept.sum())
            excused = np.isin(rival, elements) & ~strict[kept]
            literals = (
                ~own[position],
                ~anyone[np.searchsorted(taken, rival)],
                own[np.searchsorted(elements, rival[excused])],
            )
            model.add_groups(concatenate_ints([clause, clause, clause[excused]]), concatenate_ints(literals))

    def _limit_capacity(self) -> tuple[Ints, Ints]:
        """The resources within reach, and for each a variable that is true only if it is full."""
        problem, model, holding = self.problem, self.model, self.holding
        if problem.has_shared_resources:
            taken = (taking(problem, own) for own in self.arcs)
            holding = [
                model.any_of(resource, used[arc]) for used, (arc, resource) in zip(self.used, taken, strict=True)
            ]
        slot, held = (concatenate_ints(own) for own in zip(*holding, strict=True))
        limited = (slot >= problem.resources.start) & (slot < problem.resources.stop)
        single = limited & (problem.graph.capacity[slot] == 1)
        resources, filled = model.any_of(slot[single], held[single])
        others = np.unique(slot[limited & ~single])
        full = model.variables(len(others))
        for resource, variable in zip(others, full, strict=True):
            users = held[slot == resource]
            room = min(int(problem.graph.capacity[resource]), len(users) + 1)
            model.limit(users, np.ones(len(users)), room)
            model.limit([variable, *users], [room] + [-1] * len(users), 0)
        order = np.argsort(resources := concatenate_ints([resources, others]))
        return resources[order], concatenate_ints([filled, full])[order]


def _conserve(model: Clauses, tail: Ints, head: Ints, flow: Ints) -> None:
    """Flow that enters a node leaves it, along one arc, and the other way round."""
    for mine, theirs in ((head, tail), (tail, head)):
        order = np.argsort(theirs, kind="stable")
        arc, entry = csr_entries(csr_offsets(np.bincount(theirs, minlength=mine.max() + 1)), mine)
        model.add_groups(concatenate_ints([np.arange(len(flow)), arc]), concatenate_ints([~flow, flow[order[entry]]]))
    model.add_groups(tail, flow, "at_most_one")
