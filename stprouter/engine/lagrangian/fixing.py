"""Reduced-cost fixing: remove the arcs that a net cannot use in any routing of cost at most some target.

Direct each tree away from its root. The reduced cost of an arc for a sink is the amount by which the cheapest tree that
reaches the sink through this arc costs more than the net's minimum tree, under the Lagrangian multipliers. A routing
that contains such a tree costs at least the Lagrangian bound plus this reduced cost. So if the reduced cost exceeds
``target - bound``, the flow variable of this arc and sink can be fixed to zero.

The reduced costs come from the Dreyfus-Wagner table of a net and its complement table. For a net that has too many
pins for these tables, all reduced costs are taken as zero.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Deadline
from stprouter.engine.lagrangian.bound import forbid_resources
from stprouter.engine.snapshot import LagrangianBound
from stprouter.graph.arcs import ARTIFICIAL, Arcs, all_arcs
from stprouter.graph.problem import Problem
from stprouter.steiner.dreyfus_wagner import complement_table, subtree_table
from stprouter.steiner.future_costs import exact_subset_family
from stprouter.steiner.subsets import make_subset_family, subset_masks


@dataclass(frozen=True)
class ReducedCosts:
    """The reduced costs of all arcs that matter for target costs up to `max_target`."""

    lagrangian: LagrangianBound  # the bound and the multipliers to which the reduced costs refer
    max_target: float
    arcs: list[Arcs]  # for each net, the arcs that remain for `max_target`, with their reduced costs

    def arcs_for(self, target: float) -> list[Arcs]:
        """Return for each net the arcs that it can use in a routing of cost at most `target`.

        The target must not exceed `max_target`.
        """
        assert target <= self.max_target
        gap = target - self.lagrangian.bound
        return [arcs.fixed_by_reduced_cost(gap) for arcs in self.arcs]

    def model_size(self, target: float) -> int:
        """Return the number of flow variables, one for each sink and arc, that remain for this target."""
        gap = target - self.lagrangian.bound
        return sum(int(np.count_nonzero(arcs.reduced_cost <= gap)) for arcs in self.arcs)

    def largest_target(self, size: int) -> float:
        """Return the largest target, up to `max_target`, for which at most `size` flow variables remain."""
        reduced_costs = np.concatenate([arcs.reduced_cost[arcs.leads_to_sink] for arcs in self.arcs])
        if len(reduced_costs) <= size:
            return self.max_target
        first_excluded = np.partition(reduced_costs, size)[size]
        return min(self.max_target, math.ceil(self.lagrangian.bound + first_excluded) - 1)


def compute_reduced_costs(
    problem: Problem, lagrangian: LagrangianBound, max_target: float, deadline: Deadline, forbidden: Mask | None = None
) -> ReducedCosts:
    """Return the reduced costs of all nets' arcs, without the arcs that are fixed even for `max_target`.

    If the Lagrangian bound is that of a branch-and-bound node, ``forbidden[net, resource]`` must hold the node's
    branching decisions.
    """
    costs = problem.weights_with_multipliers(lagrangian.multipliers)
    remaining_arcs = []
    for net in range(problem.num_nets):
        deadline.check()
        arcs = all_arcs(problem, net)
        net_costs = costs if forbidden is None else forbid_resources(problem, costs, forbidden[net])
        tree_costs = _tree_costs_through_arcs(problem, net, arcs, net_costs)
        reduced_costs = np.maximum(0, tree_costs - lagrangian.net_bounds[net])
        arcs = arcs._replace(reduced_cost=reduced_costs)
        remaining_arcs.append(arcs.fixed_by_reduced_cost(max_target - lagrangian.bound))
    return ReducedCosts(lagrangian, max_target, remaining_arcs)


def _tree_costs_through_arcs(problem: Problem, net: int, arcs: Arcs, costs: Floats) -> Floats:
    """Return, as an array ``[sink, arc]``, a lower bound on the net's trees that reach the sink through the arc."""
    exact_family = exact_subset_family(problem, net)
    if exact_family is None:
        return np.zeros(arcs.reduced_cost.shape)
    family = make_subset_family(*exact_family)
    subtrees = subtree_table(problem.graph, net, family, costs)
    complements = complement_table(problem.graph, net, family, costs, subtrees)

    # An arc splits a tree into the subtree at its head, which holds some subset of the sinks, and the rest at its tail.
    is_root_arc = arcs.tail == ARTIFICIAL
    edge_costs = np.where(is_root_arc, np.inf, costs[arcs.edge])
    tree_costs = np.full(arcs.reduced_cost.shape, np.inf)
    for subset, sink_bits in enumerate(subset_masks(*exact_family)):
        costs_for_subset = complements[subset][arcs.tail] + edge_costs + subtrees[subset][arcs.head]
        for sink in range(len(tree_costs)):
            if (sink_bits >> sink) & 1:
                np.minimum(tree_costs[sink], costs_for_subset, out=tree_costs[sink])
    # The whole tree lies behind the artificial arc that enters its root, and the last subset holds all sinks.
    tree_costs[:, is_root_arc] = subtrees[-1, arcs.head[is_root_arc]]
    return tree_costs
