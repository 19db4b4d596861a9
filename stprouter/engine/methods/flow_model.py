"""The directed flow model of a reduced graph: a variable an arc, and a unit of flow from the root to each sink."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import Floats, Ints, entries, joined, offsets
from stprouter.cuts.capacity import limit_capacity
from stprouter.graph.arcs import NONE, Arcs
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.prune import tidy_tree


class FlowModel:
    """Its whole solutions include every routing of minimal trees within the arcs, of cost at most `target`."""

    def __init__(self, problem: Problem, arcs: Sequence[Arcs], target: float) -> None:
        self.problem, self.arcs = problem, arcs
        self.builder = builder = ProgramBuilder()
        costs = [np.where(own.link == NONE, 0, problem.weight[own.link]) + problem.weight[own.head] for own in arcs]
        self.used = [builder.variables(cost, integer=True) for cost in costs]
        for net, own in enumerate(arcs):
            self._join_pins(net, own, self.used[net])
        taken = [taking(problem, own) for own in arcs]
        resource = joined(own for _, own in taken)
        users = joined(used[arc] for used, (arc, _) in zip(self.used, taken, strict=True))
        limit_capacity(builder, problem, np.unique(resource), resource, users)
        if len(problem.rivals.first):
            self._part_rivals()
        if target < problem.ceiling:
            builder.put(builder.rows([-target]), joined(self.used), -np.concatenate(costs))

    def routing(self, values: Floats) -> Trees | None:
        return routing_of(self.problem, self.arcs, self.used, values)

    def _part_rivals(self) -> None:
        """A row for each net's use of an element and each rival: that use, and the other nets' use of the rival."""
        problem, builder = self.problem, self.builder
        element = joined(joined([own.head, own.link]) for own in self.arcs)
        variable = joined(np.tile(used, 2) for used in self.used)
        net = np.repeat(np.arange(problem.nets), [2 * len(used) for used in self.used])
        order = (real := np.flatnonzero(element != NONE))[np.argsort(element[real], kind="stable")]
        element, variable, net = element[order], variable[order], net[order]
        first = offsets(np.bincount(element, minlength=problem.size))
        uses = np.flatnonzero((np.diff(element, prepend=NONE) != 0) | (np.diff(net, prepend=NONE) != 0))
        use, rival, strict = problem.rivals.of(element[uses])
        pair, theirs = entries(first, rival)
        kept = strict[pair] | (net[theirs] != net[uses[use[pair]]])
        pairs, row = np.unique(pair[kept], return_inverse=True)
        rows = builder.rows(np.full(len(pairs), -1))
        builder.put(rows[row], variable[theirs[kept]], -1)
        own_row, mine = entries(joined([uses, [len(element)]]), use[pairs])
        builder.put(rows[own_row], variable[mine], -1)

    def _join_pins(self, net: int, arcs: Arcs, used: Ints) -> None:
        builder, sinks = self.builder, self.problem.pins(net)[1:]
        heads, entered = np.unique(arcs.head, return_inverse=True)
        builder.put(builder.rows([1], equal=True), used[arcs.tail == NONE], 1)
        if self.problem.shared or not self.problem.node_disjoint:  # elsewhere the node's capacity says it
            builder.put(builder.rows(np.full(len(heads), -1))[entered], used, -1)
        # An arc that leads to one sink alone needs no flow variable beside its own.
        shared = (arcs.leads.sum(axis=0) > 1) & (arcs.tail != NONE)
        carried = np.zeros(len(used), np.int32)
        carried[shared] = builder.rows(np.zeros(shared.sum()))
        builder.put(carried[shared], used[shared], -1)
        for leads, sink in zip(arcs.leads, sinks, strict=True):
            own, flow = leads & shared, used.copy()
            flow[own] = builder.variables(np.zeros(own.sum()))
            within = builder.rows(np.zeros(own.sum()))
            builder.put(within, used[own], 1)
            builder.put(within, flow[own], -1)
            builder.put(carried[own], flow[own], 1)
            conserve(builder, arcs.tail[leads], arcs.head[leads], flow[leads], sink)


def routing_of(problem: Problem, arcs: Sequence[Arcs], used: Sequence[Ints], values: Floats) -> Trees | None:
    """The routing of a solution, or None if the values are none."""
    trees = []
    for net, (own, variables) in enumerate(zip(arcs, used, strict=True)):
        chosen = own.where(values[variables] > 0.5)
        tree = tidy_tree(problem, net, joined([chosen.head, chosen.link[chosen.link != NONE]]))
        if tree is None:
            return None
        trees.append(tree)
    routing = Trees.of(trees)
    return None if problem.overused(routing).any() else routing


def taking(problem: Problem, arcs: Arcs) -> tuple[Ints, Ints]:
    """(arc, resource) for each unit that an arc takes, by its edge and the node that it enters."""
    linked = np.flatnonzero(arcs.link != NONE)
    position, resource, sign = problem.needs.of(joined([arcs.head, arcs.link[linked]]))
    arc = joined([np.arange(len(arcs.head)), linked])[position]
    limited = (resource >= problem.resources.start) & (resource < problem.resources.stop)
    pairs, place = np.unique(arc[limited].astype(np.int64) * problem.slots + resource[limited], return_inverse=True)
    pairs = np.repeat(pairs, np.bincount(place, sign[limited], len(pairs)).astype(int))
    return joined([pairs // problem.slots]), joined([pairs % problem.slots])


def conserve(builder: ProgramBuilder, tail: Ints, head: Ints, flow: Ints, sink: Ints) -> None:
    """Add the rows for one unit of flow along these arcs, from NONE to any node of `sink`."""
    nodes, position = np.unique(joined([[NONE], sink, tail, head]), return_inverse=True)
    at_sink, at_tail, at_head = np.split(position[1:], [len(sink), len(sink) + len(tail)])
    supply = (nodes == NONE).astype(float)
    if len(sink) == 1:
        supply[at_sink] = -1
    balance = builder.rows(supply, equal=True)
    builder.put(balance[at_tail], flow, 1)
    builder.put(balance[at_head], flow, -1)
    if len(sink) > 1:
        builder.put(balance[at_sink], builder.variables(np.zeros(len(sink))), 1)
