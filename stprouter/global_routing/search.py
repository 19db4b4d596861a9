"""The search for a global routing of least cost, or else of least overflow, with a lower bound on either.

Two workers run side by side. One negotiates a routing on all layers (negotiation.py), and the other finds Lagrangian
multipliers in the plane (dual.py). They meet after each round. New multipliers then give a bound, for which all threads
are used, and they guide the next run of the negotiation. The rounds are measured in work units, so the result does not
depend on the number of threads. If a gap remains on a small instance, the engine's exact `Search` takes over.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.checker.tile_bounds import Projection
from stprouter.engine.lagrangian.augmented import Steps
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.state import SearchState
from stprouter.global_routing.dual import PlaneDual
from stprouter.global_routing.exact import TileProblem
from stprouter.global_routing.negotiation import Negotiation
from stprouter.global_routing.overfull import best_overflow_bound
from stprouter.global_routing.router import TileRouter
from stprouter.global_routing.settings import GlobalSettings
from stprouter.global_routing.state import GlobalSnapshot, GlobalState
from stprouter.graph.problem import Trees
from stprouter.model.tile_grid import TileGrid


@dataclass
class _Worker:
    """A computation that advances by a given amount of work in each round."""

    timer: str  # Its key in the statistics.
    counter: str  # The key of its work.
    router: TileRouter
    steps: Steps
    granted_work: int = 0


class GlobalSearch:
    """One search. Its methods raise `Stopped` at the deadline, and `snapshot` then has all that was established."""

    def __init__(self, grid: TileGrid, state: GlobalState, run: Run, settings: GlobalSettings) -> None:
        self.grid = grid
        self.projection = Projection(grid)
        self._run = run
        self._settings = settings
        self._state = state
        self._exact: tuple[TileProblem, SearchState] | None = None
        primal_random, dual_random = np.random.default_rng(abs(run.options.seed)).spawn(2)
        self._negotiation = Negotiation(TileRouter(grid, primal_random), self._state, settings)
        self._dual = PlaneDual(self.projection, dual_random, settings)
        self._primal_worker = _Worker(
            "negotiation", "heuristic_work", self._negotiation.router, self._negotiation.steps()
        )
        self._dual_worker = _Worker("prices", "lagrangian_work", self._dual.router, self._dual.steps())
        self._evaluated_runs = 0
        self._examined_runs = 0
        first_pass_work = TileRouter.work_of_a_pass(grid)
        self._round_work = min(settings.max_round_work, settings.round_passes * first_pass_work)

    def snapshot(self) -> GlobalSnapshot:
        """Return what is known so far. Any thread may call this at any time."""
        if self._exact:
            converter, state = self._exact
            found = state.snapshot()
            if found.incumbent:
                self._state.offer(converter.to_grid(found.incumbent), overflow=0)
            self._state.raise_bound(found.bound if found.is_infeasible else int(found.bound), found.bound_by)
        return self._state.snapshot

    def start_from(self, trees: Trees) -> None:
        """Begin with these trees, which list edges of the grid. The nets with an empty tree are routed anew."""
        router = self._negotiation.router
        router.set_trees(trees)
        if np.diff(trees.start).all():
            self._state.offer(trees, router.overflow)

    def find_first_routing(self) -> None:
        """Make one quick run of negotiated congestion, which usually removes the overflow. It proves no bound."""
        self._run.statistics.stage = "first routing"
        if self.grid.num_nets == 0:
            self._state.offer(Trees.empty(0), overflow=0)
            return
        while self._negotiation.runs == 0 and not self._is_solved():
            self._run_round([self._primal_worker])

    def solve(self) -> None:
        """Search until the gap is closed, or until nothing is gained any more."""
        if self.grid.num_nets == 0:
            self.find_first_routing()
            return
        self._run.statistics.stage = "first routing"
        is_small = self.grid.num_nets * self.grid.num_nodes <= self._settings.max_exact_size
        exact = TileProblem.of(self.grid) if is_small and self._run.options.method != "heuristic" else None
        self._improve([self._primal_worker, self._dual_worker], is_brief=exact is not None)
        if exact and not self._is_solved() and not self._state.snapshot.is_infeasible:
            self._search_exactly(exact)

    def bound(self) -> None:
        """Only raise the lower bound, until it stalls or the instance is proved infeasible."""
        if self.grid.num_nets:
            self._run.statistics.stage = "Lagrangian bound"
            self._improve([self._dual_worker], is_brief=False)

    def _is_solved(self) -> bool:
        return self._state.snapshot.is_within(self._run.options.gap)

    def _improve(self, workers: list[_Worker], is_brief: bool) -> None:
        """Run rounds until the instance is solved, or until the workers have gained nothing for several runs."""
        settings = self._settings
        is_routing = self._primal_worker in workers
        figures = None
        runs_at_gain = (0, 0)
        while not self._is_solved():
            self._run_round(workers)
            self._exchange_results(is_routing)
            snapshot = self._state.snapshot
            if snapshot.is_infeasible and not is_routing:
                return
            if is_routing and self._negotiation.runs:
                self._run.statistics.stage = "negotiation"
            if figures != (snapshot.overflow, snapshot.cost, snapshot.bound, snapshot.least_overflow):
                figures = (snapshot.overflow, snapshot.cost, snapshot.bound, snapshot.least_overflow)
                runs_at_gain = (self._negotiation.runs, self._dual.runs)
            has_least_overflow = snapshot.is_infeasible and snapshot.overflow == snapshot.least_overflow
            patience = settings.small_patience if is_brief or has_least_overflow else settings.patience
            is_primal_idle = not is_routing or self._negotiation.runs > runs_at_gain[0] + patience
            if is_primal_idle and self._dual.runs > runs_at_gain[1] + patience:
                return

    def _run_round(self, workers: list[_Worker]) -> None:
        statistics = self._run.statistics

        def advance(worker: _Worker) -> None:
            worker.granted_work += self._round_work
            work_before = worker.router.work
            with statistics.timing(worker.timer, announce=False):
                while worker.router.work < worker.granted_work:
                    self._run.deadline.check()
                    next(worker.steps)
            statistics.count(worker.counter, worker.router.work - work_before)

        self._run.threads.map(advance, workers)

    def _exchange_results(self, is_routing: bool) -> None:
        """Turn what the workers have found into bounds, and hand the multipliers to the negotiation."""
        state = self._state
        dual = self._dual
        negotiation = self._negotiation
        threads = self._run.threads
        check = self._run.deadline.check
        with self._run.statistics.timing("bound", announce=False):
            if state.snapshot.cost_bound is None:
                state.offer_cost_bound(dual.bound_without_multipliers(threads, check))
            has_new_run = dual.runs > self._evaluated_runs or negotiation.runs > self._examined_runs
            is_early = is_routing and negotiation.runs == 0 and dual.runs < self._settings.runs_before_regions
            if has_new_run and not is_early and state.snapshot.overflow > state.snapshot.least_overflow:
                state.offer_overflow_bound(best_overflow_bound(self.projection, dual.router.multipliers, check))
            best = state.snapshot.cost_bound
            is_wanted = dual.runs > self._evaluated_runs and not state.snapshot.is_infeasible and not self._is_solved()
            if is_wanted and best and dual.estimate() > best.value:
                state.offer_cost_bound(dual.bound(threads, check))
        self._evaluated_runs = dual.runs
        self._examined_runs = negotiation.runs
        negotiation.guide = dual.multipliers
        negotiation.overflow_bound = state.snapshot.overflow_bound

    def _search_exactly(self, exact: TileProblem) -> None:
        """Run the engine from the incumbent and the bound. Each net is routable alone, or the overflow had a bound."""
        run = self._run
        known = self._state.snapshot
        state = SearchState(exact.problem, run.deadline, run.statistics, run.options.gap, run.settings)
        state.raise_bound(known.bound, known.bound_by)
        if known.trees and known.overflow == 0:
            state.offer(exact.to_problem(known.trees))
        self._exact = (exact, state)
        Search(state, run).run()
