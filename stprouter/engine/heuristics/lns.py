"""Solve a window exactly, with the rest fixed: around an overlap, or else around any wire."""

from collections.abc import Callable

import numpy as np

from stprouter.base.statistics import Statistics
from stprouter.engine.heuristics.context import Turn
from stprouter.engine.heuristics.window import open_window, region_around
from stprouter.engine.state import Ledger

FIRST_SIZE, MIN_SIZE, MAX_SIZE = 300, 60, 4_000  # nodes
GROWTH = 1.15  # of the size after a window that was proved; after any other it shrinks by this twice
ELEMENTS_A_TICK = 20  # of the whole problem, to cut a window out of it

PartSearch = Callable[[Ledger, int], int]  # searches a small problem with a seed, and returns the ticks spent


class SolveWindow:
    name, share = "window", 0.5

    def __init__(self, search_part: PartSearch) -> None:
        self.search_part, self.size = search_part, float(FIRST_SIZE)

    def applies(self, ledger: Ledger) -> bool:
        return bool(ledger.trees or ledger.closest) and ledger.problem.nodes > 2 * FIRST_SIZE

    def run(self, turn: Turn) -> None:
        problem, ledger, start = turn.problem, turn.ledger, turn.start()
        region = region_around(problem, turn.wire_node(start), int(self.size), turn.rng)
        turn.router.ticks += problem.size // ELEMENTS_A_TICK
        if not (window := open_window(problem, start, region)):
            return
        part = Ledger(window.part, ledger.clock.child(), Statistics())
        part.offer_overlapping(window.current)
        before = part.cost
        turn.router.ticks += self.search_part(part, int(turn.rng.integers(2**31)))
        ledger.statistics.count("windows")
        self.size = np.clip(self.size * GROWTH ** (1 if part.proved else -2), MIN_SIZE, MAX_SIZE)
        if part.trees and part.cost < before:
            turn.offer(window.merged(part.trees), np.array(window.nets, np.int32))
