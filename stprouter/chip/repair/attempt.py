"""One try at some nets in one frame."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from stprouter.base.arrays import concatenate_ints
from stprouter.base.deadline import Deadline, Stopped
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.window_graph import AllowedWiring, WindowGraph
from stprouter.chip.graph.wires import rewire
from stprouter.chip.repair.conflict import Conflict, unreachable
from stprouter.chip.repair.job import Job
from stprouter.chip.technology import Rect
from stprouter.engine.budget import Budget, Phase
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.prune import prune_to_tree

QUICK = Budget(rounds=1)  # for a search that has a better one to follow it
CROWDED = 150_000  # nets x nodes from which those may take a minute where the nets don't fit, so it gets one
JOG = 3.0  # the factor on a wrong-way step, in a first routing
BANS = 12  # rounds of banning what no patch mends
RESERVE = 1.0  # of the time that the graph took: what is kept back for turning trees into a checked design
GRACE = 2.0  # seconds for that after the clock has stopped, beyond the reserve


class Attempt:
    """A net that can't be joined even alone is not set free, and is listed in `cut_off`."""

    def __init__(self, job: Job, frame: Rect, nets: Collection[int], freedom: AllowedWiring) -> None:
        job.announce("building the graph")
        self.job, self.cut_off, started = job, dict[int, Conflict](), time.monotonic()
        with job.statistics.timing("graph", announce=False):
            while True:
                cut = RipUp(job.design, job.fixed, job.stack, frame, set(nets) - set(self.cut_off))
                self.part = WindowGraph(cut, job.fixed, freedom)
                if not (found := unreachable(self.part)):
                    break
                self.cut_off |= found
        self.problem, self.reserve = self.part.problem, RESERVE * (time.monotonic() - started)
        tidied = [
            prune_to_tree(self.problem, net, own) if len(own) else None for net, own in enumerate(self.part.present)
        ]
        self.broken = [net for net, tree in enumerate(tidied) if tree is None]
        self.trees = Trees.of([concatenate_ints([]) if tree is None else tree for tree in tidied])
        self.routed = not (
            self.broken
            or len(self.problem.nets_on_forbidden_nodes(self.trees))
            or self.problem.overused(self.trees).any()
        )
        self.bound = float(cut.least_cost() // self.part.unit)  # for the problem before any ban
        self.refutation: SearchState | None = None
        self.draft: Trees | None = None  # what the last search had in hand when it was stopped

    @property
    def banned(self) -> bool:
        return self.problem is not self.part.problem

    @property
    def quick(self) -> Budget:
        return QUICK if self.problem.num_nets * self.problem.num_nodes < CROWDED else Budget(Phase.FIRST_ROUTING)

    def find(self, budget: Budget, sparing: bool, deadline: Deadline | None = None) -> bool:
        """Any routing. Without one, `trees` are those that overlap least."""
        if not self.routed:
            weight = self.problem.weight * np.where(self.part.jogs(), JOG, 1)
            sparing &= len(self.broken) < self.problem.num_nets
            self._search(replace(self.problem, weight=weight), 1.0, budget, deadline, sparing=sparing)
        return self.routed

    def shorten(self, budget: Budget) -> None:
        state = self._search(self.problem, self.job.run.options.gap, budget, bound=self.bound)
        if not self.banned:
            self.bound = state.snapshot().bound

    def finish(self, sparing: bool, budget: Budget | None = None) -> bool:
        """Offer the routing to the job. After a ban it is shortened again, within the budget if there is one."""
        grace = None
        for _ in range(BANS):
            if self._offer(self.trees, sparing) is not None:
                return self.job.design is not self.part.design
            if self.job.deadline.stop_reason() or self.job.deadline.seconds_left() < 2 * self.reserve:
                grace = grace or Deadline(GRACE + self.reserve)
            if not self.find(QUICK, True, grace):
                return False
            if budget and not grace:
                self.shorten(budget)
        return False

    def salvage(self) -> None:
        """Offer as many nets as fit."""
        from stprouter.pathfinder.routable_subset import route_most  # loads numba

        latest: deque[Trees] = deque(maxlen=1)
        try:
            self.job.deadline.check()
            with self.job.statistics.timing("salvage"):
                trees = route_most(self.problem, None if self.broken else self.trees, self.job.deadline, latest.append)
        except Stopped:
            candidates = map(self.problem.without_overflow, filter(None, [self.trees, self.draft, *latest]))
            trees = max(candidates, key=lambda own: np.count_nonzero(np.diff(own.start)))
        for _ in range(BANS):
            if self._offer(trees, True) is not None:
                return
            trees = Trees.of([tree[: 0 if net in self.broken else None] for net, tree in enumerate(trees.split())])

    def _offer(self, trees: Trees, sparing: bool) -> bool | None:
        """None if it has faults that no patch mends. Their edges are then banned."""
        with self.job.statistics.timing("wires", announce=False):
            nets, culprits = rewire(self.part, trees, self.job.report.violations, sparing)
        if not culprits:
            return self.job.offer(nets)
        self.job.statistics.count("bans", len(culprits))
        self.problem, self.routed, self.broken = (
            self.problem.without_edges(list(culprits)),
            False,
            sorted({*culprits.values()}),
        )
        return None

    def _search(
        self,
        problem: Problem,
        gap: float,
        budget: Budget,
        deadline: Deadline | None = None,
        bound: float = 0,
        sparing: bool = False,
    ) -> SearchState:
        job = self.job
        if not deadline:
            left = job.deadline.seconds_left() - self.reserve
            deadline = job.deadline.child(max(left, 1e-9) if left < math.inf else 0)
        state = job.search(problem, deadline, gap, budget, (self.trees, self.broken), bound, sparing)
        if (snapshot := state.snapshot()).is_infeasible and not self.banned:
            self.refutation = state
        self.draft = snapshot.draft
        if trees := snapshot.incumbent or snapshot.least_overflow:
            self.trees, self.broken, self.routed = trees, [], bool(snapshot.incumbent)
        if deadline.stop_reason() == "time-limit" and not state.is_solved:
            job.deadline.stop("time-limit")
        return state
