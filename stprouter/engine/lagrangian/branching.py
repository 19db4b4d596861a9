"""Prices where some resources are closed to some nets, as at a node of a tree of branchings."""

from __future__ import annotations

import math

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import closed_at, round_multipliers
from stprouter.engine.lagrangian.dual import BLEND_STEPS, HEAT, LagrangianDual
from stprouter.engine.snapshot import LagrangianBound
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.dreyfus_wagner import subtree_table, tree_cost
from stprouter.steiner.future_costs import MAX_SINKS, exact_subset_family, make_future_costs
from stprouter.steiner.subsets import make_subset_family
from stprouter.steiner.workspace import Perturbation

WALL = 1e5  # the price of what is closed, in costs of the whole box
STEPS, TRIAL_STEPS = 300, 40  # at a node, and to judge a branching
NEAR = 0.3  # typical weights below the target, from which a node gets a second and longer turn
MOST_LABELS = 2_000_000  # nets x elements
TRIED = 6  # branchings that are judged at a node
MARGIN, LEAST_GAIN = 0.01, 0.02  # above the target, for rounding the prices; what a judged branching gains at least

Child = tuple[Mask, Floats]  # [net, resource] of what is closed, and the prices to start from


def supports_branching(problem: Problem) -> bool:
    small = problem.num_nets * problem.num_elements <= MOST_LABELS
    return (
        small
        and not problem.has_shared_resources
        and all(exact_subset_family(problem, net) for net in range(problem.num_nets))
    )


class NodeLagrangian(LagrangianDual):
    """Prices and `barred` are over the resources, counted from 0."""

    def __init__(self, problem: Problem, deadline: Deadline, target: float) -> None:
        self.forbidden = np.zeros((problem.num_nets, problem.resources.stop - problem.resources.start), bool)
        self.target = target + MARGIN
        super().__init__(problem, make_future_costs(problem, problem.weight, subsets=MAX_SINKS), deadline, ONE_THREAD)

    @property
    def estimate(self) -> float:
        """Of the bound at the node that was settled last."""
        return self.bound_estimate

    def solve_node(self, barred: Mask, price: Floats) -> Floats | None:
        """Leave good prices in `best`. Unless they pass the target, returns [net, resource] of a fractional routing."""
        self._restart(barred, price)
        self.run_subgradient_method(STEPS, self.target, HEAT / 3)
        if self.target - NEAR * self.problem.typical_weight < self.bound_estimate <= self.target:
            self.run_subgradient_method(2 * STEPS, self.target, HEAT / 10)
        if self.bound_estimate > self.target:
            return None
        recent, use = (
            list(self.recent_trees)[-BLEND_STEPS:],
            np.zeros((self.problem.num_nets, self.problem.num_elements)),
        )
        for part in (part for parts in recent for part in parts):
            use[part.net_of_elements(), part.elements] += 1 / len(recent)
        return use[:, self.problem.resources]

    def judge(self, barred: Mask, price: Floats) -> tuple[float, Floats]:
        """A quick guess at the bound of a child, and prices for it to start from."""
        self._restart(barred, price)
        self.run_subgradient_method(TRIAL_STEPS, self.target, HEAT / 6)
        return self.bound_estimate, self.best_multipliers

    def evaluate_bound(self) -> LagrangianBound:
        """At the node that was settled last. It is exact, as the trees that steer the search need not be."""
        problem, price, bounds = self.problem, round_multipliers(self.problem, self.multipliers), []
        for net in range(problem.num_nets):
            plan, cost = (
                exact_subset_family(problem, net),
                closed_at(problem, problem.weights_with_multipliers(price), self.forbidden[net]),
            )
            assert plan
            bounds.append(
                tree_cost(problem.graph, net, subtree_table(problem.graph, net, make_subset_family(*plan), cost))
            )
        return LagrangianBound(price, sum(bounds) - float((price * problem.graph.capacity).sum()), bounds, {})

    def choose_branching(self, use: Floats) -> tuple[int, int, list[Child]] | None:
        """Branch at that node: a resource, and a net. One child closes it to that net, and one to all others."""
        problem, value, price, barred = self.problem, self.estimate, self.best_multipliers, self.forbidden
        contested = np.minimum(use.max(axis=0), use.sum(axis=0) - use.max(axis=0))
        contested[problem.graph.capacity[problem.resources] != 1] = 0
        ranked = np.argsort(-contested * (np.minimum(price, problem.max_cost) + problem.typical_weight), kind="stable")
        best, most = None, 0.0
        for resource in ranked[contested[ranked] > 1e-6][:TRIED].tolist():
            alone, children, gains = np.arange(problem.num_nets) == (net := int(use[:, resource].argmax())), [], []
            for nets in (alone, ~alone):
                (closed := barred.copy())[nets, resource] = True
                guess, start = self.judge(closed, price)
                children.append((closed, start))
                gains.append(max(LEAST_GAIN, min(guess, self.target + problem.typical_weight) - value))
            if math.prod(gains) > most:
                best, most = (resource, net, children), math.prod(gains)
        return best

    def _restart(self, barred: Mask, price: Floats) -> None:
        self.forbidden = barred
        self.restart(price)

    def _route(self, price: Floats, perturbation: Perturbation) -> list[Trees]:
        router, empty, hindered = self.routers[0], Trees.empty(self.problem.num_nets), self.forbidden.any(axis=1)
        router.work, parts = 0, []
        for nets in [np.flatnonzero(~hindered), *np.flatnonzero(hindered)[:, None]]:
            router.set_history_costs(price + WALL * (self.problem.max_cost + 1) * self.forbidden[nets].any(axis=0))
            parts.append(router.reroute(empty, nets.tolist(), perturbation=perturbation)[0])
        return parts

    def evaluate(self, price: Floats) -> tuple[float, Floats]:
        value, overuse = super().evaluate(price)
        for part in self.recent_trees[-1][1:]:
            if self.forbidden[np.diff(part.start).argmax(), self.problem.usage(part.elements) > 0].any():
                return np.inf, overuse
        return value, overuse
