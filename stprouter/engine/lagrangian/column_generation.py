"""Column generation at a node of a branch-and-price tree.

The duals of the master LP (master_lp.py) are Lagrangian multipliers, and the pricing problem of each net is a minimum
Steiner tree under these multipliers. The duals oscillate, so they are smoothed toward the best multipliers so far, as
proposed by Wentges. On a small problem this solves the Lagrangian dual faster than the subgradient method does.
"""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Deadline
from stprouter.engine.lagrangian.branching import NodeLagrangian
from stprouter.engine.lagrangian.master_lp import IncrementalMasterLP, MasterDuals
from stprouter.engine.settings.lagrangian import LagrangianSettings
from stprouter.graph.problem import Problem

# A tree enters the master LP only if its reduced cost is negative by more than this.
REDUCED_COST_TOLERANCE = 1e-6


class ColumnGeneration(NodeLagrangian):
    """The Lagrangian dual of one node after another, solved by column generation. All nodes share one master LP."""

    def __init__(self, problem: Problem, deadline: Deadline, target: float, settings: LagrangianSettings) -> None:
        super().__init__(problem, deadline, target, settings)
        self.deadline = deadline
        self.master = IncrementalMasterLP(problem)
        self.rng = np.random.default_rng(0)
        self._master_value = 0.0

    @property
    def node_estimate(self) -> float:
        """The value of the master LP at the node that was solved last."""
        return self._master_value

    def solve_node(self, forbidden: Mask, multipliers: Floats) -> Floats | None:
        """Generate columns for a node, and leave the best multipliers that were found in `best_multipliers`.

        Return the solution ``usage[net, resource]`` of the master LP if its value stays within the target. Return None
        if the node can probably be pruned, or if the LP solver fails. The generation stops early once it is clear that
        the node must be branched on.
        """
        self._enter_node(forbidden, multipliers)
        self._drop_expensive_columns()
        self._add_initial_columns(multipliers)
        self.master.apply_branching(forbidden)
        while self.bound_estimate <= self.target:
            value = self._solve_master()
            if value is None:
                return None
            # The optimum lies between the estimate and the LP value. If both are far below the target, the node must
            # be branched on anyway, and more columns would not pay.
            can_branch_early = value - self.bound_estimate < (self.target - value) / 2
            if can_branch_early or not self._generate_columns(self.master.duals()):
                self._master_value = value
                return self.master.resource_usage() if value <= self.target else None
        return None

    def estimate_child(self, forbidden: Mask, multipliers: Floats) -> tuple[float, Floats]:
        """Return the value of the child's master LP without new columns, and the unchanged multipliers.

        The value is 0 if the solver fails, and the master LP keeps the child's branching decisions.
        """
        self.master.apply_branching(forbidden)
        value = self._solve_master()
        if value is None:
            return 0.0, multipliers
        return value, multipliers

    def _solve_master(self) -> float | None:
        """Solve the master LP and count its work. Return its value, or None if the solver fails."""
        self.deadline.check()
        entries = len(self.master.capacity_rows) * len(self.master.columns)
        self._count_work(entries // self.settings.column_generation.entries_per_work)
        return self.master.solve()

    def _add_initial_columns(self, multipliers: Floats) -> None:
        """Add the recent trees, and those for a few random perturbations of the multipliers."""
        settings = self.settings.column_generation
        for _ in range(settings.perturbations):
            noise = settings.noise * self.problem.typical_weight * self.rng.random(len(multipliers))
            self.evaluate(multipliers + noise)
        for net, tree in self.take_recent_trees():
            self.master.add_tree(net, tree)

    def _generate_columns(self, duals: MasterDuals) -> bool:
        """Add trees of negative reduced cost to the master LP, and return whether there were any.

        The pricing problems are solved at the smoothed duals, and if that yields nothing, at the duals themselves.
        """
        costs = self.problem.weights_with_multipliers(self.expand(duals.multipliers))
        num_columns = len(self.master.columns)
        for smoothing in (self.settings.column_generation.smoothing, 0):
            multipliers = smoothing * self.best_multipliers + (1 - smoothing) * duals.multipliers
            value, _ = self.evaluate(multipliers)
            self._keep_if_better(multipliers, value)
            for net, tree in self.take_recent_trees():
                if costs[tree].sum() < duals.convexity[net] - REDUCED_COST_TOLERANCE:
                    self.master.add_tree(net, tree)
            if len(self.master.columns) > num_columns:
                return True
        return False

    def _drop_expensive_columns(self) -> None:
        """If the master LP has grown too large, rebuild it from the cheapest trees that this node allows."""
        settings = self.settings.column_generation
        if len(self.master.columns) <= settings.max_columns_per_net * self.problem.num_nets:
            return
        costs = self.problem.weights_with_multipliers(self.multipliers)
        cheapest_first = sorted(self.master.columns, key=lambda column: costs[column.tree].sum())
        self.master = IncrementalMasterLP(self.problem)
        num_kept = [0] * self.problem.num_nets
        for column in cheapest_first:
            has_room = num_kept[column.net] < settings.kept_columns_per_net
            if has_room and not self.forbidden[column.net, column.uses].any():
                self.master.add_tree(column.net, column.tree)
                num_kept[column.net] += 1
