"""What a move works with, and the protocol that each follows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats, Ints
from stprouter.base.work import WORK_PER_SECOND
from stprouter.channel.annealing import can_anneal
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Trees
from stprouter.pathfinder.negotiation import LEGALISE, NO_NETS, PenaltySchedule, negotiate, polish
from stprouter.pathfinder.router import Router
from stprouter.steiner.dijkstra_steiner import FutureCosts

PATIENCE = 8 * WORK_PER_SECOND  # for one negotiation, where there is another way to go on


@dataclass(frozen=True)
class HeuristicInputs:
    """What the moves steer by."""

    multipliers: Floats
    future_costs: FutureCosts  # at the plain weights
    lagrangian_future_costs: FutureCosts  # nearer to the priced weights, and so faster for negotiation
    work_per_pass: int  # to route every net once


class PrimalHeuristic(Protocol):
    """One way to find a routing or shorten one. A new one is a file under moves/, and a line in portfolio.py."""

    name: str
    share: float  # of the ticks, until its gains say otherwise

    def applies(self, state: SearchState) -> bool: ...

    def run(self, turn: HeuristicContext) -> None: ...


class HeuristicContext:
    """One thread's spell of moves on one ledger."""

    def __init__(self, state: SearchState, inputs: HeuristicInputs, rng: Generator, current: Trees | None) -> None:
        self.state, self.problem, self.inputs, self.rng = state, state.problem, inputs, rng
        self.router = Router(state.problem, inputs.future_costs, state.deadline.check)
        if state.incumbent is None:
            self.router.on_progress = state.draft.offer
        self.current = current  # drifts among routings as good as the best

    def start(self) -> Trees:
        """The trees to work on: a best routing, or else those that overlap least."""
        if self.current is None or self.problem.cost(self.current) > self.state.cost:
            self.current = self.state.incumbent
        found = self.current or self.state.least_overflow
        assert found
        return found

    def wire_node(self, trees: Trees) -> int:
        """A random node at an overlap, or else on any wire."""
        clashes = np.flatnonzero(self.problem.overused(trees))
        return int(self.problem.node_of(self.rng.choice(clashes if len(clashes) else trees.elements, 1))[0])

    def negotiate(
        self, schedule: PenaltySchedule, start: Trees | None = None, first: Ints | None = None, finish: bool = False
    ) -> None:
        """Negotiate from the prices, and offer the outcome. With `finish`, promising overlaps are fought out."""
        router, state = self.router, self.state
        router.set_history_costs(self.inputs.multipliers[self.problem.resources])
        router.future_costs = self.inputs.lagrangian_future_costs
        patience = PATIENCE if state.incumbent or can_anneal(self.problem) else math.inf
        schedule, stubborn = (replace(each, work=patience) for each in (schedule, LEGALISE))
        trees, overlap = negotiate(router, schedule, self.rng, start, first)
        if overlap and finish and (state.incumbent is None or self.problem.cost(trees) < state.cost):
            trees, overlap = negotiate(router, stubborn, self.rng, trees, NO_NETS)
        changed = None
        if start and (state.incumbent or start is state.hint):
            pairs = zip(start.split(), trees.split(), strict=True)
            changed = np.flatnonzero([not np.array_equal(*pair) for pair in pairs]).astype(np.int32)
        self.offer(trees, changed)

    def complete(self, trees: Trees) -> None:
        """Make a routing of trees that may overlap, and of which some may be empty."""
        missing = np.flatnonzero(np.diff(trees.start) == 0).astype(np.int32)
        if len(missing) or self.problem.overused(trees).any():
            self.negotiate(LEGALISE, trees, missing)
        else:
            self.offer(trees)

    def offer(self, trees: Trees, changed: Ints | None = None) -> None:
        """Give trees to the ledger; a routing is polished too, in the nets that changed."""
        self.state.offer_with_overflow(trees)
        if not self.problem.overused(trees).any():
            self.router.future_costs = self.inputs.future_costs
            trees = polish(self.router, trees, self.rng, changed, self.state.offer)
            self.state.offer(trees)
            if self.problem.cost(trees) <= self.state.cost:
                self.current = trees
