"""What a search has established so far. It is true at every moment, so a run may stop at any."""

from __future__ import annotations

import math
import threading
from collections.abc import Collection

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.settings import DEFAULT_SETTINGS, Settings
from stprouter.engine.snapshot import CertifiedBound, InfeasibilityProof, LagrangianBound, SearchSnapshot
from stprouter.graph.problem import Problem, Trees
from stprouter.model.options import Options
from stprouter.pathfinder.unfinished_pass import Draft

EARLIER = -1  # the rank of whatever was found outside the present race


def credited(bound: float, options: Options) -> float:
    """What counts of a bound that needed no LP. Branch-and-cut, as a method, takes the last step itself."""
    return bound - (options.method == "branch-and-cut")


class SearchState:
    """The best routing and the best bound, in units of the problem's weights.

    Searches that race each write to a fork. A fork passes its findings on but never sees the others', and of
    two equal routings the lower rank wins, so the outcome doesn't depend on which thread was faster.
    """

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        statistics: Statistics,
        gap: float = 0.0,
        settings: Settings = DEFAULT_SETTINGS,
    ) -> None:
        self.settings = settings
        self.problem, self.deadline, self.statistics, self.gap = problem, deadline, statistics, gap
        self.lock = threading.RLock()
        self.incumbent: Trees | None = None
        self.cost = math.inf
        self.bound = 0.0  # infinite once the box is proved unroutable
        self.lagrangian: LagrangianBound | None = None  # those with the best bound
        self.certified_bound: CertifiedBound | None = None
        self.least_overflow: Trees | None = None  # until there is a routing: the trees that overlap least
        self.overflow = math.inf
        self.draft = Draft()  # shared with the forks
        self.hint: Trees | None = None  # to negotiate on from; some may be empty
        self.infeasibility: InfeasibilityProof | None = None
        self.rank = self.holder = EARLIER
        self.parent: SearchState | None = None
        self.forks: list[SearchState] = []

    @property
    def is_proved(self) -> bool:
        return self.bound >= self.cost

    @property
    def cutoff(self) -> float:
        """Any bound above this ends the search."""
        if self.incumbent is None:
            return self.problem.max_cost
        return min(self.cost, math.ceil(self.cost * (1 - self.gap))) - 1

    @property
    def is_solved(self) -> bool:
        return self.bound > self.cutoff

    def snapshot(self) -> SearchSnapshot:
        """All that is established, in one piece, though the search may still be writing."""
        with self.lock:
            bound = min(self.bound, self.cost)
            draft = None if self.incumbent else self.draft.if_better_than(self.overflow)
            return SearchSnapshot(
                self.problem,
                self.incumbent,
                bound,
                self.lagrangian,
                self.infeasibility,
                self.least_overflow,
                self.certified_bound,
                draft,
            )

    def declare_infeasible(self, refusal: InfeasibilityProof) -> None:
        with self.lock:
            self.infeasibility = refusal
            self.raise_bound(math.inf)

    def fork(self, rank: int) -> SearchState:
        fork = SearchState(self.problem, self.deadline.child(), self.statistics, self.gap, self.settings)
        fork.incumbent, fork.cost, fork.bound, fork.lagrangian = self.incumbent, self.cost, self.bound, self.lagrangian
        fork.least_overflow, fork.overflow, fork.rank, fork.parent = self.least_overflow, self.overflow, rank, self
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
                self.incumbent, self.cost, self.holder = trees, cost, rank
                self._call_off()
        if self.parent:
            self.parent.offer(trees, self.rank)

    def suggest(self, trees: Trees, broken: Collection[int] = ()) -> None:
        """Take trees from elsewhere. Unless they are a routing, they are a hint, without the nets that can't stand."""
        unfit = {*self.problem.nets_on_forbidden_nodes(trees).tolist(), *broken}
        if unfit or self.problem.overused(trees).any():
            self.hint = Trees.of([tree[: 0 if net in unfit else None] for net, tree in enumerate(trees.split())])
        else:
            self.offer(trees)

    def offer_with_overflow(self, trees: Trees, rank: int = EARLIER) -> None:
        """Take trees that may overlap."""
        overlap = int(self.problem.overflow_by_net(trees).sum())
        if not overlap:
            self.offer(trees, rank)
            return
        with self.lock:
            if self.incumbent is None and (overlap, rank) < (self.overflow, self.holder):
                self.least_overflow, self.overflow, self.holder = trees, overlap, rank
        if self.parent:
            self.parent.offer_with_overflow(trees, self.rank)

    def raise_bound(
        self, bound: float, prices: LagrangianBound | None = None, witness: CertifiedBound | None = None
    ) -> None:
        """Take a valid lower bound, with what proves it if that can be checked."""
        with self.lock:
            if witness and (self.certified_bound is None or witness.bound > self.certified_bound.bound):
                self.certified_bound = witness
            if prices and (self.lagrangian is None or prices.bound > self.lagrangian.bound):
                self.lagrangian = prices
            self.bound = max(self.bound, self.problem.rounded_up(bound))
            self._call_off()
        if self.parent:
            self.parent.raise_bound(bound, prices, witness)

    def _call_off(self) -> None:
        """Stop the forks that can no longer change the outcome."""
        if self.is_proved:
            for fork in self.forks:
                if fork.rank >= self.holder or self.incumbent is None:
                    fork.deadline.stop("proved")
