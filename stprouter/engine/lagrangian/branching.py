"""The Lagrangian bound at a node of a branch-and-bound tree, and the choice of its branching.

A branching picks a resource of capacity 1 and a net. One child forbids the resource for that net, and the other child
forbids it for all other nets. Every routing survives in at least one child, and the relaxation of a child still
decomposes into one Steiner tree problem for each net. The branching is chosen by strong branching with Achterberg's
product score.

In this module, ``forbidden[net, resource]`` holds the branching decisions of a node, and multipliers have one entry
for each resource.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import forbid_resources, lagrangian_value, minimum_tree_cost, round_multipliers
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.settings.lagrangian import LagrangianSettings
from stprouter.engine.snapshot import LagrangianBound
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.future_costs import MAX_SINKS, exact_subset_family, make_future_costs
from stprouter.steiner.workspace import Perturbation

# For the router, a forbidden resource costs this multiple of the largest cost that a routing can have.
FORBIDDEN_COST_FACTOR = 1e5
# A smaller usage in a fractional solution counts as zero.
USAGE_TOLERANCE = 1e-6

# An unsolved node: its array `forbidden`, and the multipliers from which to start.
Child = tuple[Mask, Floats]


class Branching(NamedTuple):
    """A branching on whether a net may use a resource."""

    resource: int  # counted from the first resource
    net: int
    children: list[Child]  # the first forbids the resource for the net, and the second for all other nets


def supports_branching(problem: Problem, settings: LagrangianSettings = DEFAULT_SETTINGS.lagrangian) -> bool:
    """Return whether `NodeLagrangian` can be used for the problem.

    The problem must be small, its resources must be nodes or edges, and each net must have few enough pins for an
    exact Steiner tree.
    """
    if problem.num_nets * problem.num_elements > settings.branching.max_instance_size or problem.has_shared_resources:
        return False
    return all(exact_subset_family(problem, net) for net in range(problem.num_nets))


class NodeLagrangian(LagrangianDual):
    """The Lagrangian dual of one node after another, solved by the subgradient method.

    The caller wants to prune each node by a bound above `target`. It calls `solve_node`, then `evaluate_bound` if it
    needs a valid bound, and last `choose_branching` if the node remains open.
    """

    def __init__(self, problem: Problem, deadline: Deadline, target: float, settings: LagrangianSettings) -> None:
        # The constructor of the base class already routes the nets, which reads `forbidden`.
        num_resources = problem.resources.stop - problem.resources.start
        self.forbidden = np.zeros((problem.num_nets, num_resources), bool)
        self.target = target + settings.branching.target_margin
        future_costs = make_future_costs(problem, problem.weight, subsets=MAX_SINKS)
        super().__init__(problem, future_costs, deadline, ONE_THREAD, settings)

    @property
    def node_estimate(self) -> float:
        """The estimated bound of the node that was solved last, to which strong branching compares the children."""
        return self.bound_estimate

    def solve_node(self, forbidden: Mask, multipliers: Floats) -> Floats | None:
        """Find good multipliers for a node, starting from the given ones, and leave them in `best_multipliers`.

        Return None if their estimate exceeds the target, so that the node can probably be pruned. Otherwise return a
        fractional solution ``usage[net, resource]`` on which to branch.
        """
        settings = self.settings.branching
        self._enter_node(forbidden, multipliers)
        self.run_subgradient_method(settings.node_iterations, self.target, settings.node_step_divisor)
        near_target = self.target - settings.second_run_gap * self.problem.typical_weight
        if near_target < self.bound_estimate <= self.target:
            self.run_subgradient_method(settings.second_run_iterations, self.target, settings.second_run_step_divisor)
        if self.bound_estimate > self.target:
            return None
        return self._average_usage()

    def estimate_child(self, forbidden: Mask, multipliers: Floats) -> tuple[float, Floats]:
        """Return a quick estimate of the bound of a child, and the multipliers from which the child should start.

        This overwrites the state that `solve_node` left.
        """
        settings = self.settings.branching
        self._enter_node(forbidden, multipliers)
        self.run_subgradient_method(settings.child_iterations, self.target, settings.child_step_divisor)
        return self.bound_estimate, self.best_multipliers

    def evaluate_bound(self) -> LagrangianBound:
        """Return the exact Lagrangian bound of the node that was solved last, at its best multipliers."""
        problem = self.problem
        multipliers = round_multipliers(problem, self.multipliers)
        costs = problem.weights_with_multipliers(multipliers)
        net_bounds = []
        for net in range(problem.num_nets):
            family = exact_subset_family(problem, net)
            assert family is not None
            net_costs = forbid_resources(problem, costs, self.forbidden[net])
            net_bounds.append(minimum_tree_cost(problem.graph, net, family, net_costs))
        return LagrangianBound(multipliers, lagrangian_value(problem, multipliers, net_bounds), net_bounds, {})

    def choose_branching(self, usage: Floats) -> Branching | None:
        """Choose a branching for the node that was solved last, by strong branching with the product score.

        `usage` is the fractional solution that `solve_node` returned. Each candidate resource is paired with the net
        that uses it most. Return None if no two nets share a resource of capacity 1.
        """
        # Estimating a child overwrites the state of the search, so save that of the parent first.
        parent_estimate = self.node_estimate
        parent_multipliers = self.best_multipliers
        parent_forbidden = self.forbidden
        # A child that can be pruned is no better for having a bound far above the target.
        max_estimate = self.target + self.problem.typical_weight

        best_branching = None
        best_score = 0.0
        for resource in self._branching_candidates(usage):
            net = int(usage[:, resource].argmax())
            is_chosen_net = np.arange(self.problem.num_nets) == net
            children = []
            score = 1.0
            for excluded_nets in (is_chosen_net, ~is_chosen_net):
                forbidden = parent_forbidden.copy()
                forbidden[excluded_nets, resource] = True
                estimate, multipliers = self.estimate_child(forbidden, parent_multipliers)
                children.append((forbidden, multipliers))
                gain = min(estimate, max_estimate) - parent_estimate
                score *= max(self.settings.branching.min_gain, gain)
            if score > best_score:
                best_branching = Branching(resource, net, children)
                best_score = score
        return best_branching

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """Return an estimate of the Lagrangian function at these multipliers, and a subgradient.

        The estimate is infinite if the tree of a net uses a forbidden resource.
        """
        value, subgradient = super().evaluate(multipliers)
        # Each group but the first holds the tree of one restricted net.
        for trees in self.recent_trees[-1][1:]:
            net = np.diff(trees.start).argmax()
            is_used = self.problem.usage(trees.elements) > 0
            if self.forbidden[net, is_used].any():
                return np.inf, subgradient
        return value, subgradient

    def _enter_node(self, forbidden: Mask, multipliers: Floats) -> None:
        """Adopt the branching decisions of a node, and restart the search from these multipliers."""
        self.forbidden = forbidden
        self.restart(multipliers)

    def _route_nets(self, multipliers: Floats, perturbation: Perturbation) -> list[Trees]:
        """Return a cheap tree for each net under the multipliers, in groups.

        The first group has the nets without forbidden resources, and each other net is a group by itself. A forbidden
        resource is only made very expensive, so a tree may still use it.
        """
        is_restricted = self.forbidden.any(axis=1)
        net_groups = [np.flatnonzero(~is_restricted).tolist()]
        net_groups += [[net] for net in np.flatnonzero(is_restricted).tolist()]
        forbidden_cost = FORBIDDEN_COST_FACTOR * (self.problem.max_cost + 1)
        no_trees = Trees.empty(self.problem.num_nets)
        router = self.routers[0]
        router.work = 0
        groups = []
        for nets in net_groups:
            is_forbidden = self.forbidden[nets].any(axis=0)
            router.set_history_costs(multipliers + np.where(is_forbidden, forbidden_cost, 0.0))
            trees, _ = router.reroute(no_trees, nets, perturbation=perturbation)
            groups.append(trees)
        return groups

    def _average_usage(self) -> Floats:
        """Return ``usage[net, resource]``, averaged over the trees of the latest iterations."""
        iterations = list(self.recent_trees)[-self.settings.branching.averaged_iterations :]
        usage = np.zeros((self.problem.num_nets, self.problem.num_elements))
        for groups in iterations:
            for trees in groups:
                usage[trees.net_of_elements(), trees.elements] += 1 / len(iterations)
        return usage[:, self.problem.resources]

    def _branching_candidates(self, usage: Floats) -> list[int]:
        """Return the most promising resources of capacity 1: those that are shared evenly, at a high multiplier."""
        problem = self.problem
        largest_usage = usage.max(axis=0)
        contention = np.minimum(largest_usage, usage.sum(axis=0) - largest_usage)
        contention[problem.graph.capacity[problem.resources] != 1] = 0
        priority = contention * (np.minimum(self.best_multipliers, problem.max_cost) + problem.typical_weight)
        ranked = np.argsort(-priority, kind="stable")
        candidates = ranked[contention[ranked] > USAGE_TOLERANCE]
        return candidates[: self.settings.branching.max_candidates].tolist()
