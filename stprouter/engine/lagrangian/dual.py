"""Finding good prices.

The volume algorithm (Barahona and Anbil) climbs fast and finds its own scale, but stalls where many trees tie.
Annealed subgradient steps with momentum, averaged, then finish the job. Both steer by fast trees that need not
be the cheapest, so `value` is only an estimate: a bound comes from prices.certify.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.base.work import ARRAY_ELEMENTS_PER_WORK
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.dijkstra_steiner import FutureCosts
from stprouter.steiner.future_costs import sink_counts
from stprouter.steiner.workspace import Perturbation

FIRST_FACTOR, MAX_FACTOR = 0.1, 2.0  # of the step that would reach the target
GROW, SHRINK = 1.2, 0.66  # on the factor, after a good step and after a run of bad ones
PATIENCE = 12  # bad steps in such a run
MIN_FACTOR = 1e-3  # below it the climb has stalled
REACH = 0.05  # how far above the best value the target lies
FIRST_BLEND, MIN_BLEND = 0.1, 0.01  # the largest share of the newest trees in the average
BLEND_RANGE = 10  # the least share is the largest over this
BLEND_STEPS = 100  # steps after which that share halves
LONGEST_CLIMB = 600  # steps

MIN_STEPS = 30  # in an annealing
HEAT = 0.3  # the first annealing step, in typical weights or prices
COOLER, HEATS = 3, 3  # annealings take turns at so many heats, each lower by this factor
COLD = 0.6  # the last one, in typical weights, times the number of steps
MOMENTUM = 0.1  # the share of the newest overuse in the direction
LOOKAHEAD = 3  # steps along that direction at which trees are found
AVERAGED = 0.05  # the share of the steps, at the end, whose prices are averaged

TIE_NOISE, SALT = 1e-6, 104729  # in typical weights; a prime that makes it differ from step to step
TIE_BREAK = 1 + 1e-5  # greed that only prefers the deeper of two equal labels
THREADED_TICKS = 2_500  # in a step; below it, waking a thread costs more than it saves
STEP_TICKS = 50  # the Python around a step
REMEMBERED, REMEMBERED_NODES = 200, 20_000_000  # steps whose trees are kept, and the most steps x nodes


class LagrangianDual:
    """Holds the best prices so far."""

    def __init__(self, problem: Problem, future_costs: FutureCosts, deadline: Deadline, threads: Threads) -> None:
        self.problem, self.threads = problem, threads
        self.routers = [
            Router(problem, future_costs, deadline.check) for _ in range(min(threads.size, problem.num_nets))
        ]
        heaviest_first = np.argsort(sink_counts(problem), kind="stable")[::-1].astype(np.int32)
        self.shares = [heaviest_first[lane :: len(self.routers)].copy() for lane in range(len(self.routers))]
        self.capacity = problem.graph.capacity[problem.resources].astype(float)
        self.recent_trees: deque[list[Trees]] = deque(
            maxlen=max(1, min(REMEMBERED, REMEMBERED_NODES // problem.num_nodes))
        )
        self.best_multipliers = np.zeros(len(self.capacity))
        self.steps = self.misses = self.work_per_iteration = self.work = self.anneals = 0
        self.factor, self.blend = FIRST_FACTOR, FIRST_BLEND
        self.bound_estimate, self.average = self.evaluate(self.best_multipliers)

    @property
    def multipliers(self) -> Floats:
        price = np.zeros(self.problem.num_slots)
        price[self.problem.resources] = self.best_multipliers
        return price

    @property
    def stalled(self) -> bool:
        return self.factor < MIN_FACTOR

    def charge(self, work: int) -> None:
        self.work += work

    def restart(self, price: Floats) -> None:
        """Begin anew from these prices."""
        self.best_multipliers = price
        self.recent_trees.clear()
        self.bound_estimate, self.average = self.evaluate(price)

    def run_volume_algorithm(self, steps: int, goal: float, work: float = math.inf) -> None:
        """Take volume steps, until they stall, use up the ticks, or the value passes `goal`."""
        work += self.work
        for _ in range(steps):
            if self.stalled or self.bound_estimate > goal or self.work > work:
                return
            self._volume_step(goal)

    def refine(self, goal: float, work: float, deadline: Deadline) -> None:
        """Go on, on this thread alone: climb while that pays, and then anneal."""
        self.threads = ONE_THREAD
        for router in self.routers:
            router.check = deadline.check
        steps = max(MIN_STEPS, int(work / max(1, self.work_per_iteration)))
        if not self.stalled and self.steps < LONGEST_CLIMB:
            self.run_volume_algorithm(steps, goal, work)
        else:
            self.run_subgradient_method(steps, goal, HEAT / COOLER ** (self.anneals % HEATS))
            self.anneals += 1

    def run_subgradient_method(self, steps: int, goal: float, heat: float = HEAT) -> None:
        """Shake the prices and let them settle, and keep the outcome if it is better."""
        scale, price, direction = (
            self.problem.typical_weight,
            self.best_multipliers.copy(),
            np.zeros_like(self.best_multipliers),
        )
        typical = float(np.median(price[price > 0])) if price.any() else scale
        average = price.copy()
        for size in np.geomspace(heat * max(scale, typical), min(heat, COLD / steps) * scale, steps):
            if self.bound_estimate > goal:
                return
            trial = np.maximum(0, price + LOOKAHEAD * size * direction)
            value, overuse = self.evaluate(trial)
            self._consider(trial, value)
            direction += MOMENTUM * (overuse - direction)
            price = np.maximum(0, price + size * direction)
            average += (price - average) * min(1, 1 / (AVERAGED * steps))
        self._consider(average, self.evaluate(average)[0])

    def evaluate(self, price: Floats) -> tuple[float, Floats]:
        """The value at these prices of the resources, and each one's use less its capacity."""
        problem = self.problem
        self.steps += 1
        parts = self._route(price, Perturbation(TIE_NOISE * problem.typical_weight, TIE_BREAK, SALT * self.steps))
        self.work_per_iteration = sum(router.work for router in self.routers) + len(price) // ARRAY_ELEMENTS_PER_WORK
        self.charge(self.work_per_iteration + STEP_TICKS)
        self.recent_trees.append(parts)
        items = np.concatenate([part.elements for part in parts])
        overuse = problem.usage(items) - self.capacity
        return float(problem.weight[items].sum() + (price * overuse).sum()), overuse

    def _route(self, price: Floats, perturbation: Perturbation) -> list[Trees]:
        def route(lane: int) -> Trees:
            self.routers[lane].work = 0
            self.routers[lane].set_history_costs(price)
            return self.routers[lane].reroute(
                Trees.empty(self.problem.num_nets), self.shares[lane], perturbation=perturbation
            )[0]

        return (self.threads if self.work_per_iteration > THREADED_TICKS else ONE_THREAD).map(
            route, range(len(self.routers))
        )

    def _consider(self, price: Floats, value: float) -> bool:
        better = value > self.bound_estimate + 1e-9
        if better:
            self.best_multipliers, self.bound_estimate = price, value
        return better

    def _volume_step(self, goal: float) -> None:
        if self.steps % BLEND_STEPS == 0:
            self.blend = max(MIN_BLEND, self.blend / 2)
        live = np.flatnonzero((self.best_multipliers > 0) | (self.average > 0))  # few resources matter in a large box
        direction = np.where(self.best_multipliers[live] > 0, self.average[live], np.maximum(self.average[live], 0))
        norm = float((direction * direction).sum())
        if norm < 1e-12:
            self.factor = 0.0
            return
        reach = max(
            self.problem.typical_weight, min(REACH * abs(self.bound_estimate), 2 * (goal + 1 - self.bound_estimate))
        )
        trial = self.best_multipliers.copy()
        trial[live] = np.maximum(0, trial[live] + self.factor * reach / norm * direction)
        value, overuse = self.evaluate(trial)
        change = overuse[live] - direction
        best_blend = -float((direction * change).sum()) / max(1e-12, float((change * change).sum()))
        self.average += min(self.blend, max(self.blend / BLEND_RANGE, best_blend)) * (overuse - self.average)
        if self._consider(trial, value):
            self.misses = 0
            if (direction * overuse[live]).sum() >= 0:
                self.factor = min(MAX_FACTOR, self.factor * GROW)
        else:
            self.misses += 1
            if self.misses == PATIENCE:
                self.factor, self.misses = self.factor * SHRINK, 0
