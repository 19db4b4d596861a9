"""Core-guided MaxSAT on the whole flow model, for tiny boxes with unreserved (`hv`) layers and uniform weights.

In such a box nets take long detours and vias may cost anything, so the Lagrangian bound is weak and fixes few arcs. The
model therefore keeps every arc. Each net has two unary counters in the totalizer encoding of Bailleux and Boufkhad: one
for its length above that of its shortest tree, and one for its vias. The objective is the weighted sum of the outputs
of all counters, and core_guided.py minimises it. Redundant clauses tell the counters what a node or a layer implies.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.methods.core_guided import minimise_by_cores
from stprouter.engine.methods.flow_clauses import FlowClauses
from stprouter.engine.methods.flow_sat import solve_flow_model
from stprouter.engine.methods.tree_hypergraph import ExcessTable
from stprouter.engine.methods.via_clauses import add_pin_groups
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import all_arcs
from stprouter.graph.problem import Trees
from stprouter.steiner.future_costs import exact_subset_family


class FlowMaxSatModel:
    """Core-guided MaxSAT on the flow model of one problem.

    All edges within the layers must have the same weight, all vias must have the same weight, and nodes must be free.

    Attributes:
        exhausted: Whether the model was solved to optimality, so that another search can gain nothing.
    """

    def __init__(self, state: SearchState) -> None:
        self.problem = state.problem
        self.settings = state.settings.methods.flow_maxsat
        self.exhausted = False
        self.free_vias = self.problem.with_via_weight(0)
        self.edge_weight = int(self.free_vias.weight.max())
        no_multipliers = np.zeros(self.free_vias.num_resource_indices)
        bound = evaluate_bound(self.free_vias, no_multipliers, state.deadline, ONE_THREAD, state.settings.lagrangian)
        # For each net, a lower bound on the cost of its wire without the vias, and the same as a number of edges.
        self.min_wire_costs = bound.net_bounds
        self.min_lengths = [int(cost // self.edge_weight) for cost in self.min_wire_costs]

    def search(self, state: SearchState, time_limit: float, seed: int, on_solution: Callable[[Trees], None]) -> float:
        """Raise the bound of the state for up to `time_limit` deterministic seconds, and return the time that is left.

        If there is no incumbent, any routing is sought first. If the model is solved to optimality, its routing is
        passed to `on_solution`.
        """
        problem = self.problem
        nets = range(problem.num_nets)
        arcs = [all_arcs(problem, net) for net in nets]
        # If there is no routing at all, cores would take long to show that. So decide feasibility first.
        if state.incumbent is None:
            time_limit -= solve_flow_model(state, arcs, problem.max_cost, time_limit, seed, "any")
        if state.is_solved or time_limit <= 0:
            return time_limit

        assert problem.lattice is not None
        layer_of_node = problem.lattice.points(np.arange(problem.num_nodes))[:, 2]
        flow = FlowClauses(problem, arcs)
        pin_groups = add_pin_groups(flow.model, problem, state.settings, flow.pin_accesses)
        length_terms = []
        for net in nets:
            length_terms += self._add_length_counter(flow, net)
        via_terms = []
        for net in nets:
            via_terms += self._add_via_counter(flow, net, layer_of_node, pin_groups.get(net, []))

        terms = length_terms + via_terms
        weights = [self.edge_weight] * len(length_terms) + [int(problem.via_weight)] * len(via_terms)
        offset = sum(self.min_lengths) * self.edge_weight
        solution, time_spent = minimise_by_cores(state, flow.model, offset, terms, weights, time_limit, seed)
        if solution is not None:
            routing = flow.routing(solution.astype(float))
            if routing is not None:
                on_solution(routing)
        self.exhausted = solution is not None
        return time_limit - time_spent

    def _add_length_counter(self, flow: FlowClauses, net: int) -> list[int]:
        """Return new variables of which the k-th, counted from 0, is true if the net has more than k extra edges.

        The extra edges are those beyond its shortest tree, and they are counted only up to `max_extra_length`.
        """
        problem = self.problem
        elements, is_used = flow.used_elements[net]
        is_node = elements < problem.num_nodes
        is_wire = ~is_node & ~np.isin(elements, problem.vias)
        min_length = self.min_lengths[net]
        is_longer_than = flow.model.add_totalizer(is_used[is_wire], min_length + self.settings.max_extra_length)
        has_extra_edge = is_longer_than[min_length:]

        # A node that lies on no shortest tree implies a detour. Saying so at once saves the solver from learning it.
        if has_extra_edge and exact_subset_family(problem, net) is not None:
            table = ExcessTable(self.free_vias, net, self.min_wire_costs[net], 0)
            node_excess = table.excess.min(axis=0)[elements[is_node]]
            detour = np.minimum(node_excess / self.edge_weight, len(has_extra_edge)).astype(int)
            needs_detour = detour > 0
            flow.model.imply(is_used[is_node][needs_detour], np.array(has_extra_edge)[detour[needs_detour] - 1])
        return has_extra_edge

    def _add_via_counter(self, flow: FlowClauses, net: int, layer_of_node: Ints, pin_groups: list[int]) -> list[int]:
        """Return new variables of which the k-th, counted from 0, is true if the net has more than k vias.

        The vias are counted only up to `max_vias`. `pin_groups` are the net's variables from `add_pin_groups`.
        """
        model = flow.model
        elements, is_used = flow.used_elements[net]
        has_more_vias_than = model.add_totalizer(is_used[np.isin(elements, self.problem.vias)], self.settings.max_vias)
        is_node = elements < self.problem.num_nodes
        uses_layer = model.add_variables(int(layer_of_node.max()) + 1)
        model.imply(is_used[is_node], uses_layer[layer_of_node[elements[is_node]]])

        # A net on k layers needs at least k - 1 vias, and so does a net with k groups of boundary pins.
        for parts in (uses_layer, pin_groups):
            has_more_parts_than = model.add_totalizer(parts, len(has_more_vias_than) + 1)
            needs_more_vias_than = has_more_parts_than[1:]
            model.imply(needs_more_vias_than, has_more_vias_than[: len(needs_more_vias_than)])
        return has_more_vias_than
