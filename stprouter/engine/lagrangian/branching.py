"""Prices where some resources are closed to some nets, as at a node of a tree of branchings."""

from __future__ import annotations

import math

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Clock
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import closed_at, on_grid
from stprouter.engine.lagrangian.dual import BLEND_STEPS, HEAT, PriceSearch
from stprouter.engine.snapshot import Prices
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.dreyfus_wagner import inside_table, tree_cost
from stprouter.steiner.future_costs import MAX_SINKS, exact_plan, make_guides
from stprouter.steiner.subsets import make_plan
from stprouter.steiner.workspace import Steering

WALL = 1e5  # the price of what is closed, in costs of the whole box
STEPS, TRIAL_STEPS = 300, 40  # at a node, and to judge a branching
NEAR = 0.3  # typical weights below the target, from which a node gets a second and longer turn
MOST_LABELS = 2_000_000  # nets x elements
TRIED = 6  # branchings that are judged at a node
MARGIN, LEAST_GAIN = 0.01, 0.02  # above the target, for rounding the prices; what a judged branching gains at least

Child = tuple[Mask, Floats]  # [net, resource] of what is closed, and the prices to start from


def can_bar(problem: Problem) -> bool:
    small = problem.nets * problem.size <= MOST_LABELS
    return small and not problem.shared and all(exact_plan(problem, net) for net in range(problem.nets))


class BarredPrices(PriceSearch):
    """Prices and `barred` are over the resources, counted from 0."""

    def __init__(self, problem: Problem, clock: Clock, target: float) -> None:
        self.barred = np.zeros((problem.nets, problem.resources.stop - problem.resources.start), bool)
        self.target = target + MARGIN
        super().__init__(problem, make_guides(problem, problem.weight, subsets=MAX_SINKS), clock, ONE_THREAD)

    @property
    def estimate(self) -> float:
        """Of the bound at the node that was settled last."""
        return self.value

    def settle(self, barred: Mask, price: Floats) -> Floats | None:
        """Leave good prices in `best`. Unless they pass the target, returns [net, resource] of a fractional routing."""
        self._restart(barred, price)
        self.anneal(STEPS, self.target, HEAT / 3)
        if self.target - NEAR * self.problem.scale < self.value <= self.target:
            self.anneal(2 * STEPS, self.target, HEAT / 10)
        if self.value > self.target:
            return None
        recent, use = list(self.recent)[-BLEND_STEPS:], np.zeros((self.problem.nets, self.problem.size))
        for part in (part for parts in recent for part in parts):
            use[part.nets_of_items(), part.items] += 1 / len(recent)
        return use[:, self.problem.resources]

    def judge(self, barred: Mask, price: Floats) -> tuple[float, Floats]:
        """A quick guess at the bound of a child, and prices for it to start from."""
        self._restart(barred, price)
        self.anneal(TRIAL_STEPS, self.target, HEAT / 6)
        return self.value, self.best

    def certify(self) -> Prices:
        """At the node that was settled last. It is exact, as the trees that steer the search need not be."""
        problem, price, bounds = self.problem, on_grid(self.problem, self.price), []
        for net in range(problem.nets):
            plan, cost = exact_plan(problem, net), closed_at(problem, problem.priced(price), self.barred[net])
            assert plan
            bounds.append(tree_cost(problem.graph, net, inside_table(problem.graph, net, make_plan(*plan), cost)))
        return Prices(price, sum(bounds) - float((price * problem.graph.capacity).sum()), bounds, {})

    def split(self, use: Floats) -> tuple[int, int, list[Child]] | None:
        """Branch at that node: a resource, and a net. One child closes it to that net, and one to all others."""
        problem, value, price, barred = self.problem, self.estimate, self.best, self.barred
        contested = np.minimum(use.max(axis=0), use.sum(axis=0) - use.max(axis=0))
        contested[problem.graph.capacity[problem.resources] != 1] = 0
        ranked = np.argsort(-contested * (np.minimum(price, problem.ceiling) + problem.scale), kind="stable")
        best, most = None, 0.0
        for resource in ranked[contested[ranked] > 1e-6][:TRIED].tolist():
            alone, children, gains = np.arange(problem.nets) == (net := int(use[:, resource].argmax())), [], []
            for nets in (alone, ~alone):
                (closed := barred.copy())[nets, resource] = True
                guess, start = self.judge(closed, price)
                children.append((closed, start))
                gains.append(max(LEAST_GAIN, min(guess, self.target + problem.scale) - value))
            if math.prod(gains) > most:
                best, most = (resource, net, children), math.prod(gains)
        return best

    def _restart(self, barred: Mask, price: Floats) -> None:
        self.barred = barred
        self.restart(price)

    def _route(self, price: Floats, steering: Steering) -> list[Trees]:
        router, empty, hindered = self.routers[0], Trees.empty(self.problem.nets), self.barred.any(axis=1)
        router.ticks, parts = 0, []
        for nets in [np.flatnonzero(~hindered), *np.flatnonzero(hindered)[:, None]]:
            router.set_prices(price + WALL * (self.problem.ceiling + 1) * self.barred[nets].any(axis=0))
            parts.append(router.reroute(empty, nets.tolist(), steering=steering)[0])
        return parts

    def evaluate(self, price: Floats) -> tuple[float, Floats]:
        value, overuse = super().evaluate(price)
        for part in self.recent[-1][1:]:
            if self.barred[np.diff(part.first).argmax(), self.problem.use(part.items) > 0].any():
                return np.inf, overuse
        return value, overuse
