"""The exact search: pick a target cost, reduce the graph for it, and find or refute a routing that meets it."""

from __future__ import annotations

import contextlib
import math
from typing import TYPE_CHECKING

import numpy as np

from stprouter.backends.pulp_model import SolverError
from stprouter.engine.heuristics.window import region_around
from stprouter.engine.lagrangian.fixing import ReducedCosts, compute_reduced_costs
from stprouter.engine.methods.contraction import shrink_outside
from stprouter.engine.methods.flow_sat import search_sat
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import all_arcs
from stprouter.graph.problem import Problem, Trees
from stprouter.model.options import Options
from stprouter.steiner.future_costs import sink_counts

if TYPE_CHECKING:
    from stprouter.engine.methods.branch_and_cut import BranchAndCut

CUT_SIZE = 3_000  # flow variables up to which branch-and-cut raises the target at once
CUT_GAP = 2  # typical weights within which its second target is the last, whatever the size
TINY_SIZE, TINY_EFFORT = 1_500, 0.2  # for its turn before CP-SAT
LP_TURN = 3  # after failures, each such turn tries CP-SAT's LP
FIRST_SIZE, MIN_SIZE = 16_000, 8_000  # flow variables up to which the target is raised at once
MAX_SIZE = 250_000  # beyond it CP-SAT takes gigabytes and gets nowhere
SIZE_PER_EFFORT = 40_000  # a larger model would use up its time in loading
MAX_TABLE = 40_000_000  # sinks x arcs in a reduction
SLOW_TABLE, FAR = 10_000_000, 100  # a larger one takes seconds, which are lost with a gap of so many typical weights
FIRST_REGION, REGION_GROWTH = 40, 1.5  # nodes around an overlap that are tried for a refutation


class Prover:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.rng = np.random.default_rng([options.seed % 2**64, 0])
        self.size = FIRST_SIZE
        self.table = sum(sink_counts(problem)) * len(problem.tail)
        self.fits = self.table <= MAX_TABLE
        self.cuts_only = options.method == "branch-and-cut"
        self.tree: BranchAndCut | None = None
        self.turns = self.failures = 0
        self.reduction: ReducedCosts | None = None
        self.next_size = 0  # of the smallest model that can raise the bound

    def ready(self, state: SearchState, effort: float) -> bool:
        """Whether a turn of this effort can be of use."""
        if state.incumbent is None and not self.cuts_only:
            return True
        return self._in_reach(state) and self.next_size <= min(MAX_SIZE, SIZE_PER_EFFORT * effort)

    def is_near(self, state: SearchState) -> bool:
        """Whether a model of modest size holds all that could beat the routing."""
        return bool(state.incumbent) and self.fits and self._reduce(state).model_size(state.cutoff) <= FIRST_SIZE

    def _in_reach(self, state: SearchState) -> bool:
        far = bool(state.incumbent) and state.cutoff - state.bound > FAR * self.problem.typical_weight
        return self.fits and not (far and self.table > SLOW_TABLE)

    def prove(self, state: SearchState, effort: float) -> float:
        """Search for `effort` deterministic seconds at most. Returns what is left of them."""
        self.turns += 1
        window = self.problem.source is None  # which has no time for an LP
        if self.turns == 1 and self.fits and not (self.cuts_only or window):
            effort = self._cut_if_tiny(state, effort)
        if state.incumbent is None and self.turns % 2 and not self.cuts_only and not state.is_solved:
            effort = self._refute_locally(state, effort)
        while self.fits and effort > 0 and not state.is_solved:
            reduction = self._reduce(state)
            self.next_size = reduction.model_size(self._least_target(state))
            if self.next_size > min(MAX_SIZE, max(FIRST_SIZE, SIZE_PER_EFFORT * effort)):
                break
            if self.cuts_only:
                near = self.tree and state.cutoff < state.bound + CUT_GAP * self.problem.typical_weight
                effort -= self._cut(state, state.cutoff if near else self._target(state, CUT_SIZE), effort)
            else:
                effort -= self._satisfy(state, self._target(state, self.size), effort)
        return effort

    def _least_target(self, state: SearchState) -> float:
        assert state.lagrangian
        return max(state.bound, math.ceil(state.lagrangian.bound))

    def _target(self, state: SearchState, size: float) -> float:
        return max(self._least_target(state), min(state.cutoff, self._reduce(state).widest_target(int(size))))

    def _cut_if_tiny(self, state: SearchState, effort: float) -> float:
        """A tiny model is often done in a few LPs. If it isn't, CP-SAT takes over for good."""
        target = self._target(state, TINY_SIZE)
        if target < state.cutoff or self._reduce(state).model_size(target) > TINY_SIZE:
            return effort
        with contextlib.suppress(SolverError):  # CP-SAT needs no CBC
            effort -= self._cut(state, target, min(effort, TINY_EFFORT))
        return effort

    def _cut(self, state: SearchState, target: float, effort: float) -> float:
        from stprouter.cuts.classes import classes_for
        from stprouter.cuts.lp import CuttingPlaneLP
        from stprouter.engine.methods.branch_and_cut import BranchAndCut

        reduction = self._reduce(state)
        with state.statistics.timing("branch-and-cut"):
            if self.tree is None or not self.tree.open or self.tree.target < state.bound:
                if self.tree:
                    relaxation = self.tree.relaxation
                else:  # before CP-SAT, only the quick classes pay
                    classes = [own for own in classes_for(self.problem, "joint") if self.cuts_only or own.priority == 0]
                    relaxation = CuttingPlaneLP(
                        self.problem, classes, self.options.solver, state.statistics, self._seed()
                    )
                self.tree = BranchAndCut(state, relaxation, reduction.arcs_for(target), target, reduction.lagrangian)
            return self.tree.run(state, effort)

    def _satisfy(self, state: SearchState, target: float, effort: float) -> float:
        reduction = self._reduce(state)
        if len(self.problem.conflicts.start):  # which the LP sees, and the prices don't
            style = "clauses" if self.failures % 2 else "lp"
        else:
            style = "lp" if self.failures % LP_TURN == LP_TURN - 1 else "clauses"
        with state.statistics.timing("CP-SAT"):
            spent = search_sat(
                state, reduction.arcs_for(target), target, effort, self._seed(), style, reduction.lagrangian
            )
        if state.bound > target:
            self.size *= 2
        else:
            self.failures += 1
            self.size = max(MIN_SIZE, self.size // 2)
        return spent

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))

    def _reduce(self, state: SearchState) -> ReducedCosts:
        assert state.lagrangian
        if self.reduction is None or self.reduction.lagrangian is not state.lagrangian:
            with state.statistics.timing("reduction"):
                horizon = max(state.cutoff, self._least_target(state))
                self.reduction = compute_reduced_costs(self.problem, state.lagrangian, horizon, state.deadline)
        return self.reduction

    def _refute_locally(self, state: SearchState, effort: float) -> float:
        """Try ever larger regions around the overlaps, up to the whole box."""
        problem, spare = self.problem, effort / 2
        clashes = problem.node_of(np.flatnonzero(problem.overused(state.least_overflow or Trees.empty(0))))
        size = float(FIRST_REGION)
        while effort > 0 and len(clashes):
            region = region_around(problem, int(self.rng.choice(clashes)), int(size), self.rng)
            part = shrink_outside(problem, region | (2 * size >= problem.num_nodes))
            variables = sum(sink_counts(part)) * len(part.tail)
            if variables > min(MAX_SIZE, max(FIRST_SIZE, 2 * SIZE_PER_EFFORT * spare)):
                break
            local = SearchState(part, state.deadline, state.statistics, settings=state.settings)
            if part.num_nets:
                arcs = [all_arcs(part, net) for net in range(part.num_nets)]
                with state.statistics.timing("CP-SAT"):
                    effort -= search_sat(local, arcs, 0, effort, self._seed(), "any")
            if local.bound == math.inf:
                state.raise_bound(math.inf)
                break
            if 2 * size >= problem.num_nodes:
                break
            size *= REGION_GROWTH
        return effort
