"""The directed multicommodity flow formulation of the Steiner tree packing problem, as an integer program.

The tree of each net is directed away from its root, and has a binary variable y(a) for each arc a. For each other pin
s, the *sink*, one unit of flow f(s, a) goes from the root to s along the arcs of the tree:

    minimise    the sum of cost(a) y(a), where an arc pays for its edge and for the node that it enters
    subject to  flow conservation for each sink, and f(s, a) <= y(a) <= the sum of f(s, a) over the sinks s
                at most one arc of a net enters each node
                the capacity constraints, and a constraint for each pair of conflicting elements

For one net this is Wong's formulation of the Steiner tree problem. A pin can have several nodes, so each flow starts
at a virtual node `ARTIFICIAL`, which has a *root arc* to each node of the root pin. A flow has variables only on the
arcs that reduced-cost fixing has left for its sink.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.backends.program import UNLABELLED_ROWS, Label, ProgramBuilder
from stprouter.base.arrays import Floats, Indices, Ints, concatenate_ints, csr_entries, csr_offsets
from stprouter.cuts.capacity import add_capacity_rows
from stprouter.graph.arcs import ARTIFICIAL, Arcs
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.prune import prune_to_tree


class FlowModel:
    """The formulation in `builder`, to which the caller may add rows.

    Its integer solutions include every routing by minimal trees that keeps to `arcs` and costs at most `target`.
    """

    def __init__(self, problem: Problem, arcs: Sequence[Arcs], target: float) -> None:
        self.problem = problem
        self.arcs = arcs
        self.builder = ProgramBuilder()
        costs = [_arc_costs(problem, net_arcs) for net_arcs in arcs]
        # For each net, these are the variables y of its arcs.
        self.arc_variables = [
            self.builder.add_variables(cost, integer=True, label=self._arc_label("arc", net))
            for net, cost in enumerate(costs)
        ]

        for net in range(len(arcs)):
            self._add_degree_rows(net)
            self._add_flows(net)
        self._add_capacity_rows()
        if len(problem.conflicts.start):
            self._add_conflict_rows()
        if target < problem.max_cost:
            target_row = self.builder.add_rows([-target])
            self.builder.add_entries(target_row, concatenate_ints(self.arc_variables), -np.concatenate(costs))

    def routing(self, values: Floats) -> Trees | None:
        """Return the routing that these values of the variables describe, or None if they describe none."""
        return routing_of(self.problem, self.arcs, self.arc_variables, values)

    def _arc_label(self, kind: str, net: int, chosen: Indices | slice = slice(None), sink: int | None = None) -> Label:
        """Return the label for a block with one variable or row for each chosen arc of the net."""
        arcs = self.arcs[net]
        return Label(kind, (net,), sink, places=(arcs.tail[chosen], arcs.head[chosen]))

    def _add_degree_rows(self, net: int) -> None:
        """Add that the net uses exactly one root arc, and enters each node at most once."""
        builder = self.builder
        arcs = self.arcs[net]
        variables = self.arc_variables[net]
        root_row = builder.add_rows([1], equal=True, label=Label("root", (net,)))
        builder.add_entries(root_row, variables[arcs.tail == ARTIFICIAL], 1)
        # Where the nodes themselves are the resources, their capacity constraints imply the second condition.
        if self.problem.has_shared_resources or not self.problem.node_disjoint:
            heads, head_of_arc = np.unique(arcs.head, return_inverse=True)
            rows = builder.add_rows(np.full(len(heads), -1), label=Label("indegree", (net,), places=(heads,)))
            builder.add_entries(rows[head_of_arc], variables, -1)

    def _add_flows(self, net: int) -> None:
        """Add one unit of flow to each sink of the net, and the rows that link the flows to the arc variables."""
        builder = self.builder
        arcs = self.arcs[net]
        variables = self.arc_variables[net]
        # A root arc carries all flows, and an arc that leads to one sink carries just that one. On both, f equals y.
        needs_flow_variables = (np.count_nonzero(arcs.leads_to_sink, axis=0) > 1) & (arcs.tail != ARTIFICIAL)

        # These rows say that y is at most the sum of the flows.
        total_flow_rows = np.zeros(len(variables), np.int32)
        shared_arcs = np.flatnonzero(needs_flow_variables)
        label = self._arc_label("needed", net, shared_arcs)
        total_flow_rows[shared_arcs] = builder.add_rows(np.zeros(len(shared_arcs)), label=label)
        builder.add_entries(total_flow_rows[needs_flow_variables], variables[needs_flow_variables], -1)

        sinks = self.problem.pins(net)[1:]
        for number, (leads_to_sink, sink) in enumerate(zip(arcs.leads_to_sink, sinks, strict=True), start=1):
            linked_arcs = np.flatnonzero(leads_to_sink & needs_flow_variables)
            flow = variables.copy()
            label = self._arc_label("flow", net, linked_arcs, number)
            flow[linked_arcs] = builder.add_variables(np.zeros(len(linked_arcs)), label=label)
            linking_rows = builder.add_rows(np.zeros(len(linked_arcs)), label=label._replace(kind="link"))
            builder.add_entries(linking_rows, variables[linked_arcs], 1)
            builder.add_entries(linking_rows, flow[linked_arcs], -1)
            builder.add_entries(total_flow_rows[linked_arcs], flow[linked_arcs], 1)
            add_flow_conservation(
                builder,
                arcs.tail[leads_to_sink],
                arcs.head[leads_to_sink],
                flow[leads_to_sink],
                sink,
                Label("balance", (net,), number),
            )

    def _add_capacity_rows(self) -> None:
        resource_blocks = []
        variable_blocks = []
        for arcs, variables in zip(self.arcs, self.arc_variables, strict=True):
            using_arcs, used_resources = resource_uses(self.problem, arcs)
            resource_blocks.append(used_resources)
            variable_blocks.append(variables[using_arcs])
        resource = concatenate_ints(resource_blocks)
        add_capacity_rows(self.builder, self.problem, np.unique(resource), resource, concatenate_ints(variable_blocks))

    def _add_conflict_rows(self) -> None:
        """Add a row for each net, each element e that it may use, and each element f in conflict with e.

        The row says that the net's use of e and the other nets' use of f sum to at most 1. If the conflict also
        applies within a net, the net's own use of f counts too.
        """
        problem = self.problem
        builder = self.builder
        element, net, variable = self._element_uses()
        # The entries of one element are consecutive, and so are those of a group, which has one element and one net.
        element_start = csr_offsets(np.bincount(element, minlength=problem.num_elements))
        first_of_group = np.flatnonzero(
            (np.diff(element, prepend=ARTIFICIAL) != 0) | (np.diff(net, prepend=ARTIFICIAL) != 0)
        )
        group_start = concatenate_ints([first_of_group, [len(element)]])

        # A conflict is between a group and another element. Find the entries of that element which count against it.
        group_of_conflict, other_element, applies_within_net = problem.conflicts.of(element[first_of_group])
        conflict, other_entry = csr_entries(element_start, other_element)
        net_of_conflict = net[first_of_group[group_of_conflict]]
        counts = applies_within_net[conflict] | (net[other_entry] != net_of_conflict[conflict])

        conflict_of_row, row_of_entry = np.unique(conflict[counts], return_inverse=True)
        rows = builder.add_rows(np.full(len(conflict_of_row), -1))
        builder.add_entries(rows[row_of_entry], variable[other_entry[counts]], -1)
        row_of_group_entry, group_entry = csr_entries(group_start, group_of_conflict[conflict_of_row])
        builder.add_entries(rows[row_of_group_entry], variable[group_entry], -1)

    def _element_uses(self) -> Ints:
        """Return a table with the rows element, net and variable, and a column for the head and the edge of each arc.

        The columns are sorted by element, and then by net.
        """
        blocks = [np.zeros((3, 0), np.int32)]
        for net, (arcs, variables) in enumerate(zip(self.arcs, self.arc_variables, strict=True)):
            elements = concatenate_ints([arcs.head, arcs.edge])
            block = np.stack([elements, np.full_like(elements, net), np.tile(variables, 2)])
            blocks.append(block[:, elements != ARTIFICIAL])
        table = np.concatenate(blocks, axis=1)
        return table[:, np.argsort(table[0], kind="stable")]


def _arc_costs(problem: Problem, arcs: Arcs) -> Floats:
    """Return for each arc the weight of its edge plus that of the node which it enters."""
    edge_weight = np.where(arcs.edge == ARTIFICIAL, 0, problem.weight[arcs.edge])
    return edge_weight + problem.weight[arcs.head]


def routing_of(problem: Problem, arcs: Sequence[Arcs], arc_variables: Sequence[Ints], values: Floats) -> Trees | None:
    """Return the routing within the arcs whose variables have the value 1.

    Return None if these arcs leave a net disconnected or overuse a resource, as they may after a solver was stopped.
    """
    trees = []
    for net, (net_arcs, variables) in enumerate(zip(arcs, arc_variables, strict=True)):
        chosen = net_arcs.where(values[variables] > 0.5)
        tree = prune_to_tree(problem, net, concatenate_ints([chosen.head, chosen.edge[chosen.edge != ARTIFICIAL]]))
        if tree is None:
            return None
        trees.append(tree)
    routing = Trees.of(trees)
    return None if problem.overused(routing).any() else routing


def resource_uses(problem: Problem, arcs: Arcs) -> tuple[Ints, Ints]:
    """Return two arrays, of arcs and of resources, with one entry for each unit of a resource that an arc uses.

    An arc uses what its edge and the node that it enters use together.
    """
    arcs_with_edge = np.flatnonzero(arcs.edge != ARTIFICIAL)
    elements = concatenate_ints([arcs.head, arcs.edge[arcs_with_edge]])
    arc_of_element = concatenate_ints([np.arange(len(arcs.head)), arcs_with_edge])
    position, resource, amount = problem.incidence.of(elements)
    has_capacity = (resource >= problem.resources.start) & (resource < problem.resources.stop)
    arc = arc_of_element[position[has_capacity]].astype(np.int64)

    # An edge can have a negative amount that cancels that of its node, so the amounts of each pair are summed.
    pairs, pair_of_entry = np.unique(arc * problem.num_resource_indices + resource[has_capacity], return_inverse=True)
    units = np.bincount(pair_of_entry, amount[has_capacity], len(pairs)).astype(int)
    using_arcs, used_resources = np.divmod(np.repeat(pairs, units), problem.num_resource_indices)
    return using_arcs.astype(np.int32), used_resources.astype(np.int32)


def add_flow_conservation(
    builder: ProgramBuilder, tail: Ints, head: Ints, flow: Ints, sink: Ints, label: Label = UNLABELLED_ROWS
) -> None:
    """Add the flow conservation rows for one unit of flow from the virtual node `ARTIFICIAL` to the nodes `sink`.

    Arc i leads from `tail[i]` to `head[i]`, and has the variable `flow[i]`. Each row gets `label` and its node.
    """
    nodes = np.unique(concatenate_ints([[ARTIFICIAL], sink, tail, head]))
    sink_positions = np.searchsorted(nodes, sink)
    supply = np.where(nodes == ARTIFICIAL, 1.0, 0.0)
    if len(sink) == 1:
        supply[sink_positions] = -1
    rows = builder.add_rows(supply, equal=True, label=label._replace(places=(nodes,)))
    builder.add_entries(rows[np.searchsorted(nodes, tail)], flow, 1)
    builder.add_entries(rows[np.searchsorted(nodes, head)], flow, -1)
    if len(sink) > 1:
        # The flow may end at any node of the sink, so each has a variable for the flow that leaves the graph there.
        outflow = builder.add_variables(np.zeros(len(sink)), label=label._replace(kind="outflow", places=(sink,)))
        builder.add_entries(rows[sink_positions], outflow, 1)
