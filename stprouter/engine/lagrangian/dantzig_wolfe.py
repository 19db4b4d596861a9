"""The Dantzig-Wolfe relaxation, in which each net is a convex combination of Steiner trees.

The command `bound` calls this the `tree` relaxation. Its optimum equals that of the Lagrangian dual, and we approach it
from both sides. The Lagrangian bound of any multipliers is a lower bound. The restricted master LP (master_lp.py) over
the trees that the search for multipliers has met gives an upper bound, and its duals lead to the trees that are still
missing (column generation).
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.deadline import Deadline
from stprouter.base.threads import Threads
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.lagrangian.master_lp import NetTree, solve_master_lp
from stprouter.engine.state import SearchState
from stprouter.steiner.future_costs import MAX_SINKS_FOR_ALL_SUBSETS, make_future_costs


class DantzigWolfe:
    """A lower and an upper bound on the optimum of the Dantzig-Wolfe relaxation, which `steps` moves together.

    The search state is only read, because the caller may be solving a weaker relaxation and want only the multipliers.

    Attributes:
        lower_bound: The best Lagrangian bound so far, which is valid for every routing.
        multipliers: The multipliers of that bound, indexed like `problem.graph.capacity`.
        upper_bound: The least cost of a convex combination of trees that respects all capacities.
    """

    def __init__(self, state: SearchState, solver: str, deadline: Deadline, threads: Threads) -> None:
        self.problem = state.problem
        self.statistics = state.statistics
        self.lagrangian_settings = state.settings.lagrangian
        self.settings = state.settings.lagrangian.dantzig_wolfe
        self.solver = solver
        self.deadline = deadline
        self.threads = threads
        self.lower_bound = -math.inf
        self.upper_bound = math.inf
        self.multipliers = np.zeros(self.problem.num_resource_indices)
        # For each net, the known trees, keyed by their bytes.
        self._pool: list[dict[bytes, Ints]] = [{} for _ in range(self.problem.num_nets)]
        # The latest trees that were generated from the duals of the master LP.
        self._generated: deque[NetTree] = deque(maxlen=self.settings.columns_per_net * self.problem.num_nets)
        # The columns that have a positive value in the last solution of the master LP, with these values.
        self._solution: list[tuple[NetTree, float]] = []

    def steps(self) -> Iterator[None]:
        """Improve the two bounds until they stall, and yield after each step so that the caller can stop earlier."""
        settings = self.settings
        with self.statistics.timing("prices"):
            dual = self._make_dual()
        for _ in range(settings.volume_runs):
            with self.statistics.timing("prices"):
                dual.run_volume_algorithm(settings.volume_iterations, self.problem.max_cost, settings.volume_work)
                self._raise_lower_bound(dual.multipliers)
            yield

        work = float(min(settings.first_round_work, settings.first_round_iterations * dual.work_per_iteration))
        stalled_rounds = 0
        while stalled_rounds < settings.max_stalled_rounds:
            old_lower_bound = self.lower_bound
            old_upper_bound = self.upper_bound
            yield from self._round(dual, work)
            work = min(settings.max_round_work, settings.round_growth * work)
            gain = self.lower_bound - old_lower_bound
            if self.upper_bound < math.inf:
                gain = max(gain, old_upper_bound - self.upper_bound)
            if gain > settings.min_gain * self.problem.typical_weight:
                stalled_rounds = 0
            else:
                stalled_rounds += 1

    def fractional_solution(self) -> Floats | None:
        """Return the last solution of the master LP as ``x[net, element]``, or None if there is none yet."""
        if not self._solution:
            return None
        x = np.zeros((self.problem.num_nets, self.problem.num_elements))
        for (net, tree), value in self._solution:
            x[net, tree] += value
        return x

    def _make_dual(self) -> LagrangianDual:
        """Return a search for multipliers that finds exact trees for as many nets as is affordable."""
        problem = self.problem
        # The Dreyfus-Wagner algorithm merges about 3**sinks pairs of subsets at each node.
        affordable_sinks = int(math.log(self.settings.max_merge_operations / problem.num_nodes, 3))
        future_costs = make_future_costs(
            problem, problem.weight, self.threads.map, max(MAX_SINKS_FOR_ALL_SUBSETS, affordable_sinks)
        )
        return LagrangianDual(problem, future_costs, self.deadline, self.threads, self.lagrangian_settings)

    def _round(self, dual: LagrangianDual, work: float) -> Iterator[None]:
        """Improve the multipliers for `work` work units, and then run some iterations of column generation.

        Yield after each step. Column generation is skipped on a large instance with local nets.
        """
        with self.statistics.timing("prices"):
            dual.refine(self.problem.max_cost, work, self.deadline)
            self._raise_lower_bound(dual.multipliers)
        yield
        # With many small nets the master LP would be huge, and its value far above the lower bound.
        if self.problem.has_small_nets:
            return
        for _ in range(self.settings.master_solves_per_round):
            with self.statistics.timing("mixing trees"):
                duals = self._solve_master(self._select_columns(dual))
                if duals is not None:
                    self._generate_columns(dual, duals)
            yield

    def _raise_lower_bound(self, multipliers: Floats) -> None:
        """Evaluate the Lagrangian bound exactly, and keep it with its multipliers if it is the best so far."""
        lagrangian = evaluate_bound(self.problem, multipliers, self.deadline, self.threads, self.lagrangian_settings)
        if lagrangian.bound > self.lower_bound:
            self.lower_bound = lagrangian.bound
            self.multipliers = lagrangian.multipliers

    def _select_columns(self, dual: LagrangianDual) -> list[NetTree]:
        """Update the pool with the recent trees of `dual`, and return its trees as the columns of the next master LP.

        The pool keeps each net's cheapest trees under the best multipliers, the trees that were generated from recent
        duals, and the trees of the last solution.
        """
        for net, tree in _take_sorted_trees(dual):
            self._pool[net].setdefault(tree.tobytes(), tree)
        costs = self.problem.weights_with_multipliers(self.multipliers)
        for net, trees in enumerate(self._pool):
            cheapest_first = sorted(trees.values(), key=lambda tree: costs[tree].sum())
            self._pool[net] = {tree.tobytes(): tree for tree in cheapest_first[: self.settings.columns_per_net]}
        in_solution = [column for column, _ in self._solution]
        for net, tree in [*self._generated, *in_solution]:
            self._pool[net][tree.tobytes()] = tree
        return [(net, tree) for net, trees in enumerate(self._pool) for tree in trees.values()]

    def _solve_master(self, columns: list[NetTree]) -> Floats | None:
        """Solve the master LP over these columns, and update the solution and the upper bound.

        Return the duals of the capacity rows as multipliers, or None if the solver gave none.
        """
        overflow_cost = self.settings.overflow_penalty * (1 + self.multipliers.max() / self.problem.typical_weight)
        solution = solve_master_lp(self.problem, columns, overflow_cost, self.solver, self.deadline)
        self.statistics.count("lp_solves")
        if solution is None:
            return None
        self._solution = [(column, value) for column, value in zip(columns, solution.values, strict=True) if value > 0]
        self.upper_bound = min(self.upper_bound, solution.cost)
        return solution.multipliers

    def _generate_columns(self, dual: LagrangianDual, duals: Floats) -> None:
        """Solve the pricing problems at several points between the best multipliers and the duals of the master LP.

        The trees are kept for the next master LP, and the lower bound is raised if one of the points improves it.
        """
        for weight in self.settings.dual_weights:
            multipliers = (1 - weight) * self.multipliers + weight * duals
            estimate, _ = dual.evaluate(multipliers[self.problem.resources])
            if estimate > self.lower_bound:
                self._raise_lower_bound(multipliers)
        self._generated.extend(_take_sorted_trees(dual))


def _take_sorted_trees(dual: LagrangianDual) -> list[NetTree]:
    """Take the recent trees of the search, with their elements sorted so that equal trees have equal bytes."""
    return [(net, np.sort(tree)) for net, tree in dual.take_recent_trees()]
