"""Prices at a node of a tree of branchings by column generation, which in a small box is faster than annealing."""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.base.deadline import Deadline
from stprouter.engine.lagrangian.branching import NodeLagrangian
from stprouter.engine.lagrangian.master_lp import TreeMaster
from stprouter.graph.problem import Problem

PULL = 0.8  # the share of the best prices so far in those at which trees are sought
SHAKES, NOISE = 3, 0.05  # many trees tie, and the LP needs a choice of them: tries, and noise in typical weights
KEPT, CROWDED = 30, 3  # the trees of one net that stay when the LP has this multiple of that
GAIN = 1e-6  # of a tree that counts
ENTRIES_A_TICK = 40  # rows x columns, for an LP


class ColumnGeneration(NodeLagrangian):
    def __init__(self, problem: Problem, deadline: Deadline, target: float) -> None:
        super().__init__(problem, deadline, target)
        self.master, self.rng = TreeMaster(problem), np.random.default_rng(0)
        self.mixed = 0.0  # what the mix of trees cost when a node was left

    @property
    def estimate(self) -> float:
        return self.mixed

    def solve_node(self, barred: Mask, price: Floats) -> Floats | None:
        self._restart(barred, price)
        self._thin()
        for _ in range(SHAKES):
            self.evaluate(price + NOISE * self.problem.typical_weight * self.rng.random(len(price)))
        for net, tree in self._met():
            self.master.add(net, tree)
        self.master.bar(barred)
        while self.bound_estimate <= self.target and not np.isnan(high := self._solve()):
            use, (dual, worth) = self.master.use(), self.master.duals()
            hopeless = high - self.bound_estimate < (self.target - high) / 2
            if hopeless or not any(
                self._improve(pull * self.best_multipliers + (1 - pull) * dual, dual, worth) for pull in (PULL, 0)
            ):
                self.mixed = high
                return use if high <= self.target else None
        return None

    def judge(self, barred: Mask, price: Floats) -> tuple[float, Floats]:
        self.master.bar(barred)
        return float(np.nan_to_num(self._solve())), price

    def _solve(self) -> float:
        self.routers[0].check()
        self.charge(len(self.master.limits) * len(self.master.columns) // ENTRIES_A_TICK)
        return self.master.solve()

    def _met(self) -> list[tuple[int, Ints]]:
        parts = [part for parts in self.recent_trees for part in parts]
        self.recent_trees.clear()
        return [(net, part.tree(net)) for part in parts for net in np.flatnonzero(np.diff(part.start)).tolist()]

    def _improve(self, price: Floats, dual: Floats, worth: Floats) -> bool:
        self._consider(price, self.evaluate(price)[0])
        cost = self._costs(dual)
        return sum(self.master.add(net, tree) for net, tree in self._met() if cost[tree].sum() < worth[net] - GAIN) > 0

    def _costs(self, price: Floats) -> Floats:
        cost = self.problem.weight.copy()
        cost[self.problem.resources] += price
        return cost

    def _thin(self) -> None:
        if len(self.master.columns) > CROWDED * KEPT * self.problem.num_nets:
            cost, room = self._costs(self.best_multipliers), [KEPT] * self.problem.num_nets
            columns, self.master = self.master.columns.values(), TreeMaster(self.problem)
            for net, tree, takes, _ in sorted(columns, key=lambda own: cost[own.tree].sum()):
                if room[net] and not self.forbidden[net, takes].any():
                    room[net] -= self.master.add(net, tree)
