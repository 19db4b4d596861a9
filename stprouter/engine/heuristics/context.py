"""What a move works with, and the protocol that each follows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats, Ints
from stprouter.base.work import SECOND
from stprouter.channel.annealing import suits
from stprouter.engine.state import Ledger
from stprouter.graph.problem import Trees
from stprouter.pathfinder.negotiation import NO_NETS, STUBBORN, Schedule, negotiate, polish
from stprouter.pathfinder.router import Router
from stprouter.steiner.dijkstra_steiner import Guides

PATIENCE = 8 * SECOND  # for one negotiation, where there is another way to go on


@dataclass(frozen=True)
class Guidance:
    """What the moves steer by."""

    price: Floats
    guides: Guides  # at the plain weights
    priced_guides: Guides  # nearer to the priced weights, and so faster for negotiation
    sweep_ticks: int  # to route every net once


class Move(Protocol):
    """One way to find a routing or shorten one. A new one is a file under moves/, and a line in portfolio.py."""

    name: str
    share: float  # of the ticks, until its gains say otherwise

    def applies(self, ledger: Ledger) -> bool: ...

    def run(self, turn: Turn) -> None: ...


class Turn:
    """One thread's spell of moves on one ledger."""

    def __init__(self, ledger: Ledger, guidance: Guidance, rng: Generator, current: Trees | None) -> None:
        self.ledger, self.problem, self.guidance, self.rng = ledger, ledger.problem, guidance, rng
        self.router = Router(ledger.problem, guidance.guides, ledger.clock.check)
        if ledger.trees is None:
            self.router.on_progress = ledger.draft.offer
        self.current = current  # drifts among routings as good as the best

    def start(self) -> Trees:
        """The trees to work on: a best routing, or else those that overlap least."""
        if self.current is None or self.problem.cost(self.current) > self.ledger.cost:
            self.current = self.ledger.trees
        found = self.current or self.ledger.closest
        assert found
        return found

    def wire_node(self, trees: Trees) -> int:
        """A random node at an overlap, or else on any wire."""
        clashes = np.flatnonzero(self.problem.overused(trees))
        return int(self.problem.node_of(self.rng.choice(clashes if len(clashes) else trees.items, 1))[0])

    def negotiate(
        self, schedule: Schedule, start: Trees | None = None, first: Ints | None = None, finish: bool = False
    ) -> None:
        """Negotiate from the prices, and offer the outcome. With `finish`, promising overlaps are fought out."""
        router, ledger = self.router, self.ledger
        router.set_prices(self.guidance.price[self.problem.resources])
        router.guides = self.guidance.priced_guides
        patience = PATIENCE if ledger.trees or suits(self.problem) else math.inf
        schedule, stubborn = (replace(each, ticks=patience) for each in (schedule, STUBBORN))
        trees, overlap = negotiate(router, schedule, self.rng, start, first)
        if overlap and finish and (ledger.trees is None or self.problem.cost(trees) < ledger.cost):
            trees, overlap = negotiate(router, stubborn, self.rng, trees, NO_NETS)
        changed = None
        if start and (ledger.trees or start is ledger.hint):
            pairs = zip(start.split(), trees.split(), strict=True)
            changed = np.flatnonzero([not np.array_equal(*pair) for pair in pairs]).astype(np.int32)
        self.offer(trees, changed)

    def complete(self, trees: Trees) -> None:
        """Make a routing of trees that may overlap, and of which some may be empty."""
        missing = np.flatnonzero(np.diff(trees.first) == 0).astype(np.int32)
        if len(missing) or self.problem.overused(trees).any():
            self.negotiate(STUBBORN, trees, missing)
        else:
            self.offer(trees)

    def offer(self, trees: Trees, changed: Ints | None = None) -> None:
        """Give trees to the ledger; a routing is polished too, in the nets that changed."""
        self.ledger.offer_overlapping(trees)
        if not self.problem.overused(trees).any():
            self.router.guides = self.guidance.guides
            trees = polish(self.router, trees, self.rng, changed, self.ledger.offer)
            self.ledger.offer(trees)
            if self.problem.cost(trees) <= self.ledger.cost:
                self.current = trees
