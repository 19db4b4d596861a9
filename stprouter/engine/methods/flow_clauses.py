"""The directed multicommodity flow model of Steiner tree packing, written as clauses.

Each net has a Boolean variable for each arc, which says that its tree uses the arc, directed away from the root. For
each sink, one unit of flow runs from the root to that sink along used arcs. This is Wong's flow formulation of the
Steiner tree problem, with capacity constraints between the nets. flow_model.py has the same model as linear rows, but
CP-SAT's clause learning is several times faster on clauses.

A tree starts with a root arc, whose tail and edge are `ARTIFICIAL` and whose head is a node of the root.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stprouter.backends.clauses import Clauses
from stprouter.base.arrays import Floats, Ints, concatenate_ints, csr_entries, csr_offsets
from stprouter.engine.methods.flow_model import resource_uses, routing_of
from stprouter.engine.settings.methods import FlowClauseSettings
from stprouter.engine.snapshot import LagrangianBound
from stprouter.graph.arcs import ARTIFICIAL, Arcs
from stprouter.graph.problem import Problem, Trees

# A smaller gap between the target and the Lagrangian bound is widened to this, so that it can be divided into levels.
MIN_GAP = 1e-3
# The levels are widened by this factor, so that a rounding error cannot cut off a routing that just meets the target.
LEVEL_SAFETY_FACTOR = 1 + 1e-9


class Indicators(NamedTuple):
    """Boolean variables that each stand for the use of one element or resource."""

    indices: Ints  # the elements or resources
    variables: Ints  # the variable of each


class PinAccess(NamedTuple):
    """A node at which a pin may be reached, with the variable that says that the tree reaches it there."""

    net: int
    pin: int  # the position of the pin among those of its net, where 0 is the root
    node: int
    variable: int


class FlowClauses:
    """The flow model on the given arcs, at first without an objective.

    Its solutions include every routing within these arcs in which no tree has a superfluous branch.

    Attributes:
        model: The clauses.
        arc_variables: For each net, the variable of each of its arcs.
        used_elements: For each net, the nodes and edges that it can use in rising order, with variables that are true
            exactly if it does.
        pin_accesses: The nodes of all pins, with their variables.
        flow_variables: For each net, the flow variables in the order of ``arcs.reduced_cost[arcs.leads_to_sink]``.
        full_resources: The resources that some net can use in rising order, with variables that are true only if the
            resource is filled to its capacity.
    """

    def __init__(self, problem: Problem, arcs: Sequence[Arcs]) -> None:
        self.problem = problem
        self.arcs = arcs
        self.model = Clauses()
        self.arc_variables = [self.model.add_variables(len(net_arcs.head)) for net_arcs in arcs]
        self.used_elements = [self._add_arborescence(net) for net in range(problem.num_nets)]
        self.pin_accesses: list[PinAccess] = []
        self.flow_variables = [self._add_flows(net) for net in range(problem.num_nets)]
        self.full_resources = self._add_capacities()
        if len(problem.conflicts.start):
            self._add_conflicts()

    def routing(self, values: Floats) -> Trees | None:
        """Return the routing that these values of the variables describe, or None if they describe none."""
        return routing_of(self.problem, self.arcs, self.arc_variables, values)

    def minimise_cost(self, target: float) -> None:
        """Make the cost of the routing the objective, and require it to be at most `target`.

        An element that at most one net can use gets one term for all nets together, which keeps the objective short.
        """
        problem = self.problem
        elements, is_used = _concatenate(self.used_elements)
        has_cost = problem.weight[elements] != 0
        is_exclusive = has_cost & (problem.node_disjoint | (problem.graph.capacity[elements] == 1))
        is_resource = np.isin(elements, self.full_resources.indices)

        # A resource of capacity 1 is full exactly if it is used, so it already has a variable for all nets.
        resources = np.unique(elements[is_exclusive & is_resource])
        is_full = self.full_resources.variables[np.searchsorted(self.full_resources.indices, resources)]
        needs_variable = is_exclusive & ~is_resource
        exclusive = Indicators(*self.model.add_indicators(elements[needs_variable], is_used[needs_variable]))
        is_shareable = has_cost & ~is_exclusive
        shareable = Indicators(elements[is_shareable], is_used[is_shareable])

        terms = _concatenate([Indicators(resources, is_full), exclusive, shareable])
        self.model.minimise(terms.variables, problem.weight[terms.indices], target)

    def limit_reduced_costs(self, lagrangian: LagrangianBound, target: float, settings: FlowClauseSettings) -> None:
        """Add a redundant constraint that lets clause learning reason with the Lagrangian bound.

        The cost of a routing is the Lagrangian bound, plus the reduced cost of each net's tree, plus the multipliers of
        all unused capacity. So a routing that meets the target satisfies

            Σ_nets (largest reduced cost of its flow variables) + Σ_{resources not full} multiplier <= target - bound.

        All terms are rounded down to integer multiples of a small step, which keeps the constraint valid.
        """
        gap = max(target - lagrangian.bound, MIN_GAP)
        level_width = gap / settings.reduced_cost_levels * LEVEL_SAFETY_FACTOR
        steps_in_gap = settings.steps_per_level * settings.reduced_cost_levels
        multiplier_steps = np.floor(lagrangian.multipliers / level_width * settings.steps_per_level)
        multiplier_steps = np.minimum(multiplier_steps, steps_in_gap + 1)
        multiplier_steps[self.problem.graph.capacity == 0] = 0

        # The term multiplier * (1 - full) has its constant part on the right side.
        resources, is_full = self.full_resources
        has_multiplier = multiplier_steps[resources] > 0
        variables = [is_full[has_multiplier]]
        coefficients = [-multiplier_steps[resources[has_multiplier]]]
        for net in range(self.problem.num_nets):
            levels, reaches_level = self._add_reduced_cost_levels(net, level_width)
            variables.append(reaches_level)
            coefficients.append(settings.steps_per_level * np.diff(levels, prepend=0))
        right_side = steps_in_gap - multiplier_steps.sum()
        self.model.add_upper_bound(concatenate_ints(variables), np.concatenate(coefficients), right_side)

    def _add_reduced_cost_levels(self, net: int, level_width: float) -> tuple[Ints, Ints]:
        """Add an order encoding of the largest reduced cost among the net's flow variables that are true.

        Return the positive levels that occur in rising order, and for each a variable that is true if it is reached.
        """
        arcs = self.arcs[net]
        level_of_flow = np.floor(arcs.reduced_cost[arcs.leads_to_sink] / level_width).astype(int)
        is_positive = level_of_flow > 0
        levels, rank_of_flow = np.unique(level_of_flow[is_positive], return_inverse=True)
        reaches_level = self.model.add_variables(len(levels))
        # Each level implies the one below it, and each flow variable implies its level.
        premises = concatenate_ints([reaches_level[1:], self.flow_variables[net][is_positive]])
        conclusions = concatenate_ints([reaches_level[:-1], reaches_level[rank_of_flow]])
        self.model.imply(premises, conclusions)
        return levels, reaches_level

    def _add_arborescence(self, net: int) -> Indicators:
        """Require that the net uses one root arc, enters each node at most once, and leaves only nodes that it enters.

        Return the elements that the net can use, with their variables.
        """
        arcs = self.arcs[net]
        arc_variables = self.arc_variables[net]
        has_edge = arcs.edge != ARTIFICIAL
        element_of_entry = concatenate_ints([arcs.head, arcs.edge[has_edge]])
        variable_of_entry = concatenate_ints([arc_variables, arc_variables[has_edge]])
        elements, is_used = self.model.add_indicators(element_of_entry, variable_of_entry)
        self.model.add(arc_variables[~has_edge], "exactly_one")
        can_enter_tail = np.isin(arcs.tail, elements)
        tail_is_used = is_used[np.searchsorted(elements, arcs.tail[can_enter_tail])]
        self.model.imply(arc_variables[can_enter_tail], tail_is_used)
        return Indicators(elements, is_used)

    def _add_flows(self, net: int) -> Ints:
        """Require a unit of flow from the root to each sink along used arcs, and return the flow variables.

        The nodes of the net's pins are appended to `pin_accesses`.
        """
        model = self.model
        arcs = self.arcs[net]
        arc_variables = self.arc_variables[net]
        for arc in np.flatnonzero(arcs.tail == ARTIFICIAL):
            self.pin_accesses.append(PinAccess(net, 0, arcs.head[arc], arc_variables[arc]))

        # For a root arc, or an arc that can lead to only one sink, the arc variable serves as the flow variable.
        is_shared = (arcs.leads_to_sink.sum(axis=0) > 1) & (arcs.tail != ARTIFICIAL)
        # Each shared arc gets a clause that says that it is unused or carries some flow.
        clause_arcs = [np.flatnonzero(is_shared)]
        clause_literals = [~arc_variables[is_shared]]
        flow_variables = []
        sinks = self.problem.pins(net)[1:]
        for pin, (leads_to_sink, sink_nodes) in enumerate(zip(arcs.leads_to_sink, sinks, strict=True), start=1):
            ends_at_node = model.add_variables(len(sink_nodes))
            for node, variable in zip(sink_nodes, ends_at_node, strict=True):
                self.pin_accesses.append(PinAccess(net, pin, node, variable))

            shared_arcs = np.flatnonzero(leads_to_sink & is_shared)
            flow = arc_variables.copy()
            flow[shared_arcs] = model.add_variables(len(shared_arcs))
            model.imply(flow[shared_arcs], arc_variables[shared_arcs])
            clause_arcs.append(shared_arcs)
            clause_literals.append(flow[shared_arcs])
            flow_variables.append(flow[leads_to_sink])

            # Artificial arcs from the sink's nodes back to ARTIFICIAL close the path into a circulation.
            tails = concatenate_ints([arcs.tail[leads_to_sink], sink_nodes])
            heads = concatenate_ints([arcs.head[leads_to_sink], np.full(len(sink_nodes), ARTIFICIAL)])
            _add_flow_conservation(model, tails, heads, concatenate_ints([flow[leads_to_sink], ends_at_node]))
            model.add(ends_at_node)
        model.add_groups(concatenate_ints(clause_arcs), concatenate_ints(clause_literals))
        return concatenate_ints(flow_variables)

    def _add_capacities(self) -> Indicators:
        """Limit the use of each resource, and return variables that are true only if their resource is full."""
        problem = self.problem
        model = self.model
        uses = self._add_shared_resource_uses() if problem.has_shared_resources else self.used_elements
        indices, is_used = _concatenate(uses)
        is_resource = (indices >= problem.resources.start) & (indices < problem.resources.stop)
        has_unit_capacity = is_resource & (problem.graph.capacity[indices] == 1)
        unit_resources = Indicators(*model.add_indicators(indices[has_unit_capacity], is_used[has_unit_capacity]))

        other_resources = np.unique(indices[is_resource & ~has_unit_capacity])
        other_is_full = model.add_variables(len(other_resources))
        for resource, is_full in zip(other_resources, other_is_full, strict=True):
            users = is_used[indices == resource]
            # Any capacity above the number of users has the same effect, and a small one keeps the coefficients small.
            capacity = min(int(problem.graph.capacity[resource]), len(users) + 1)
            model.add_upper_bound(users, np.ones(len(users)), capacity)
            model.add_upper_bound([is_full, *users], [capacity] + [-1] * len(users), 0)

        resources, variables = _concatenate([unit_resources, Indicators(other_resources, other_is_full)])
        order = np.argsort(resources)
        return Indicators(resources[order], variables[order])

    def _add_shared_resource_uses(self) -> list[Indicators]:
        """Return for each net the shared resources that its arcs take, with new variables that say whether it does."""
        uses = []
        for arcs, arc_variables in zip(self.arcs, self.arc_variables, strict=True):
            arc_of_entry, resource_of_entry = resource_uses(self.problem, arcs)
            uses.append(Indicators(*self.model.add_indicators(resource_of_entry, arc_variables[arc_of_entry])))
        return uses

    def _add_conflicts(self) -> None:
        """Keep two nets from using the two elements of a pair in the conflict graph.

        For a pair e < f and a net, the clause says: if the net uses e and any net uses f, then this net uses f. For a
        pair that not even one net may use together, the conclusion is left out.
        """
        conflicts = self.problem.conflicts
        all_elements, all_variables = _concatenate(self.used_elements)
        position, other, _ = conflicts.of(all_elements)
        is_larger_of_pair = np.isin(all_elements, other[other > all_elements[position]])
        larger_elements, used_by_any_net = self.model.add_indicators(
            all_elements[is_larger_of_pair], all_variables[is_larger_of_pair]
        )
        for elements, used_by_net in self.used_elements:
            position, other, is_same_net_conflict = conflicts.of(elements)
            needs_clause = (other > elements[position]) & np.isin(other, larger_elements)
            position = position[needs_clause]
            other = other[needs_clause]
            may_use_both = np.isin(other, elements) & ~is_same_net_conflict[needs_clause]
            clauses = np.arange(len(other))
            literals = [
                ~used_by_net[position],
                ~used_by_any_net[np.searchsorted(larger_elements, other)],
                used_by_net[np.searchsorted(elements, other[may_use_both])],
            ]
            clause_of_literal = concatenate_ints([clauses, clauses, clauses[may_use_both]])
            self.model.add_groups(clause_of_literal, concatenate_ints(literals))


def _concatenate(parts: Sequence[Indicators]) -> Indicators:
    indices = concatenate_ints(part.indices for part in parts)
    variables = concatenate_ints(part.variables for part in parts)
    return Indicators(indices, variables)


def _add_flow_conservation(model: Clauses, tails: Ints, heads: Ints, flow: Ints) -> None:
    """Require that flow enters a node exactly if it leaves the node, and that it leaves along at most one arc.

    `flow` has the variable of each arc. `ARTIFICIAL` counts as a node.
    """
    # Shift the node numbers so that they start at 0 and can serve as indices.
    tails = tails - ARTIFICIAL
    heads = heads - ARTIFICIAL
    # An arc with flow needs a successor whose tail is its head, and likewise a predecessor whose head is its tail.
    for end_of_arc, end_of_neighbour in ((heads, tails), (tails, heads)):
        arcs_by_node = np.argsort(end_of_neighbour, kind="stable")
        node_start = csr_offsets(np.bincount(end_of_neighbour, minlength=end_of_arc.max() + 1))
        arc_of_entry, entries = csr_entries(node_start, end_of_arc)
        clause_of_literal = concatenate_ints([np.arange(len(flow)), arc_of_entry])
        model.add_groups(clause_of_literal, concatenate_ints([~flow, flow[arcs_by_node[entries]]]))
    model.add_groups(tails, flow, "at_most_one")
