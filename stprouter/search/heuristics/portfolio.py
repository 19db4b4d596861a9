"""The heuristic search: moves that find a routing or shorten one. Work goes to the moves that succeed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from stprouter.model.graph import Floats, Ints, Problem, Trees
from stprouter.search.heuristics.negotiation import HASTY, Temper, negotiate, polish
from stprouter.search.heuristics.track_annealing import TrackSearch, suits
from stprouter.search.heuristics.window import open_window, region_around
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.runtime.statistics import Statistics
from stprouter.trees.guided import Guides
from stprouter.trees.router import Router

RESTARTS = (
    Temper(60, 0.05, 1.0, 0.3, 0.05, overtime=20),
    Temper(200, 0.1, 0.4, 0.5, 0.1, overtime=50),
    Temper(200, 0.05, 1.0, 0.3, 0.05, overtime=50, calm_share=0.3),
    Temper(200, 0.1, 3.0, 0.1, 0.1, overtime=50),
)
STUBBORN = Temper(60, 0.5, 10.0, 0.3, 0.1, overtime=100, calm_share=0.02, decay=0.05)  # mends overlaps
SHAKE = Temper(12, 0.3, 4.0, 0.4, 0.2, overtime=6, calm_share=0.0, decay=0.3)
RESTART_WORK = 2_000_000  # the most that the sweeps of one restart should take
SHAKEN = 4  # the most nets that a shake takes up
FIRST_WINDOW, MIN_WINDOW, MAX_WINDOW = 300, 60, 4_000  # nodes
WINDOW_GROWTH = 1.15
LARGE = 3_000_000  # nets x nodes from which a first routing comes before any table
TRACK_BATCHES, BATCH_WORK = 200, 2_500  # the most batches in a move, and the work of one
SHARES = {"restart": 4.0, "shake": 1.0, "window": 0.5, "mend": 1.0, "tracks": 12.0}  # of the work, at first


@dataclass(frozen=True)
class Kit:
    """What the moves steer by."""

    price: Floats
    guides: Guides  # at the plain weights
    priced_guides: Guides  # nearer to the priced weights, and so faster for negotiation
    sweep_work: int


class Improver:
    """One thread's heuristics. `solve_part` searches a small problem for a while, and returns its work."""

    def __init__(self, problem: Problem, seed: list[int], solve_part: Callable[[Ledger, int], int] | None) -> None:
        self.problem, self.solve_part = problem, solve_part
        self.rng = np.random.default_rng(seed)
        self.tempers = cycle(RESTARTS if seed[-1] % 2 == 0 else RESTARTS[::-1][1:] + RESTARTS[-1:])
        self.spent: Counter[str] = Counter()
        self.wins: Counter[str] = Counter()
        self.window_size = float(FIRST_WINDOW)
        self.annealer: TrackSearch | None = None
        self.current: Trees | None = None  # drifts among routings as good as the best

    def equip(self, ledger: Ledger, kit: Kit) -> None:
        self.ledger, self.kit = ledger, kit
        self.router = Router(self.problem, kit.guides, ledger.clock.check)

    def improve(self, ledger: Ledger, kit: Kit, work: float) -> None:
        self.equip(ledger, kit)
        while self.router.work < work and not ledger.settled:
            name = min(self._moves(), key=lambda name: self.spent[name] / (SHARES[name] * (1 + self.wins[name])))
            before, start = (ledger.cost, ledger.overlap), self.router.work
            with ledger.statistics.timing(name, announce=False):
                getattr(self, name)()
            self.spent[name] += self.router.work - start + 100
            if (ledger.cost, ledger.overlap) < before:
                self.wins[name] += 1
                ledger.statistics.count(f"{name}_gains")

    def first_routing(self, ledger: Ledger, kit: Kit) -> None:
        """One hasty try."""
        self.equip(ledger, kit)
        if suits(self.problem):
            self.tracks()
        else:
            self._negotiate(HASTY)
            if ledger.trees is None and self.problem.nets * self.problem.nodes >= LARGE:
                self.mend()

    def restart(self) -> None:
        """Negotiate from the prices alone."""
        temper = next(self.tempers)
        affordable = max(HASTY.sweeps, RESTART_WORK // self.kit.sweep_work)
        self._negotiate(replace(temper, sweeps=min(temper.sweeps, affordable)), finish=True)

    def mend(self) -> None:
        """Negotiate on from the trees that overlap least."""
        self._negotiate(STUBBORN, self.ledger.closest, np.zeros(0, np.int32))

    def shake(self) -> None:
        """Take up a few neighbouring nets, and let them push others aside."""
        start = self._current()
        node = self._wire_node(start)
        region = region_around(self.problem, node, FIRST_WINDOW // 4, self.rng)
        on_nodes = start.items < self.problem.nodes
        near = np.unique(start.nets_of_items()[on_nodes][region[start.items[on_nodes]]])
        self._negotiate(SHAKE, start, self.rng.permutation(near)[: self.rng.integers(1, SHAKEN + 1)])

    def window(self) -> None:
        """Solve a window exactly, with the rest fixed: around an overlap, or else around any wire."""
        assert self.solve_part
        problem, ledger = self.problem, self.ledger
        start = self._current()
        region = region_around(problem, self._wire_node(start), int(self.window_size), self.rng)
        self.router.work += problem.size // 20
        if not (window := open_window(problem, start, region)):
            return
        part = Ledger(window.part, ledger.clock.child(), Statistics())
        part.offer_overlapping(window.current)
        before = part.cost
        self.router.work += self.solve_part(part, int(self.rng.integers(2**31)))
        ledger.statistics.count("windows")
        self.window_size = np.clip(
            self.window_size * WINDOW_GROWTH ** (1 if part.proved else -2), MIN_WINDOW, MAX_WINDOW
        )
        if part.trees and part.cost < before:
            self._offer(window.merged(part.trees), np.array(window.nets, np.int32))

    def tracks(self) -> None:
        self.annealer = self.annealer or TrackSearch(self.problem)
        trees, batches = self.annealer.run(
            min(TRACK_BATCHES, 1 + self.problem.nodes // 20), self.rng, self.ledger.clock
        )
        self.router.work += batches * BATCH_WORK
        self._offer(trees)

    def _moves(self) -> list[str]:
        ledger, moves = self.ledger, ["restart"]
        if ledger.trees:
            moves.append("shake")
        elif suits(self.problem):
            moves.insert(0, "tracks")
        if ledger.closest and not ledger.trees:
            moves.append("mend")
        if self.solve_part and (ledger.trees or ledger.closest) and self.problem.nodes > 2 * FIRST_WINDOW:
            moves.append("window")
        return moves

    def _current(self) -> Trees:
        if self.current is None or self.problem.cost(self.current) > self.ledger.cost:
            self.current = self.ledger.trees
        found = self.current or self.ledger.closest
        assert found
        return found

    def _wire_node(self, trees: Trees) -> int:
        """A random node at an overlap, or else on any wire."""
        problem = self.problem
        clashes = np.flatnonzero(problem.overused(trees))
        return int(problem.node_of(self.rng.choice(clashes if len(clashes) else trees.items, 1))[0])

    def _negotiate(
        self, temper: Temper, start: Trees | None = None, first: Ints | None = None, finish: bool = False
    ) -> None:
        router, price = self.router, self.kit.price.copy()
        router.guides = self.kit.priced_guides
        patience = 2 * RESTART_WORK if self.ledger.trees or self.annealer else math.inf
        temper, stubborn = (replace(each, work=patience) for each in (temper, STUBBORN))
        trees, overlap = negotiate(router, price, temper, self.rng, start, first)
        if overlap and finish and (self.ledger.trees is None or self.problem.cost(trees) < self.ledger.cost):
            trees, overlap = negotiate(router, price, stubborn, self.rng, trees, np.zeros(0, np.int32))
        changed = None
        if start and self.ledger.trees:
            pairs = zip(start.split(), trees.split(), strict=True)
            changed = np.flatnonzero([not np.array_equal(*pair) for pair in pairs]).astype(np.int32)
        self._offer(trees, changed)

    def _offer(self, trees: Trees, changed: Ints | None = None) -> None:
        self.ledger.offer_overlapping(trees)
        if not self.problem.overused(trees).any():
            self.router.guides = self.kit.guides
            trees = polish(self.router, trees, self.rng, changed)
            self.ledger.offer(trees)
            if self.problem.cost(trees) <= self.ledger.cost:
                self.current = trees
