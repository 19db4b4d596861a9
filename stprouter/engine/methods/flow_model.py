"""The directed flow model of a reduced graph: a variable an arc, and a unit of flow from the root to each sink."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import Floats, Ints, concatenate_ints, csr_entries, csr_offsets
from stprouter.cuts.capacity import limit_capacity
from stprouter.graph.arcs import NONE, Arcs
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.prune import prune_to_tree


class FlowModel:
    """Its whole solutions include every routing of minimal trees within the arcs, of cost at most `target`."""

    def __init__(self, problem: Problem, arcs: Sequence[Arcs], target: float) -> None:
        self.problem, self.arcs = problem, arcs
        self.builder = builder = ProgramBuilder()
        costs = [np.where(own.edge == NONE, 0, problem.weight[own.edge]) + problem.weight[own.head] for own in arcs]
        self.used = [builder.add_variables(cost, integer=True) for cost in costs]
        for net, own in enumerate(arcs):
            self._join_pins(net, own, self.used[net])
        taken = [taking(problem, own) for own in arcs]
        resource = concatenate_ints(own for _, own in taken)
        users = concatenate_ints(used[arc] for used, (arc, _) in zip(self.used, taken, strict=True))
        limit_capacity(builder, problem, np.unique(resource), resource, users)
        if len(problem.conflicts.start):
            self._part_rivals()
        if target < problem.max_cost:
            builder.add_entries(builder.add_rows([-target]), concatenate_ints(self.used), -np.concatenate(costs))

    def routing(self, values: Floats) -> Trees | None:
        return routing_of(self.problem, self.arcs, self.used, values)

    def _part_rivals(self) -> None:
        """A row for each net's use of an element and each rival: that use, and the other nets' use of the rival."""
        problem, builder = self.problem, self.builder
        element = concatenate_ints(concatenate_ints([own.head, own.edge]) for own in self.arcs)
        variable = concatenate_ints(np.tile(used, 2) for used in self.used)
        net = np.repeat(np.arange(problem.num_nets), [2 * len(used) for used in self.used])
        order = (real := np.flatnonzero(element != NONE))[np.argsort(element[real], kind="stable")]
        element, variable, net = element[order], variable[order], net[order]
        first = csr_offsets(np.bincount(element, minlength=problem.num_elements))
        uses = np.flatnonzero((np.diff(element, prepend=NONE) != 0) | (np.diff(net, prepend=NONE) != 0))
        use, rival, strict = problem.conflicts.of(element[uses])
        pair, theirs = csr_entries(first, rival)
        kept = strict[pair] | (net[theirs] != net[uses[use[pair]]])
        pairs, row = np.unique(pair[kept], return_inverse=True)
        rows = builder.add_rows(np.full(len(pairs), -1))
        builder.add_entries(rows[row], variable[theirs[kept]], -1)
        own_row, mine = csr_entries(concatenate_ints([uses, [len(element)]]), use[pairs])
        builder.add_entries(rows[own_row], variable[mine], -1)

    def _join_pins(self, net: int, arcs: Arcs, used: Ints) -> None:
        builder, sinks = self.builder, self.problem.pins(net)[1:]
        heads, entered = np.unique(arcs.head, return_inverse=True)
        builder.add_entries(builder.add_rows([1], equal=True), used[arcs.tail == NONE], 1)
        if self.problem.has_shared_resources or not self.problem.node_disjoint:  # elsewhere the node's capacity says it
            builder.add_entries(builder.add_rows(np.full(len(heads), -1))[entered], used, -1)
        # An arc that leads to one sink alone needs no flow variable beside its own.
        shared = (arcs.leads_to_sink.sum(axis=0) > 1) & (arcs.tail != NONE)
        carried = np.zeros(len(used), np.int32)
        carried[shared] = builder.add_rows(np.zeros(shared.sum()))
        builder.add_entries(carried[shared], used[shared], -1)
        for leads, sink in zip(arcs.leads_to_sink, sinks, strict=True):
            own, flow = leads & shared, used.copy()
            flow[own] = builder.add_variables(np.zeros(own.sum()))
            within = builder.add_rows(np.zeros(own.sum()))
            builder.add_entries(within, used[own], 1)
            builder.add_entries(within, flow[own], -1)
            builder.add_entries(carried[own], flow[own], 1)
            conserve(builder, arcs.tail[leads], arcs.head[leads], flow[leads], sink)


def routing_of(problem: Problem, arcs: Sequence[Arcs], used: Sequence[Ints], values: Floats) -> Trees | None:
    """The routing of a solution, or None if the values are none."""
    trees = []
    for net, (own, variables) in enumerate(zip(arcs, used, strict=True)):
        chosen = own.where(values[variables] > 0.5)
        tree = prune_to_tree(problem, net, concatenate_ints([chosen.head, chosen.edge[chosen.edge != NONE]]))
        if tree is None:
            return None
        trees.append(tree)
    routing = Trees.of(trees)
    return None if problem.overused(routing).any() else routing


def taking(problem: Problem, arcs: Arcs) -> tuple[Ints, Ints]:
    """(arc, resource) for each unit that an arc takes, by its edge and the node that it enters."""
    linked = np.flatnonzero(arcs.edge != NONE)
    position, resource, sign = problem.incidence.of(concatenate_ints([arcs.head, arcs.edge[linked]]))
    arc = concatenate_ints([np.arange(len(arcs.head)), linked])[position]
    limited = (resource >= problem.resources.start) & (resource < problem.resources.stop)
    pairs, place = np.unique(arc[limited].astype(np.int64) * problem.num_slots + resource[limited], return_inverse=True)
    pairs = np.repeat(pairs, np.bincount(place, sign[limited], len(pairs)).astype(int))
    return concatenate_ints([pairs // problem.num_slots]), concatenate_ints([pairs % problem.num_slots])


def conserve(builder: ProgramBuilder, tail: Ints, head: Ints, flow: Ints, sink: Ints) -> None:
    """Add the rows for one unit of flow along these arcs, from NONE to any node of `sink`."""
    nodes, position = np.unique(concatenate_ints([[NONE], sink, tail, head]), return_inverse=True)
    at_sink, at_tail, at_head = np.split(position[1:], [len(sink), len(sink) + len(tail)])
    supply = (nodes == NONE).astype(float)
    if len(sink) == 1:
        supply[at_sink] = -1
    balance = builder.add_rows(supply, equal=True)
    builder.add_entries(balance[at_tail], flow, 1)
    builder.add_entries(balance[at_head], flow, -1)
    if len(sink) > 1:
        builder.add_entries(balance[at_sink], builder.add_variables(np.zeros(len(sink))), 1)
