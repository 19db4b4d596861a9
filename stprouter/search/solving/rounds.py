"""The order of the search: a first routing, prices, and then rounds in which heuristics race the exact search.

Each round is measured in work, never in seconds, so that a run repeats exactly.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stprouter.model.options import Options
from stprouter.search.exact.prover import Prover
from stprouter.search.heuristics.portfolio import LARGE, Improver, Kit
from stprouter.search.heuristics.track_annealing import suits
from stprouter.search.prices.bound import certify
from stprouter.search.prices.subgradient import Pricer
from stprouter.search.runtime.clock import ALONE, Crew, Stopped
from stprouter.search.runtime.ledger import Ledger, credited
from stprouter.trees.router import guide_work, make_guides

SECOND = 500_000  # work, roughly
TRACK_TRIES, TRY_SIZE = 16, 30_000  # further tries at a channel's tracks before prices: one per nets x nodes
FIRST_STEPS, FIRST_PRICING = 300, 6 * SECOND  # the first climb takes no more steps, nor work
FIRST_ROUND, LONGEST_ROUND = 0.4 * SECOND, 3 * SECOND  # the exact search alone gets longer rounds
FIRST_SWEEPS = 400  # the most in the first round, so that a small box gets to the exact search soon
GROWTH = 3  # from round to round; CP-SAT starts afresh in each
EFFORT = 0.6 / SECOND  # CP-SAT's deterministic seconds that take as long as a unit of work
GUIDE_SHARE = 0.85  # of the prices, in the guides for negotiation
USEFUL = 0.03  # of the gap: what a turn of pricing must close to keep its share of the work
PATIENCE = 3 * SECOND  # the least work without a gain after which `--method heuristic` ends
PART_WORK, PART_EFFORT = 15_000, 0.15  # for the heuristics and for CP-SAT, in a window

Task = Callable[[Ledger], None]


class Search:
    """Each net of the ledger's problem must be wirable on its own."""

    def __init__(self, ledger: Ledger, options: Options, crew: Crew) -> None:
        self.ledger, self.options, self.crew = ledger, options, crew
        self.problem = problem = ledger.problem
        lanes = range(1, max(2, crew.size) + 1)
        solve_part = partial(search_part, options=options)
        self.improvers = [Improver(problem, [options.seed % 2**64, lane + 1], solve_part) for lane in lanes]
        self.prover = Prover(problem, options)
        self.pricing_share = 0.5

    def stages(self) -> Iterator[None]:
        """Search until the ledger is settled, with a pause after each stage."""
        ledger = self.ledger
        yield from self._first_routing()
        if not ledger.settled:
            self._first_prices()
        work, done, last_gain = min(FIRST_ROUND, FIRST_SWEEPS * self.kit.sweep_work), 0.0, 0.0
        while not ledger.settled:
            yield
            before = ledger.cost, ledger.bound
            exact = done > 0 and self.options.method != "heuristic" and self.prover.ready(ledger, EFFORT * work)
            self._round(work if exact else min(work, LONGEST_ROUND), exact)
            done += min(work, LONGEST_ROUND)
            work = max(FIRST_ROUND, min(GROWTH * work, 1e4 * SECOND if exact else 4 * LONGEST_ROUND))
            last_gain = last_gain if (ledger.cost, ledger.bound) == before else done
            if self.options.method == "heuristic" and done > 3 * last_gain + max(PATIENCE, 100 * self.kit.sweep_work):
                return

    def _first_routing(self) -> Iterator[None]:
        problem, ledger = self.problem, self.ledger
        size = problem.nets * problem.nodes
        tries = 1 + min(TRACK_TRIES, size // TRY_SIZE) if suits(problem) else 1
        with ledger.statistics.timing("first routing"):
            guides = make_guides(problem, problem.weight if size < LARGE and tries == 1 else None, self.crew.map)
        self.kit = Kit(np.zeros(problem.size), guides, guides, size // 200 + 1)
        lanes = self.improvers if size >= LARGE or tries > 1 else self.improvers[:1]
        for _ in range(tries):
            if ledger.trees is None:
                with ledger.statistics.timing("first routing"):
                    self._race([partial(improver.first_routing, kit=self.kit) for improver in lanes])
                yield

    def _first_prices(self) -> None:
        problem, ledger = self.problem, self.ledger
        with ledger.statistics.timing("prices"):
            if not self.kit.guides.states.any():
                self.kit = replace(self.kit, guides=make_guides(problem, problem.weight, self.crew.map))
            self.pricer = Pricer(problem, self.kit.guides, ledger.clock, self.crew)
            self.pricer.climb(FIRST_STEPS, ledger.goal, FIRST_PRICING)
            self._take_prices(ledger, self.crew)

    def _take_prices(self, ledger: Ledger, crew: Crew) -> None:
        problem, price = self.problem, self.pricer.price
        prices = certify(problem, price, ledger.clock, crew)
        refuted = prices.bound > problem.ceiling  # which leaves no arc for an LP
        ledger.raise_bound(prices.bound if refuted else credited(prices.bound, self.options), prices)
        if not ledger.settled:
            guides = make_guides(problem, problem.weight + GUIDE_SHARE * price, crew.map)
            self.kit = Kit(price, self.kit.guides, guides, max(1, self.pricer.step_work // 2))

    def _round(self, work: float, exact: bool) -> None:
        self.ledger.statistics.stage = "negotiation"
        kit = self.kit
        tasks: list[Task] = [partial(improver.improve, kit=kit, work=work) for improver in self.improvers]
        tasks[0] = partial(self._price_and_improve, work=work)
        if exact:
            tasks[-1] = partial(self._prove_and_improve, kit=kit, work=work)
        self._race(tasks)

    def _price_and_improve(self, ledger: Ledger, work: float) -> None:
        pricer, improver = self.pricer, self.improvers[0]
        pricing = self.pricing_share * work if pricer.value <= ledger.goal else 0
        improver.improve(ledger, self.kit, (work - pricing) / 2)
        if pricing and not ledger.settled:
            before = pricer.value
            with ledger.statistics.timing("prices", announce=False):
                pricer.refine(ledger.goal, pricing + guide_work(self.kit.guides), ledger.clock)
                if pricer.value > before:
                    self._take_prices(ledger, ALONE)
            gap = min(ledger.cost - before, max(0.05 * before, self.problem.scale))
            self.pricing_share = 0.7 if pricer.value - before > USEFUL * gap else max(0.1, self.pricing_share / 2)
        improver.improve(ledger, self.kit, (work - pricing) / 2)

    def _prove_and_improve(self, ledger: Ledger, kit: Kit, work: float) -> None:
        left = self.prover.prove(ledger, EFFORT * work)
        self.improvers[-1].improve(ledger, kit, left / EFFORT)

    def _race(self, tasks: list[Task]) -> None:
        def run(entry: tuple[Task, Ledger]) -> None:
            task, fork = entry
            try:
                with contextlib.suppress(Stopped):
                    task(fork)
            except BaseException:
                for other in forks:
                    other.clock.halt("failed")
                raise

        forks = [self.ledger.fork(rank) for rank in range(len(tasks))]
        self.crew.map(run, zip(tasks, forks, strict=True))
        self.ledger.end_race()
        if not self.ledger.settled:
            self.ledger.clock.check()


def search_part(ledger: Ledger, seed: int, options: Options) -> int:
    """A short search of a window, on one thread. Returns the work that it took."""
    problem = ledger.problem
    guides = make_guides(problem, problem.weight)
    pricer = Pricer(problem, guides, ledger.clock, ALONE)
    work = 2 * guide_work(guides)
    if all(len(tree) for tree in pricer.recent[-1][0].split()):
        pricer.climb(FIRST_STEPS // 3, ledger.goal, 2 * PART_WORK)
    prices = certify(problem, pricer.price, ledger.clock, ALONE)
    ledger.raise_bound(prices.bound, prices)
    improver = Improver(problem, [seed, 0], None)
    improver.improve(ledger, Kit(pricer.price, guides, guides, max(1, pricer.step_work)), PART_WORK)
    if not ledger.settled and options.method == "auto":
        work += int((PART_EFFORT - Prover(problem, replace(options, seed=seed)).prove(ledger, PART_EFFORT)) / EFFORT)
    return work + pricer.work + improver.router.work
