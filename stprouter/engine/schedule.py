"""The steps of method.py, and how long each gets. Lengths are in ticks, so that a run repeats exactly."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.base.work import EFFORT_A_TICK, SECOND
from stprouter.channel.annealing import suits
from stprouter.engine.heuristics.context import Guidance
from stprouter.engine.heuristics.portfolio import LARGE, Portfolio
from stprouter.engine.lagrangian.bound import certify
from stprouter.engine.lagrangian.dual import PriceSearch
from stprouter.engine.lagrangian.via_count import bound_by_vias
from stprouter.engine.methods import hanani_tutte
from stprouter.engine.methods.maxsat import Crossed
from stprouter.engine.methods.target_cost import Prover
from stprouter.engine.parallel import Task, race
from stprouter.engine.state import Ledger, credited
from stprouter.engine.subproblem import search_part
from stprouter.model.options import Options
from stprouter.steiner.future_costs import guide_ticks, make_guides

TRACK_TRIES, TRY_SIZE = 16, 30_000  # further tries at a channel's tracks before prices: one per nets x nodes
SIDES_EFFORT = 3.0  # on one layer, for refuting by the sides on which wires pass
LABELS_A_TICK = 200  # nets x nodes, for a first guess at a sweep's length
FIRST_STEPS, FIRST_PRICING = 300, 6 * SECOND  # the first climb takes no more steps, nor ticks
FIRST_ROUND, LONGEST_ROUND = 0.4 * SECOND, 3 * SECOND  # the exact search alone gets longer rounds
LONGEST_EXACT, LONGEST_OFFER = 1e4 * SECOND, 12 * SECOND  # for the exact search; offered to one that isn't ready
FIRST_EXACT = 5 * SECOND  # the least for one that may end the search
FIRST_SWEEPS = 400  # the most in the first round, so that a small box gets to the exact search soon
SHORT_SWEEP = 400  # ticks; a shorter one takes about as long as this, in Python, so an exact search would wait for it
GROWTH = 3  # from round to round; CP-SAT starts afresh in each
GUIDE_SHARE = 0.85  # of the prices, in the guides for negotiation
FIRST_SHARE, GAINING_SHARE, LEAST_SHARE = 0.5, 0.7, 0.1  # of the first lane, for pricing
USEFUL = 0.03  # of the gap: what a turn of pricing must close to count as gaining
FAR = 0.05  # of the bound: the most that counts as the gap there
PATIENCE, PATIENT_SWEEPS = 3 * SECOND, 100  # the least without a gain after which `--method heuristic` ends
PATIENT_FACTOR = 3  # it also goes on to this multiple of the time of its last gain

Exact = Callable[[Ledger, Guidance, float], float]  # searches for some effort, and returns what is left of it


class Steps:
    """Each net of the ledger's problem must be wirable on its own."""

    def __init__(self, ledger: Ledger, options: Options, threads: Threads) -> None:
        self.ledger, self.options, self.threads = ledger, options, threads
        self.problem = problem = ledger.problem
        lanes = range(2, max(2, threads.size) + 2)
        self.portfolios = [Portfolio(options.seed, lane, partial(search_part, options=options)) for lane in lanes]
        self.prover = Prover(problem, options)
        self.crossed = Crossed(problem, options.seed)
        self.price_search: PriceSearch | None = None
        self.pricing_share = FIRST_SHARE
        self.labels = problem.nets * problem.nodes
        self.tries = 1 + min(TRACK_TRIES, self.labels // TRY_SIZE) if suits(problem) else 1
        with ledger.statistics.timing("first routing"):
            guided = self.labels < LARGE and self.tries == 1 and not ledger.hint  # exact trees are slow to mend with
            guides = make_guides(problem, problem.weight if guided else None, threads.map)
        self.guidance = Guidance(np.zeros(problem.slots), guides, guides, self.labels // LABELS_A_TICK + 1)

    def find_first_routing(self) -> Iterator[None]:
        lanes = self.portfolios if self.labels >= LARGE or self.tries > 1 else self.portfolios[:1]
        for _ in range(self.tries):
            if self.ledger.trees is None or all(own.tracks.applies(self.ledger) for own in lanes):
                with self.ledger.statistics.timing("first routing"):
                    race(
                        self.ledger, [partial(own.first_routing, guidance=self.guidance) for own in lanes], self.threads
                    )
                yield
        if self.ledger.trees is None and self.options.method == "auto" and hanani_tutte.applies(self.problem):
            with self.ledger.statistics.timing("sides"):
                hanani_tutte.refute_by_sides(self.ledger, SIDES_EFFORT)

    def find_first_prices(self) -> None:
        problem, ledger = self.problem, self.ledger
        with ledger.statistics.timing("prices"):
            if not self.guidance.guides.states.any():
                self.guidance = replace(self.guidance, guides=make_guides(problem, problem.weight, self.threads.map))
            self.price_search = PriceSearch(problem, self.guidance.guides, ledger.clock, self.threads)
            self.price_search.climb(FIRST_STEPS, ledger.goal, FIRST_PRICING)
            ledger.statistics.count("lagrangian_work", int(self.price_search.ticks))
            self._take_prices(ledger, self.price_search, self.threads)

    def count_vias(self) -> None:
        if not self.ledger.settled:
            with self.ledger.statistics.timing("prices"):
                bound_by_vias(self.ledger, self.threads, self.options)

    def rounds(self) -> Iterator[tuple[float, Exact | None]]:
        """The length of each round, and the exact search that takes part, until the ledger is settled."""
        ledger, heuristic = self.ledger, self.options.method == "heuristic"
        ticks, done, last_gain = min(FIRST_ROUND, FIRST_SWEEPS * self.guidance.sweep_ticks), 0.0, 0.0
        while not ledger.settled:
            before, turns = (ledger.cost, ledger.bound), self.prover.turns
            if self.options.method == "auto" and (done or self.crossed.tiny) and self.crossed.takes_turn():
                yield self.crossed.effort / EFFORT_A_TICK, self._cross
            elif done and not heuristic and self.prover.ready(ledger, EFFORT_A_TICK * ticks):
                ticks = max(ticks, FIRST_EXACT if self.prover.is_near(ledger) else 0)
                yield ticks, self._prove
            else:
                yield min(ticks, LONGEST_ROUND), None
            done += min(ticks, LONGEST_ROUND)
            ticks = max(FIRST_ROUND, min(GROWTH * ticks, LONGEST_EXACT if self.prover.turns > turns else LONGEST_OFFER))
            last_gain = last_gain if (ledger.cost, ledger.bound) == before else done
            patience = max(PATIENCE, PATIENT_SWEEPS * self.guidance.sweep_ticks)
            if heuristic and done > PATIENT_FACTOR * last_gain + patience:
                return

    def race_heuristics_and_exact_search(self, ticks: float, exact: Exact | None) -> None:
        """The first lane also refines the prices. The last one proves, and then has the first claim in a tie."""
        self.ledger.statistics.stage = "negotiation"
        moves = _heuristic_work_beside_exact(ticks, self.guidance) if exact else ticks
        tasks: list[Task] = [
            partial(_run_heuristics, portfolio, guidance=self.guidance, ticks=moves) for portfolio in self.portfolios
        ]
        tasks[0] = partial(self._price_and_improve, ticks=moves)
        if exact:
            tasks = [partial(self._search_and_improve, exact=exact, guidance=self.guidance, ticks=ticks), *tasks[:-1]]
        race(self.ledger, tasks, self.threads)

    def _cross(self, ledger: Ledger, guidance: Guidance, effort: float) -> float:
        return self.crossed.prove(ledger, effort, partial(self.portfolios[-1].complete, ledger, guidance))

    def _prove(self, ledger: Ledger, guidance: Guidance, effort: float) -> float:
        return self.prover.prove(ledger, effort)

    def _take_prices(self, ledger: Ledger, search: PriceSearch, threads: Threads) -> None:
        problem, price = self.problem, search.price
        prices = certify(problem, price, ledger.clock, threads)
        refuted = prices.bound > problem.ceiling  # which leaves no arc for an LP
        ledger.raise_bound(prices.bound if refuted else credited(prices.bound, self.options), prices)
        if not ledger.settled:
            guides = make_guides(problem, problem.priced(GUIDE_SHARE * price), threads.map)
            self.guidance = Guidance(price, self.guidance.guides, guides, max(1, search.step_ticks // 2))

    def _price_and_improve(self, ledger: Ledger, ticks: float) -> None:
        """In spells, so that a long round doesn't put the prices off."""
        spells = math.ceil(ticks / LONGEST_OFFER)
        for _ in range(spells):
            if not ledger.settled:
                self._spell(ledger, ticks / spells)

    def _spell(self, ledger: Ledger, ticks: float) -> None:
        search, portfolio = self.price_search, self.portfolios[0]
        assert search
        pricing = self.pricing_share * ticks if search.value <= ledger.goal else 0
        _run_heuristics(portfolio, ledger, self.guidance, (ticks - pricing) / 2)
        if pricing and not ledger.settled:
            before = search.value
            work_before = search.ticks
            with ledger.statistics.timing("prices", announce=False):
                search.refine(ledger.goal, pricing + guide_ticks(self.guidance.guides), ledger.clock)
                ledger.statistics.count("lagrangian_work", int(search.ticks - work_before))
                if search.value > before:
                    self._take_prices(ledger, search, ONE_THREAD)
            gaining = search.value - before > USEFUL * min(ledger.cost - before, max(FAR * before, self.problem.scale))
            self.pricing_share = GAINING_SHARE if gaining else max(LEAST_SHARE, self.pricing_share / 2)
        _run_heuristics(portfolio, ledger, self.guidance, (ticks - pricing) / 2)

    def _search_and_improve(self, ledger: Ledger, exact: Exact, guidance: Guidance, ticks: float) -> None:
        """Run the exact method, and give the work that it leaves to the primal heuristics.

        This must not read `self.guidance`, which another thread may replace during the round.
        """
        work_left = exact(ledger, guidance, EFFORT_A_TICK * ticks) / EFFORT_A_TICK
        ledger.statistics.count("exact_work", round(ticks - work_left))
        _run_heuristics(self.portfolios[-1], ledger, guidance, _heuristic_work_beside_exact(work_left, guidance))


def _run_heuristics(portfolio: Portfolio, ledger: Ledger, guidance: Guidance, ticks: float) -> None:
    """Run the primal heuristics for about `ticks` work units, and add the work that they did to the statistics."""
    work = portfolio.improve(ledger, guidance, ticks)
    ledger.statistics.count("heuristic_work", int(work))


def _heuristic_work_beside_exact(ticks: float, guidance: Guidance) -> float:
    """Return the work units that the heuristics get out of `ticks`, in a round with an exact method.

    On a small problem a work unit of the heuristics takes longer, so they get fewer.
    """
    return ticks * min(1, guidance.sweep_ticks / SHORT_SWEEP)
