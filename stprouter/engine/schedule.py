"""Divide the work of a search among the primal heuristics, the Lagrangian dual and the exact methods.

All lengths are in work units, and the workers of a round don't see each other's results until it ends. So a search
with the same seed repeats exactly, however fast each thread happens to be.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.engine.budget import Budget
from stprouter.engine.heuristics.context import HeuristicInputs
from stprouter.engine.heuristics.portfolio import LARGE_INSTANCE_SIZE, Portfolio
from stprouter.engine.lagrangian.bound import evaluate_bound, uses_sweeps
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.lagrangian.via_count import raise_bound_by_vias
from stprouter.engine.many_pin_nets import many_pin_nets, raise_bound_with_solver
from stprouter.engine.parallel import WorkerTask, run_beside_exact_method, run_in_parallel
from stprouter.engine.run import Run
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import ExactMethod, Role, Strategy
from stprouter.engine.subproblem import solve_subproblem
from stprouter.graph.problem import Trees
from stprouter.steiner.dijkstra_steiner import FutureCosts
from stprouter.steiner.future_costs import future_cost_work, make_future_costs

FIRST_RANDOM_STREAM = 2  # of the workers; the lower ones are for the exact methods and for subproblems
MIN_WORKERS = 2  # With one thread they take turns, so that one and two threads give the same result.


@dataclass(frozen=True)
class Round:
    """The plan for one round."""

    work: float  # for each worker
    exact_method: ExactMethod | None = None


class Schedule:
    """The phases of one search. `Search` calls them in their order."""

    def __init__(self, state: SearchState, run: Run, strategy: Strategy, budget: Budget) -> None:
        problem = state.problem
        self.state = state
        self.strategy = strategy
        self.work_limit = state.work_done + budget.work
        self.settings = state.settings.schedule
        # With several threads, the work done in the last round depends on when they stop. Probes must count it exactly.
        self.threads = ONE_THREAD if strategy.role is Role.PROBE else run.threads
        self.portfolios = self._create_portfolios()
        self.dual: LagrangianDual | None = None
        self.evaluated_estimate = 0.0  # The dual's estimate when its exact bound was last computed.
        self.subgradient_share = self.settings.first_subgradient_share
        self.many_pin_nets = many_pin_nets(problem, state.settings.many_pins) if strategy.allows("steiner-tree") else []

        size = problem.num_nets * problem.num_nodes
        self.attempts_left = 1
        if problem.is_plain_channel and "track-annealing" not in state.settings.disabled:
            self.attempts_left += min(self.settings.max_extra_attempts, size // self.settings.size_per_attempt)
        # A small instance is routed once, with exact trees. A large one needs all workers and no tables.
        is_small = size < LARGE_INSTANCE_SIZE and self.attempts_left == 1
        self.first_portfolios = self.portfolios[:1] if is_small else self.portfolios
        with state.statistics.timing("first routing"):
            weights = problem.weight if is_small and not state.hint else None
            future_costs = make_future_costs(problem, weights, self.threads.map)
        work_per_pass = size // self.settings.size_per_work + 1
        self.inputs = HeuristicInputs(np.zeros(problem.num_resource_indices), future_costs, future_costs, work_per_pass)

    @cached_property
    def exact_methods(self) -> list[ExactMethod]:
        """The methods that take part in the rounds. A search that ends before its first round doesn't import them."""
        return self.strategy.exact_methods()

    @cached_property
    def sweeps(self) -> FutureCosts | None:
        """Empty future costs with a plan for sweeps over the columns, or None unless this is a large channel.

        The heuristics use them only once there is an incumbent, because the plan allows no long detours.
        """
        state = self.state
        if not state.problem.is_large_channel:
            return None
        from stprouter.steiner.sweep_plan import heuristic_plan

        plan = heuristic_plan(state.problem, state.settings.lagrangian.sweeps)
        return make_future_costs(state.problem, None)._replace(sweep_plan=plan) if plan else None

    def _create_portfolios(self) -> list[Portfolio]:
        options = self.strategy.options
        workers = max(MIN_WORKERS, self.threads.size)
        # The subproblems of large neighbourhood search are solved with Lagrangian multipliers.
        solver = partial(solve_subproblem, options=options) if options.lagrangian else None
        return [Portfolio(options.seed, FIRST_RANDOM_STREAM + worker, solver) for worker in range(workers)]

    def wants_first_routing(self) -> bool:
        """Return whether to make another attempt at a routing."""
        return self.attempts_left > 0 and self.state.incumbent is None

    def find_first_routing(self) -> None:
        """Make one quick attempt at a routing."""
        self.attempts_left -= 1
        tasks = [partial(portfolio.first_routing, inputs=self.inputs) for portfolio in self.first_portfolios]
        with self.state.statistics.timing("first routing"):
            run_in_parallel(self.state, tasks, self.threads)

    def shorten_wires(self) -> None:
        """Improve the incumbent of a large channel by one run of simulated annealing on each worker."""
        if self.sweeps:
            self.inputs = replace(self.inputs, future_costs=self.sweeps, lagrangian_future_costs=self.sweeps)
        tasks = [partial(portfolio.shorten_wires, inputs=self.inputs) for portfolio in self.portfolios]
        self.state.statistics.stage = "negotiation"
        run_in_parallel(self.state, tasks, self.threads)

    def test_planarity(self) -> None:
        """Try to prove infeasibility by the Hanani-Tutte relaxation. On success, the state's bound becomes infinite."""
        from stprouter.engine.methods import hanani_tutte

        with self.state.statistics.timing("sides"):
            hanani_tutte.solve_parity_relaxation(self.state, self.settings.hanani_tutte_time)

    def solve_many_pin_nets(self) -> None:
        """Solve each net with many pins on its own, and let PathFinder fit these trees among the other nets."""
        state = self.state
        problem = state.problem
        work = min(state.settings.many_pins.first_bound_work, self._work_left())
        good_trees = self._raise_bound_with_solver(state, self.inputs.multipliers, work, self.threads)
        start = state.incumbent or state.least_overflow
        if state.is_solved or start is None:
            return
        trees = Trees.of([good_trees.get(net, tree) for net, tree in enumerate(start.split())])
        state.offer_with_overflow(trees)
        if not state.is_solved:
            future_costs = make_future_costs(problem, problem.weight, self.threads.map, good_trees=good_trees)
            self.inputs = replace(self.inputs, future_costs=future_costs, lagrangian_future_costs=future_costs)
            self.portfolios[0].complete(state, self.inputs, trees)

    def _raise_bound_with_solver(
        self, state: SearchState, multipliers: Floats, work: float, threads: Threads
    ) -> dict[int, Ints]:
        seed = self.strategy.options.seed
        return raise_bound_with_solver(state, self.many_pin_nets, multipliers, work, seed, threads)

    def compute_lagrangian_bound(self) -> None:
        """Find the first multipliers, and raise the lower bound. A huge channel keeps its half-perimeter bound."""
        state = self.state
        problem = state.problem
        is_huge = problem.num_nets * problem.num_nodes > self.settings.max_size_for_channel_bound
        if is_huge and uses_sweeps(problem):
            return
        with state.statistics.timing("prices"):
            if not self.inputs.future_costs.subset_counts.any():
                self.inputs = replace(self.inputs, future_costs=self._future_costs(state, problem.weight, self.threads))
            self.dual = LagrangianDual(
                problem,
                self.sweeps or self.inputs.future_costs,
                state.deadline,
                self.threads,
                state.settings.lagrangian,
            )
            work = min(self.settings.first_lagrangian_work, self._work_left())
            if self.strategy.allows("flow-lp"):  # That method finds better multipliers in less time.
                work = min(work, state.settings.many_pins.flow_lp.first_lagrangian_work)
            if self.strategy.allows("planar-subset"):
                work = min(work, self.settings.lagrangian_work_before_planar_subset)
            self.dual.start(self.settings.first_iterations, state.cutoff, work)
            state.statistics.count("lagrangian_work", int(self.dual.work))
            self._adopt_multipliers(state, self.dual, self.threads)

    def compute_via_bound(self) -> None:
        """Raise the lower bound by the vias that the order of the pins forces."""
        with self.state.statistics.timing("prices"):
            raise_bound_by_vias(self.state, self.threads)

    def rounds(self) -> Iterator[Round]:
        """Yield the plan of each round, until the problem is solved or the search gives up.

        It gives up when the work budget is spent, or with the method `heuristic` when nothing has improved for long.
        """
        state = self.state
        settings = self.settings
        first_work = settings.first_round_work
        if not state.is_solved and self.strategy.allows("maxsat-trees"):
            first_work = settings.first_round_work_before_maxsat
        offered = min(first_work, settings.first_round_passes * self.inputs.work_per_pass)
        elapsed = 0.0
        last_gain = 0.0
        while not state.is_solved and self._work_left() > 0:
            before = (state.cost, state.bound)
            plan = self._plan_round(offered, is_first_round=elapsed == 0)
            yield replace(plan, work=min(plan.work, self._work_left()))

            max_offered = settings.max_offered_work
            if plan.exact_method and plan.exact_method.lengthens_rounds:
                offered = plan.work
                max_offered = settings.max_exact_round_work
            elapsed += min(offered, settings.max_heuristic_round_work)
            offered = max(settings.first_round_work, min(settings.round_growth * offered, max_offered))
            if (state.cost, state.bound) != before:
                last_gain = elapsed
            patience = max(settings.patience_work, settings.patience_passes * self.inputs.work_per_pass)
            if self.strategy.is_heuristic and elapsed > settings.patience_factor * last_gain + patience:
                return

    def _plan_round(self, offered: float, is_first_round: bool) -> Round:
        """Return a round with the first exact method that requests work, or else a round of heuristics alone."""
        for method in self.exact_methods:
            work = method.request_work(self.state, offered, is_first_round)
            if work is not None:
                return Round(work, method)
        return Round(min(offered, self.settings.max_heuristic_round_work))

    def _work_left(self) -> float:
        return self.work_limit - self.state.work_done

    def run_round(self, plan: Round) -> None:
        """Run one round on all workers.

        All workers run primal heuristics, and the first also runs the subgradient method. If the round has an exact
        method, that takes the place of the last worker, and its routing wins a tie unless it defers to the heuristics.
        """
        self.state.statistics.stage = "negotiation"
        inputs = self.inputs
        workers: list[WorkerTask] = [self._improve_both_bounds]
        workers += [partial(_run_heuristics, portfolio, inputs=inputs) for portfolio in self.portfolios[1:]]
        method = plan.exact_method
        if method is None:
            run_in_parallel(self.state, [partial(worker, work=plan.work) for worker in workers], self.threads)
            return
        exact_task = partial(self._run_exact_method, method=method, inputs=inputs, work=plan.work)
        work = self._work_beside_exact_method(plan.work, inputs)
        head_start = 0.0
        if method.defers_to_heuristics:
            self.subgradient_share = self.settings.min_subgradient_share
            head_start = min(self.settings.head_start_passes * inputs.work_per_pass, self.settings.max_head_start_work)
        run_beside_exact_method(self.state, exact_task, workers[:-1], work, head_start, self.threads)

    def _run_exact_method(self, state: SearchState, method: ExactMethod, inputs: HeuristicInputs, work: float) -> None:
        """Run an exact method, and give the work that it leaves to the primal heuristics.

        This must not read `self.inputs`, which the first worker may replace during the round.
        """
        portfolio = self.portfolios[-1]
        complete = partial(portfolio.complete, state, inputs)
        seconds_left = method.search(state, DETERMINISTIC_SECONDS_PER_WORK * work, complete)
        work_left = seconds_left / DETERMINISTIC_SECONDS_PER_WORK
        state.statistics.count("exact_work", round(work - work_left))
        _run_heuristics(portfolio, state, inputs, self._work_beside_exact_method(work_left, inputs))

    def _work_beside_exact_method(self, work: float, inputs: HeuristicInputs) -> float:
        """Return the work for the heuristics, which is less on a small problem, so that no exact method waits."""
        return work * min(1, inputs.work_per_pass / self.settings.min_work_per_pass)

    def _improve_both_bounds(self, state: SearchState, work: float) -> None:
        """Alternate the heuristics with the subgradient method, in slices short enough that neither has to wait."""
        if self.dual is None:
            _run_heuristics(self.portfolios[0], state, self.inputs, work)
            return
        slices = math.ceil(work / self.settings.max_offered_work)
        for _ in range(slices):
            if state.is_solved:
                return
            slice_work = work / slices
            can_gain = self.dual.bound_estimate <= state.cutoff
            subgradient_work = self.subgradient_share * slice_work if can_gain else 0
            heuristic_work = (slice_work - subgradient_work) / 2
            _run_heuristics(self.portfolios[0], state, self.inputs, heuristic_work)
            if subgradient_work > 0 and not state.is_solved:
                self._refine_multipliers(state, self.dual, subgradient_work)
            _run_heuristics(self.portfolios[0], state, self.inputs, heuristic_work)

    def _refine_multipliers(self, state: SearchState, dual: LagrangianDual, work: float) -> None:
        """Run the subgradient method, and give it a larger share of the next slice if it has gained much."""
        settings = self.settings
        estimate_before = dual.bound_estimate
        work_before = dual.work
        with state.statistics.timing("prices", announce=False):
            dual.refine(state.cutoff, work + future_cost_work(self.inputs.future_costs), state.deadline)
            state.statistics.count("lagrangian_work", int(dual.work - work_before))
            if self._is_worth_evaluating(state, dual):
                self._adopt_multipliers(state, dual, ONE_THREAD)
        max_gap = max(settings.max_relative_gap * estimate_before, state.problem.typical_weight)
        gap = min(state.cost - estimate_before, max_gap)
        if dual.bound_estimate - estimate_before > settings.useful_gain * gap:
            self.subgradient_share = settings.subgradient_share_after_gain
        else:
            self.subgradient_share = max(settings.min_subgradient_share, self.subgradient_share / 2)

    def _is_worth_evaluating(self, state: SearchState, dual: LagrangianDual) -> bool:
        """Return whether the multipliers have improved enough since their exact bound was last computed.

        With sweeps, that can take as long as hundreds of iterations, so it waits until a useful part of the gap is won.
        """
        gain = dual.bound_estimate - self.evaluated_estimate
        if self.sweeps is None or dual.bound_estimate > state.cutoff:
            return gain > 0
        gap = min(state.cost - dual.bound_estimate, self.settings.max_relative_gap * dual.bound_estimate)
        return gain > self.settings.useful_gain * gap

    def _adopt_multipliers(self, state: SearchState, dual: LagrangianDual, threads: Threads) -> None:
        """Turn the best multipliers into a valid lower bound, and hand them to the heuristics."""
        problem = state.problem
        multipliers = dual.multipliers
        self.evaluated_estimate = dual.bound_estimate
        good_trees = None
        if self.many_pin_nets:
            work = state.settings.many_pins.later_bound_work
            good_trees = self._raise_bound_with_solver(state, multipliers, work, threads)
        else:
            lagrangian = evaluate_bound(problem, multipliers, state.deadline, threads, state.settings.lagrangian)
            state.raise_bound(lagrangian.bound, "lagrangian", lagrangian)
        if state.is_solved:
            return
        weights = problem.weights_with_multipliers(self.settings.multiplier_share_in_future_costs * multipliers)
        future_costs = self._future_costs(state, weights, threads, good_trees)
        work_per_pass = max(1, dual.work_per_iteration // 2)
        self.inputs = HeuristicInputs(multipliers, self.inputs.future_costs, future_costs, work_per_pass)

    def _future_costs(
        self, state: SearchState, weights: Floats, threads: Threads, good_trees: dict[int, Ints] | None = None
    ) -> FutureCosts:
        """Return the tables at these weights with which the heuristics find their trees."""
        if self.sweeps and state.incumbent is not None:
            return self.sweeps
        return make_future_costs(state.problem, weights, threads.map, good_trees=good_trees)


def _run_heuristics(portfolio: Portfolio, state: SearchState, inputs: HeuristicInputs, work: float) -> None:
    work_done = portfolio.improve(state, inputs, work)
    state.statistics.count("heuristic_work", int(work_done))
