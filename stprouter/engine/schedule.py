"""The steps of method.py, and how long each gets. Lengths are in ticks, so that a run repeats exactly."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK, WORK_PER_SECOND
from stprouter.channel.annealing import can_anneal
from stprouter.engine.heuristics.context import HeuristicInputs
from stprouter.engine.heuristics.portfolio import LARGE, Portfolio
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.lagrangian.via_count import bound_by_vias
from stprouter.engine.methods import hanani_tutte
from stprouter.engine.methods.maxsat import Crossed
from stprouter.engine.methods.target_cost import Prover
from stprouter.engine.parallel import Task, race
from stprouter.engine.state import SearchState, credited
from stprouter.engine.subproblem import search_part
from stprouter.model.options import Options
from stprouter.steiner.future_costs import future_cost_work, make_future_costs

TRACK_TRIES, TRY_SIZE = 16, 30_000  # further tries at a channel's tracks before prices: one per nets x nodes
SIDES_EFFORT = 3.0  # on one layer, for refuting by the sides on which wires pass
LABELS_A_TICK = 200  # nets x nodes, for a first guess at a sweep's length
FIRST_STEPS, FIRST_PRICING = 300, 6 * WORK_PER_SECOND  # the first climb takes no more steps, nor ticks
FIRST_ROUND, LONGEST_ROUND = 0.4 * WORK_PER_SECOND, 3 * WORK_PER_SECOND  # the exact search alone gets longer rounds
LONGEST_EXACT, LONGEST_OFFER = (
    1e4 * WORK_PER_SECOND,
    12 * WORK_PER_SECOND,
)  # for the exact search; offered to one that isn't ready
FIRST_EXACT = 5 * WORK_PER_SECOND  # the least for one that may end the search
FIRST_SWEEPS = 400  # the most in the first round, so that a small box gets to the exact search soon
SHORT_SWEEP = 400  # ticks; a shorter one takes about as long as this, in Python, so an exact search would wait for it
GROWTH = 3  # from round to round; CP-SAT starts afresh in each
GUIDE_SHARE = 0.85  # of the prices, in the guides for negotiation
FIRST_SHARE, GAINING_SHARE, LEAST_SHARE = 0.5, 0.7, 0.1  # of the first lane, for pricing
USEFUL = 0.03  # of the gap: what a turn of pricing must close to count as gaining
FAR = 0.05  # of the bound: the most that counts as the gap there
PATIENCE, PATIENT_SWEEPS = 3 * WORK_PER_SECOND, 100  # the least without a gain after which `--method heuristic` ends
PATIENT_FACTOR = 3  # it also goes on to this multiple of the time of its last gain

Exact = Callable[
    [SearchState, HeuristicInputs, float], float
]  # searches for some effort, and returns what is left of it


class Steps:
    """Each net of the ledger's problem must be wirable on its own."""

    def __init__(self, state: SearchState, options: Options, threads: Threads) -> None:
        self.state, self.options, self.threads = state, options, threads
        self.problem = problem = state.problem
        lanes = range(2, max(2, threads.size) + 2)
        self.portfolios = [Portfolio(options.seed, lane, partial(search_part, options=options)) for lane in lanes]
        self.prover = Prover(problem, options)
        self.crossed = Crossed(problem, options.seed)
        self.price_search: LagrangianDual | None = None
        self.pricing_share = FIRST_SHARE
        self.labels = problem.num_nets * problem.num_nodes
        self.tries = 1 + min(TRACK_TRIES, self.labels // TRY_SIZE) if can_anneal(problem) else 1
        with state.statistics.timing("first routing"):
            guided = self.labels < LARGE and self.tries == 1 and not state.hint  # exact trees are slow to mend with
            future_costs = make_future_costs(problem, problem.weight if guided else None, threads.map)
        self.inputs = HeuristicInputs(
            np.zeros(problem.num_slots), future_costs, future_costs, self.labels // LABELS_A_TICK + 1
        )

    def find_first_routing(self) -> Iterator[None]:
        lanes = self.portfolios if self.labels >= LARGE or self.tries > 1 else self.portfolios[:1]
        for _ in range(self.tries):
            if self.state.incumbent is None or all(own.tracks.applies(self.state) for own in lanes):
                with self.state.statistics.timing("first routing"):
                    race(self.state, [partial(own.first_routing, inputs=self.inputs) for own in lanes], self.threads)
                yield
        if self.state.incumbent is None and self.options.method == "auto" and hanani_tutte.applies(self.problem):
            with self.state.statistics.timing("sides"):
                hanani_tutte.refute_by_sides(self.state, SIDES_EFFORT)

    def find_first_prices(self) -> None:
        problem, state = self.problem, self.state
        with state.statistics.timing("prices"):
            if not self.inputs.future_costs.subset_counts.any():
                self.inputs = replace(
                    self.inputs, future_costs=make_future_costs(problem, problem.weight, self.threads.map)
                )
            self.price_search = LagrangianDual(problem, self.inputs.future_costs, state.deadline, self.threads)
            self.price_search.run_volume_algorithm(FIRST_STEPS, state.cutoff, FIRST_PRICING)
            state.statistics.count("lagrangian_work", int(self.price_search.work))
            self._take_prices(state, self.price_search, self.threads)

    def count_vias(self) -> None:
        if not self.state.is_solved:
            with self.state.statistics.timing("prices"):
                bound_by_vias(self.state, self.threads, self.options)

    def rounds(self) -> Iterator[tuple[float, Exact | None]]:
        """The length of each round, and the exact search that takes part, until the ledger is settled."""
        state, heuristic = self.state, self.options.method == "heuristic"
        work, done, last_gain = min(FIRST_ROUND, FIRST_SWEEPS * self.inputs.work_per_pass), 0.0, 0.0
        while not state.is_solved:
            before, turns = (state.cost, state.bound), self.prover.turns
            if self.options.method == "auto" and (done or self.crossed.tiny) and self.crossed.takes_turn():
                yield self.crossed.effort / DETERMINISTIC_SECONDS_PER_WORK, self._cross
            elif done and not heuristic and self.prover.ready(state, DETERMINISTIC_SECONDS_PER_WORK * work):
                work = max(work, FIRST_EXACT if self.prover.is_near(state) else 0)
                yield work, self._prove
            else:
                yield min(work, LONGEST_ROUND), None
            done += min(work, LONGEST_ROUND)
            work = max(FIRST_ROUND, min(GROWTH * work, LONGEST_EXACT if self.prover.turns > turns else LONGEST_OFFER))
            last_gain = last_gain if (state.cost, state.bound) == before else done
            patience = max(PATIENCE, PATIENT_SWEEPS * self.inputs.work_per_pass)
            if heuristic and done > PATIENT_FACTOR * last_gain + patience:
                return

    def race_heuristics_and_exact_search(self, work: float, exact: Exact | None) -> None:
        """The first lane also refines the prices. The last one proves, and then has the first claim in a tie."""
        self.state.statistics.stage = "negotiation"
        moves = _heuristic_work_beside_exact(work, self.inputs) if exact else work
        tasks: list[Task] = [
            partial(_run_heuristics, portfolio, inputs=self.inputs, work=moves) for portfolio in self.portfolios
        ]
        tasks[0] = partial(self._price_and_improve, work=moves)
        if exact:
            tasks = [partial(self._search_and_improve, exact=exact, inputs=self.inputs, work=work), *tasks[:-1]]
        race(self.state, tasks, self.threads)

    def _cross(self, state: SearchState, inputs: HeuristicInputs, effort: float) -> float:
        return self.crossed.prove(state, effort, partial(self.portfolios[-1].complete, state, inputs))

    def _prove(self, state: SearchState, inputs: HeuristicInputs, effort: float) -> float:
        return self.prover.prove(state, effort)

    def _take_prices(self, state: SearchState, search: LagrangianDual, threads: Threads) -> None:
        problem, price = self.problem, search.multipliers
        prices = evaluate_bound(problem, price, state.deadline, threads)
        refuted = prices.bound > problem.max_cost  # which leaves no arc for an LP
        state.raise_bound(prices.bound if refuted else credited(prices.bound, self.options), prices)
        if not state.is_solved:
            future_costs = make_future_costs(
                problem, problem.weights_with_multipliers(GUIDE_SHARE * price), threads.map
            )
            self.inputs = HeuristicInputs(
                price, self.inputs.future_costs, future_costs, max(1, search.work_per_iteration // 2)
            )

    def _price_and_improve(self, state: SearchState, work: float) -> None:
        """In spells, so that a long round doesn't put the prices off."""
        spells = math.ceil(work / LONGEST_OFFER)
        for _ in range(spells):
            if not state.is_solved:
                self._spell(state, work / spells)

    def _spell(self, state: SearchState, work: float) -> None:
        search, portfolio = self.price_search, self.portfolios[0]
        assert search
        pricing = self.pricing_share * work if search.bound_estimate <= state.cutoff else 0
        _run_heuristics(portfolio, state, self.inputs, (work - pricing) / 2)
        if pricing and not state.is_solved:
            before = search.bound_estimate
            work_before = search.work
            with state.statistics.timing("prices", announce=False):
                search.refine(state.cutoff, pricing + future_cost_work(self.inputs.future_costs), state.deadline)
                state.statistics.count("lagrangian_work", int(search.work - work_before))
                if search.bound_estimate > before:
                    self._take_prices(state, search, ONE_THREAD)
            gaining = search.bound_estimate - before > USEFUL * min(
                state.cost - before, max(FAR * before, self.problem.typical_weight)
            )
            self.pricing_share = GAINING_SHARE if gaining else max(LEAST_SHARE, self.pricing_share / 2)
        _run_heuristics(portfolio, state, self.inputs, (work - pricing) / 2)

    def _search_and_improve(self, state: SearchState, exact: Exact, inputs: HeuristicInputs, work: float) -> None:
        """Run the exact method, and give the work that it leaves to the primal heuristics.

        This must not read `self.guidance`, which another thread may replace during the round.
        """
        work_left = exact(state, inputs, DETERMINISTIC_SECONDS_PER_WORK * work) / DETERMINISTIC_SECONDS_PER_WORK
        state.statistics.count("exact_work", round(work - work_left))
        _run_heuristics(self.portfolios[-1], state, inputs, _heuristic_work_beside_exact(work_left, inputs))


def _run_heuristics(portfolio: Portfolio, state: SearchState, inputs: HeuristicInputs, work: float) -> None:
    """Run the primal heuristics for about `ticks` work units, and add the work that they did to the statistics."""
    work = portfolio.improve(state, inputs, work)
    state.statistics.count("heuristic_work", int(work))


def _heuristic_work_beside_exact(work: float, inputs: HeuristicInputs) -> float:
    """Return the work units that the heuristics get out of `ticks`, in a round with an exact method.

    On a small problem a work unit of the heuristics takes longer, so they get fewer.
    """
    return work * min(1, inputs.work_per_pass / SHORT_SWEEP)
