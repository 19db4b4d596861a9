"""The exact search: pick a target cost, reduce the graph for it, and find or refute a routing that meets it."""

from __future__ import annotations

import math

import numpy as np

from stprouter.model.graph import Problem
from stprouter.model.options import Options
from stprouter.search.ledger import Ledger
from stprouter.search.locality import shrink_outside
from stprouter.search.reduction import Reduction, all_arcs, reduce
from stprouter.search.sat import search_sat
from stprouter.search.window import region_around
from stprouter.trees.router import sink_counts

LP_TURN = 3  # after failures, each such turn tries CP-SAT's LP
FIRST_SIZE, MIN_SIZE = 16_000, 8_000  # flow variables up to which the target is raised at once
MAX_SIZE = 250_000  # beyond it CP-SAT takes gigabytes and gets nowhere
SIZE_PER_EFFORT = 40_000  # a larger model would use up its time in presolve
MAX_TABLE = 40_000_000  # sinks x arcs in a reduction
FIRST_REGION = 40  # nodes around an overlap that are first tried for a refutation


class Prover:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.rng = np.random.default_rng([options.seed % 2**64, 0])
        self.size = FIRST_SIZE
        self.turns = self.failures = 0
        self.reduction: Reduction | None = None
        self.next_size = 0  # of the smallest model that can raise the bound

    def ready(self, ledger: Ledger, effort: float) -> bool:
        """Whether a turn of this effort can be of use."""
        if ledger.trees is None:
            return True
        fits = sum(sink_counts(self.problem)) * len(self.problem.tail) <= MAX_TABLE
        return fits and self.next_size <= min(MAX_SIZE, SIZE_PER_EFFORT * effort)

    def prove(self, ledger: Ledger, effort: float) -> float:
        """Search for `effort` deterministic seconds at most. Returns what is left of them."""
        self.turns += 1
        if ledger.trees is None and self.turns % 2:
            effort = self._refute_locally(ledger, effort)
        if ledger.settled or sum(sink_counts(self.problem)) * len(self.problem.tail) > MAX_TABLE:
            return effort
        reduction = self._reduce(ledger)
        while effort > 0 and not ledger.settled:
            self.next_size = reduction.size(ledger.bound)
            if self.next_size > min(MAX_SIZE, max(FIRST_SIZE, SIZE_PER_EFFORT * effort)):
                break
            target = min(ledger.goal, max(ledger.bound, reduction.widest_target(self.size)))
            style = "lp" if self.failures % LP_TURN == LP_TURN - 1 else "clauses"
            with ledger.statistics.timing("CP-SAT"):
                effort -= search_sat(ledger, reduction.at(target), target, effort, self._seed(), style, reduction.prices)
            if ledger.bound > target:
                self.size *= 2
            else:
                self.failures += 1
                self.size = max(MIN_SIZE, self.size // 2)
        return effort

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))

    def _reduce(self, ledger: Ledger) -> Reduction:
        assert ledger.prices
        if self.reduction is None or self.reduction.prices is not ledger.prices:
            with ledger.statistics.timing("reduction"):
                self.reduction = reduce(self.problem, ledger.prices, ledger.goal, ledger.clock)
        return self.reduction

    def _refute_locally(self, ledger: Ledger, effort: float) -> float:
        """Try ever larger regions around the overlaps, up to the whole box."""
        problem, spare = self.problem, effort / 2
        clashes = problem.node_of(np.flatnonzero(problem.overused(ledger.closest))) if ledger.closest else []
        size = float(FIRST_REGION)
        while effort > 0 and len(clashes):
            region = region_around(problem, int(self.rng.choice(clashes)), int(size), self.rng)
            part = shrink_outside(problem, region | (2 * size >= problem.nodes))
            variables = sum(sink_counts(part)) * len(part.tail)
            if variables > min(MAX_SIZE, max(FIRST_SIZE, 2 * SIZE_PER_EFFORT * spare)):
                break
            local = Ledger(part, ledger.clock, ledger.statistics)
            if part.nets:
                arcs = [all_arcs(part, net) for net in range(part.nets)]
                with ledger.statistics.timing("CP-SAT"):
                    effort -= search_sat(local, arcs, 0, effort, self._seed(), "clauses")
            if local.bound == math.inf:
                ledger.raise_bound(math.inf)
                break
            if 2 * size >= problem.nodes:
                break
            size *= 1.5
        return effort
