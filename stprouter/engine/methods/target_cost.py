"""Exact search for a rising target cost.

Given a target, reduced-cost fixing removes every arc that no routing of at most that cost can use. The nearer the
target is to the Lagrangian bound, the smaller is the model that remains. An exact solver then either finds the best
routing up to the target, or proves that there is none, which raises the lower bound above it. That solver is CP-SAT in
`FlowSatSearch`, and branch-and-cut in `BranchAndCutSearch`.

The size of a model is its number of flow variables, and all times are deterministic times.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.engine.heuristics.window import window_around
from stprouter.engine.lagrangian.fixing import ReducedCosts, compute_reduced_costs
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Strategy
from stprouter.graph.arcs import all_arcs
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.future_costs import sink_counts

if TYPE_CHECKING:
    from stprouter.engine.methods.branch_and_cut import BranchAndCut


class TargetCostSearch(ABC):
    """The choice of targets, which both solvers share."""

    lengthens_rounds = True
    defers_to_heuristics = False

    def __init__(self, strategy: Strategy) -> None:
        self.strategy = strategy
        self.problem = strategy.problem
        self.settings = strategy.settings.target_cost
        self.rng = np.random.default_rng([strategy.options.seed % 2**64, 0])
        self.table_size = _full_model_size(self.problem)
        self.table_fits = self.table_size <= self.settings.max_table_size
        self.next_model_size = 0  # of the smallest model that can raise the bound
        self._reduced_costs: ReducedCosts | None = None

    def request_work(self, state: SearchState, offered: float, is_first_round: bool) -> float | None:
        """Return the work units for the next round, or None in the first round and while the method is not ready.

        That is what is `offered`, or more if one model could finish the search.
        """
        if is_first_round or not self.is_ready(state, DETERMINISTIC_SECONDS_PER_WORK * offered):
            return None
        if self._can_finish(state):
            return max(offered, self.settings.min_work_for_last_target)
        return offered

    def is_ready(self, state: SearchState, seconds: float) -> bool:
        """Return whether so many deterministic seconds can be of use, given the size of the next model and the gap."""
        settings = self.settings
        if not self.table_fits:
            return False
        has_large_gap = state.cutoff - state.bound > settings.large_gap * self.problem.typical_weight
        if state.incumbent and has_large_gap and self.table_size > settings.slow_table_size:
            return False
        return self.next_model_size <= min(settings.max_model_size, settings.model_size_per_second * seconds)

    def _can_finish(self, state: SearchState) -> bool:
        """Return whether a model of modest size holds every routing that could beat the incumbent."""
        if state.incumbent is None or not self.table_fits:
            return False
        return self.reduced_costs(state).model_size(state.cutoff) <= self.settings.first_model_size

    def search(self, state: SearchState, seconds: float, complete: Callable[[Trees], None]) -> float:
        """Solve one target after another until the time is spent or the next model is too large for it.

        Return the deterministic time that is left. `complete` is not used.
        """
        while self.table_fits and seconds > 0 and not state.is_solved:
            self.next_model_size = self.reduced_costs(state).model_size(self._lowest_target(state))
            if self.next_model_size > self.affordable_size(seconds):
                break
            seconds -= self.solve_next_target(state, seconds)
        return seconds

    @abstractmethod
    def solve_next_target(self, state: SearchState, seconds: float) -> float:
        """Choose a target and search for a routing that meets it. Return the time spent."""

    def affordable_size(self, seconds: float) -> float:
        """Return the size of the largest model that is worth loading for so much time."""
        settings = self.settings
        return min(settings.max_model_size, max(settings.first_model_size, settings.model_size_per_second * seconds))

    def highest_target(self, state: SearchState, model_size: int) -> float:
        """Return the highest target whose model has at most this size, but at least one that can raise the bound."""
        affordable = self.reduced_costs(state).largest_target(model_size)
        return max(self._lowest_target(state), min(state.cutoff, affordable))

    def _lowest_target(self, state: SearchState) -> float:
        """Return the least cost that a routing may still have. The state must have a Lagrangian bound."""
        assert state.lagrangian
        return max(state.bound, math.ceil(state.lagrangian.bound))

    def reduced_costs(self, state: SearchState) -> ReducedCosts:
        """Return the reduced costs at the state's Lagrangian multipliers. They are cached until those change."""
        assert state.lagrangian
        if self._reduced_costs is None or self._reduced_costs.lagrangian is not state.lagrangian:
            with state.statistics.timing("reduction"):
                max_target = max(state.cutoff, self._lowest_target(state))
                self._reduced_costs = compute_reduced_costs(self.problem, state.lagrangian, max_target, state.deadline)
        return self._reduced_costs

    def next_seed(self) -> int:
        return int(self.rng.integers(2**31))


class BranchAndCutSearch(TargetCostSearch):
    """Branch-and-cut (Grötschel, Martin and Weismantel) for each target."""

    def __init__(self, strategy: Strategy) -> None:
        super().__init__(strategy)
        self.tree: BranchAndCut | None = None

    def solve_next_target(self, state: SearchState, seconds: float) -> float:
        """Go on with the open tree, or start one for a new target. Return the time spent."""
        reduced_costs = self.reduced_costs(state)
        with state.statistics.timing("branch-and-cut"):
            if self.tree is None or not self.tree.open or self.tree.target < state.bound:
                self.tree = self._new_tree(state, reduced_costs)
            return self.tree.run(state, seconds)

    def _new_tree(self, state: SearchState, reduced_costs: ReducedCosts) -> BranchAndCut:
        # These modules load PuLP and networkx.
        from stprouter.cuts.classes import chosen_classes
        from stprouter.cuts.lp import CuttingPlaneLP
        from stprouter.engine.methods.branch_and_cut import BranchAndCut

        target = self.highest_target(state, self.settings.cut_model_size)
        if self.tree is None:
            classes = chosen_classes(self.problem, self.strategy.options, "joint")
            lp = CuttingPlaneLP(self.problem, classes, self.strategy.options.solver, state.statistics, self.next_seed())
        else:
            lp = self.tree.relaxation  # Its cuts hold for every target.
            if state.cutoff < state.bound + self.settings.cut_last_gap * self.problem.typical_weight:
                target = state.cutoff
        return BranchAndCut(state, lp, reduced_costs.arcs_for(target), target, reduced_costs.lagrangian)


class FlowSatSearch(TargetCostSearch):
    """CP-SAT on the multicommodity flow model for each target."""

    def __init__(self, strategy: Strategy) -> None:
        super().__init__(strategy)
        self.model_size = self.settings.first_model_size  # doubles after a success, and halves after a failure
        self.slices = 0
        self.failures = 0

    def is_ready(self, state: SearchState, seconds: float) -> bool:
        # Without an incumbent the contraction relaxation can run, whatever the size.
        return state.incumbent is None or super().is_ready(state, seconds)

    def search(self, state: SearchState, seconds: float, complete: Callable[[Trees], None]) -> float:
        """Search as the base class does.

        Without an incumbent, every other call first tries the contraction relaxation.
        """
        self.slices += 1
        is_undecided = state.incumbent is None and not state.is_solved
        if is_undecided and self.slices % 2 == 1 and self.strategy.allows("contraction"):
            seconds = self._refute_by_contraction(state, seconds)
        return super().search(state, seconds, complete)

    def solve_next_target(self, state: SearchState, seconds: float) -> float:
        """Run CP-SAT for the highest target that `model_size` allows, adapt that size, and return the time spent."""
        from stprouter.engine.methods.flow_sat import solve_flow_model

        target = self.highest_target(state, self.model_size)
        reduced_costs = self.reduced_costs(state)
        with state.statistics.timing("CP-SAT"):
            arcs = reduced_costs.arcs_for(target)
            spent = solve_flow_model(
                state, arcs, target, seconds, self.next_seed(), self._style(), reduced_costs.lagrangian
            )
        if state.bound > target:
            self.model_size *= 2
        else:
            self.failures += 1
            self.model_size = max(self.settings.min_model_size, self.model_size // 2)
        return spent

    def _style(self) -> str:
        """Return whether CP-SAT gets the model as clauses, which is mostly faster, or as linear rows for its LP."""
        if len(self.problem.conflicts.start) > 0:  # The LP sees conflicts between shapes, and the multipliers don't.
            return "lp" if self.failures % 2 == 0 else "clauses"
        period = self.settings.failures_per_linear_model
        return "lp" if self.failures % period == period - 1 else "clauses"

    def _refute_by_contraction(self, state: SearchState, seconds: float) -> float:
        """Try to prove infeasibility in ever larger regions around an overflow. Return the time that is left.

        On success, the bound of the state becomes infinite.
        """
        from stprouter.engine.methods.contraction import contract_outside
        from stprouter.engine.methods.flow_sat import solve_flow_model

        problem = self.problem
        max_size = self.affordable_size(seconds)
        overused = np.flatnonzero(problem.overused(state.least_overflow or Trees.empty(0)))
        centres = problem.node_of(overused)
        region_size = float(self.settings.first_region_size)
        while seconds > 0 and len(centres) > 0:
            is_whole_graph = 2 * region_size >= problem.num_nodes
            region = window_around(problem, int(self.rng.choice(centres)), int(region_size), self.rng)
            relaxation = contract_outside(problem, region | is_whole_graph)
            if _full_model_size(relaxation) > max_size:
                break
            relaxed_state = state.for_problem(relaxation)
            if relaxation.num_nets > 0:
                arcs = [all_arcs(relaxation, net) for net in range(relaxation.num_nets)]
                with state.statistics.timing("CP-SAT"):
                    seconds -= solve_flow_model(relaxed_state, arcs, 0, seconds, self.next_seed(), "any")
            if relaxed_state.bound == math.inf:
                state.raise_bound(math.inf, "contraction")
                break
            if is_whole_graph:
                break
            region_size *= self.settings.region_growth
        return seconds


def _full_model_size(problem: Problem) -> int:
    """Return the number of flow variables before any are fixed: one for each sink and arc."""
    return sum(sink_counts(problem)) * len(problem.tail)
