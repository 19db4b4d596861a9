"""The state of a search: its incumbent and its lower bound.

Methods write what they find to the state, and return nothing. The state is valid at every moment, so a run may stop
at any time and still report a true result.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Collection

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.settings import DEFAULT_SETTINGS, Settings
from stprouter.engine.snapshot import TRIVIAL_BOUND, CertifiedBound, InfeasibilityProof, LagrangianBound, SearchSnapshot
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.unfinished_pass import BestUnfinishedTrees

BEFORE_ROUND = -1  # the rank of whatever was found before the present parallel round, which wins every tie
WORK_COUNTERS = ("lagrangian_work", "heuristic_work", "exact_work")


class SearchState:
    """The incumbent and the lower bound of one problem, in the units of its weights.

    In a parallel round, each worker writes to a fork of the state. A fork passes what it finds on to its parent, but
    never sees what the other forks find. Of two equal routings, that of the fork with the lower rank wins. So the
    outcome does not depend on which thread was faster.
    """

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        statistics: Statistics,
        gap: float = 0.0,
        settings: Settings = DEFAULT_SETTINGS,
    ) -> None:
        self.problem = problem
        self.deadline = deadline
        self.statistics = statistics
        self.gap = gap  # the relative gap at which the search may end
        self.settings = settings
        self.lock = threading.RLock()

        self.incumbent: Trees | None = None
        self.cost = math.inf  # of the incumbent
        self.least_overflow: Trees | None = None  # until there is an incumbent: the trees with the least overflow
        self.overflow = math.inf  # of those trees
        self.hint: Trees | None = None  # trees for PathFinder to start from, of which some may be empty
        self.unfinished = BestUnfinishedTrees()  # shared with the forks

        self.bound = 0.0  # infinite once the problem is proved infeasible
        self.bound_by = TRIVIAL_BOUND  # the name of the first method that reached this bound
        self.lagrangian: LagrangianBound | None = None  # the best so far
        # The best bound with a certificate of another kind than that of `lagrangian`, such as a branching tree.
        self.certified_bound: CertifiedBound | None = None
        self.infeasibility: InfeasibilityProof | None = None

        self.is_logged = False  # whether each better bound and routing goes into the log of the run

        self._rank = BEFORE_ROUND
        self._rank_of_best = BEFORE_ROUND  # of the fork that found the incumbent, or the trees of least overflow
        self._rank_of_bound = BEFORE_ROUND  # of the fork that found the bound
        self._parent: SearchState | None = None
        self._forks: list[SearchState] = []

    def for_problem(self, problem: Problem) -> SearchState:
        """Return an empty state for an auxiliary problem, with the same deadline, statistics and settings."""
        return SearchState(problem, self.deadline, self.statistics, settings=self.settings)

    @property
    def is_proved(self) -> bool:
        """Whether the incumbent is optimal, or the problem infeasible."""
        return self.bound >= self.cost

    @property
    def cutoff(self) -> float:
        """The greatest cost of a routing that is still of interest. Any bound above it ends the search."""
        if self.incumbent is None:
            return self.problem.max_cost
        return min(self.cost, math.ceil(self.cost * (1 - self.gap))) - 1

    @property
    def is_solved(self) -> bool:
        """Whether the incumbent is within the requested gap, or the problem is infeasible."""
        return self.bound > self.cutoff

    @property
    def work_done(self) -> int:
        """The work units that have been counted in this state's statistics."""
        return sum(self.statistics.counts[name] for name in WORK_COUNTERS)

    def snapshot(self) -> SearchSnapshot:
        """Return a consistent copy of all that is established. Any thread may call this at any time."""
        with self.lock:
            return SearchSnapshot(
                problem=self.problem,
                incumbent=self.incumbent,
                bound=min(self.bound, self.cost),
                lagrangian=self.lagrangian,
                infeasibility=self.infeasibility,
                least_overflow=self.least_overflow,
                certified_bound=self.certified_bound,
                unfinished_trees=None if self.incumbent else self.unfinished.if_better_than(self.overflow),
                bound_by=self.bound_by,
            )

    def offer(self, trees: Trees, rank: int = BEFORE_ROUND) -> None:
        """Make a feasible routing the incumbent, if it is the best so far. Its feasibility is not checked.

        `rank` is that of the fork which found it, and the lower rank wins a tie.
        """
        cost = self.problem.cost(trees)
        with self.lock:
            if cost < self.cost and self.is_logged:
                self.statistics.log_event("routing", self.problem.source, cost=float(int(cost) * self.problem.unit))
            if (cost, rank) < (self.cost, self._rank_of_best):
                self.incumbent = trees
                self.cost = cost
                self._rank_of_best = rank
                self._stop_useless_forks()
        if self._parent:
            self._parent.offer(trees, self._rank)

    def offer_with_overflow(self, trees: Trees, rank: int = BEFORE_ROUND) -> None:
        """Offer a tree for each net, where the trees may exceed the capacities.

        Trees without overflow go to `offer`. Others become `least_overflow` if they have the least so far and there is
        no incumbent.
        """
        overflow = int(self.problem.overflow_by_net(trees).sum())
        if overflow == 0:
            self.offer(trees, rank)
            return
        with self.lock:
            if self.incumbent is None and (overflow, rank) < (self.overflow, self._rank_of_best):
                self.least_overflow = trees
                self.overflow = overflow
                self._rank_of_best = rank
        if self._parent:
            self._parent.offer_with_overflow(trees, self._rank)

    def suggest(self, trees: Trees, broken: Collection[int] = ()) -> None:
        """Offer trees that were made elsewhere. The trees of the nets `broken` don't join their pins.

        Unless the trees are a feasible routing, they only become a hint, without the trees that cannot stay.
        """
        unusable = {*self.problem.nets_on_forbidden_nodes(trees).tolist(), *broken}
        if unusable or self.problem.overused(trees).any():
            self.hint = Trees.of([tree[:0] if net in unusable else tree for net, tree in enumerate(trees.split())])
        else:
            self.offer(trees)

    def raise_bound(
        self,
        bound: float,
        method: str,
        lagrangian: LagrangianBound | None = None,
        certified: CertifiedBound | None = None,
        rank: int = BEFORE_ROUND,
    ) -> None:
        """Record a valid lower bound, with what proves it if the checker can confirm that.

        `method` names the method that found the bound. A result reports it as `bound_by`, and docs/results.md lists
        the names.
        """
        rounded = self.problem.rounded_up(bound)
        with self.lock:
            if certified and (self.certified_bound is None or certified.bound > self.certified_bound.bound):
                self.certified_bound = certified
            if lagrangian and (self.lagrangian is None or lagrangian.bound > self.lagrangian.bound):
                self.lagrangian = lagrangian
            if rounded > self.bound and self.is_logged:
                self._log_bound(min(rounded, self.cost), method)
            wins_tie = rounded == self.bound and BEFORE_ROUND < rank < self._rank_of_bound
            if rounded > self.bound or wins_tie:
                self.bound = rounded
                self.bound_by = method
                self._rank_of_bound = rank
            self._stop_useless_forks()
        if self._parent:
            self._parent.raise_bound(bound, method, lagrangian, certified, self._rank)

    def _log_bound(self, bound: float, method: str) -> None:
        in_instance_costs = bound if bound == math.inf else float(int(bound) * self.problem.unit)
        self.statistics.log_event("bound", self.problem.source, lower_bound=in_instance_costs, bound_by=method)

    def declare_infeasible(self, proof: InfeasibilityProof) -> None:
        with self.lock:
            self.infeasibility = proof
            self.raise_bound(math.inf, "presolve")

    def fork(self, rank: int) -> SearchState:
        """Return a copy for one worker of a parallel round, which passes all that it finds on to this state."""
        fork = SearchState(self.problem, self.deadline.child(), self.statistics, self.gap, self.settings)
        fork.incumbent = self.incumbent
        fork.cost = self.cost
        fork.least_overflow = self.least_overflow
        fork.overflow = self.overflow
        fork.hint = self.hint
        fork.unfinished = self.unfinished
        fork.bound = self.bound
        fork.bound_by = self.bound_by
        fork.lagrangian = self.lagrangian
        fork._rank = rank
        fork._parent = self
        self._forks.append(fork)
        return fork

    def lower_priority(self, ranks: int) -> None:
        """Add to the rank of this fork, so that what it finds from now on loses more ties."""
        assert self._parent
        with self._parent.lock:
            self._rank += ranks
            self._parent._stop_useless_forks()

    def end_round(self) -> None:
        """Forget the forks of a parallel round that has ended."""
        self._forks = []
        self._rank_of_best = BEFORE_ROUND
        self._rank_of_bound = BEFORE_ROUND

    def _stop_useless_forks(self) -> None:
        """Once the proof is complete, stop each fork that cannot win a tie with the incumbent."""
        if not self.is_proved:
            return
        for fork in self._forks:
            if self.incumbent is None or fork._rank >= self._rank_of_best:
                fork.deadline.stop("proved")
