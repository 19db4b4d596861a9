"""What a search has established so far. It is true at every moment, so a run may stop at any."""

from __future__ import annotations

import math
import threading
from collections.abc import Collection

from stprouter.base.deadline import Clock
from stprouter.base.statistics import Statistics
from stprouter.engine.snapshot import Findings, Prices, Refusal, Witness
from stprouter.graph.problem import Problem, Trees
from stprouter.model.options import Options
from stprouter.pathfinder.unfinished_pass import Draft

EARLIER = -1  # the rank of whatever was found outside the present race


def credited(bound: float, options: Options) -> float:
    """What counts of a bound that needed no LP. Branch-and-cut, as a method, takes the last step itself."""
    return bound - (options.method == "branch-and-cut")


class Ledger:
    """The best routing and the best bound, in units of the problem's weights.

    Searches that race each write to a fork. A fork passes its findings on but never sees the others', and of
    two equal routings the lower rank wins, so the outcome doesn't depend on which thread was faster.
    """

    def __init__(self, problem: Problem, clock: Clock, statistics: Statistics, gap: float = 0.0) -> None:
        self.problem, self.clock, self.statistics, self.gap = problem, clock, statistics, gap
        self.lock = threading.RLock()
        self.trees: Trees | None = None
        self.cost = math.inf
        self.bound = 0.0  # infinite once the box is proved unroutable
        self.prices: Prices | None = None  # those with the best bound
        self.witness: Witness | None = None
        self.closest: Trees | None = None  # until there is a routing: the trees that overlap least
        self.overlap = math.inf
        self.draft = Draft()  # shared with the forks
        self.hint: Trees | None = None  # to negotiate on from; some may be empty
        self.refusal: Refusal | None = None
        self.rank = self.holder = EARLIER
        self.parent: Ledger | None = None
        self.forks: list[Ledger] = []

    @property
    def proved(self) -> bool:
        return self.bound >= self.cost

    @property
    def goal(self) -> float:
        """Any bound above this ends the search."""
        if self.trees is None:
            return self.problem.ceiling
        return min(self.cost, math.ceil(self.cost * (1 - self.gap))) - 1

    @property
    def settled(self) -> bool:
        return self.bound > self.goal

    def read(self) -> Findings:
        """All that is established, in one piece, though the search may still be writing."""
        with self.lock:
            bound = min(self.bound, self.cost)
            draft = None if self.trees else self.draft.if_better_than(self.overlap)
            return Findings(
                self.problem, self.trees, bound, self.prices, self.refusal, self.closest, self.witness, draft
            )

    def refuse(self, refusal: Refusal) -> None:
        with self.lock:
            self.refusal = refusal
            self.raise_bound(math.inf)

    def fork(self, rank: int) -> Ledger:
        fork = Ledger(self.problem, self.clock.child(), self.statistics, self.gap)
        fork.trees, fork.cost, fork.bound, fork.prices = self.trees, self.cost, self.bound, self.prices
        fork.closest, fork.overlap, fork.rank, fork.parent = self.closest, self.overlap, rank, self
        fork.hint = self.hint
        fork.draft = self.draft
        self.forks.append(fork)
        return fork

    def end_race(self) -> None:
        self.forks, self.holder = [], EARLIER

    def offer(self, trees: Trees, rank: int = EARLIER) -> None:
        """Take a routing, if it is the best yet."""
        cost = self.problem.cost(trees)
        with self.lock:
            if (cost, rank) < (self.cost, self.holder):
                self.trees, self.cost, self.holder = trees, cost, rank
                self._call_off()
        if self.parent:
            self.parent.offer(trees, self.rank)

    def suggest(self, trees: Trees, broken: Collection[int] = ()) -> None:
        """Take trees from elsewhere. Unless they are a routing, they are a hint, without the nets that can't stand."""
        unfit = {*self.problem.trespasses(trees).tolist(), *broken}
        if unfit or self.problem.overused(trees).any():
            self.hint = Trees.of([tree[: 0 if net in unfit else None] for net, tree in enumerate(trees.split())])
        else:
            self.offer(trees)

    def offer_overlapping(self, trees: Trees, rank: int = EARLIER) -> None:
        """Take trees that may overlap."""
        overlap = int(self.problem.clashes(trees).sum())
        if not overlap:
            self.offer(trees, rank)
            return
        with self.lock:
            if self.trees is None and (overlap, rank) < (self.overlap, self.holder):
                self.closest, self.overlap, self.holder = trees, overlap, rank
        if self.parent:
            self.parent.offer_overlapping(trees, self.rank)

    def raise_bound(self, bound: float, prices: Prices | None = None, witness: Witness | None = None) -> None:
        """Take a valid lower bound, with what proves it if that can be checked."""
        with self.lock:
            if witness and (self.witness is None or witness.bound > self.witness.bound):
                self.witness = witness
            if prices and (self.prices is None or prices.bound > self.prices.bound):
                self.prices = prices
            self.bound = max(self.bound, self.problem.rounded_up(bound))
            self._call_off()
        if self.parent:
            self.parent.raise_bound(bound, prices, witness)

    def _call_off(self) -> None:
        """Stop the forks that can no longer change the outcome."""
        if self.proved:
            for fork in self.forks:
                if fork.rank >= self.holder or self.trees is None:
                    fork.clock.halt("proved")
