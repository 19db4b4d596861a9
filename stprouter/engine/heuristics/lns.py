"""Solve a window exactly, with the rest fixed: around an overlap, or else around any wire."""

from collections.abc import Callable

import numpy as np

from stprouter.base.statistics import Statistics
from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.window import open_window, region_around
from stprouter.engine.state import SearchState

FIRST_SIZE, MIN_SIZE, MAX_SIZE = 300, 60, 4_000  # nodes
GROWTH = 1.15  # of the size after a window that was proved; after any other it shrinks by this twice
ELEMENTS_A_TICK = 20  # of the whole problem, to cut a window out of it

PartSearch = Callable[[SearchState, int], int]  # searches a small problem with a seed, and returns the ticks spent


class SolveWindow:
    name, share = "window", 0.5

    def __init__(self, search_part: PartSearch) -> None:
        self.search_part, self.size = search_part, float(FIRST_SIZE)

    def applies(self, state: SearchState) -> bool:
        return bool(state.incumbent or state.least_overflow) and state.problem.num_nodes > 2 * FIRST_SIZE

    def run(self, turn: HeuristicContext) -> None:
        problem, state, start = turn.problem, turn.state, turn.start()
        region = region_around(problem, turn.wire_node(start), int(self.size), turn.rng)
        turn.router.work += problem.num_elements // ELEMENTS_A_TICK
        if not (window := open_window(problem, start, region)):
            return
        part = SearchState(window.part, state.deadline.child(), Statistics(), settings=state.settings)
        part.offer_with_overflow(window.current)
        before = part.cost
        turn.router.work += self.search_part(part, int(turn.rng.integers(2**31)))
        state.statistics.count("windows")
        self.size = np.clip(self.size * GROWTH ** (1 if part.is_proved else -2), MIN_SIZE, MAX_SIZE)
        if part.incumbent and part.cost < before:
            turn.offer(window.merged(part.incumbent), np.array(window.nets, np.int32))
