"""When the exact searches for crossed layers get a turn, and how long. Each turn starts afresh, so they are few."""

from collections.abc import Callable

import numpy as np

from stprouter.engine.methods import maxsat_trees
from stprouter.engine.methods.maxsat_flow import Counting
from stprouter.engine.methods.maxsat_trees import Detours
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import is_tiny
from stprouter.graph.problem import Problem, Trees

EFFORT_A_LABEL, FIRST_EFFORT = 0.006, (0.5, 60)  # of the first turn: for each net x node, and its range
TINY_EFFORT = 18  # of the first turn in a tiny box, which that turn nearly always settles
GROWTH = (3, 30)  # to the next turn: after one without a gain, and after one with


class Crossed:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.tiny, self.seed = is_tiny(problem), seed % 2**31
        self.search: Counting | Detours | None = None
        by_size = float(np.clip(EFFORT_A_LABEL * problem.num_nets * problem.num_nodes, *FIRST_EFFORT))
        self.effort = TINY_EFFORT if self.tiny else by_size
        hopeless = (
            problem.has_shared_resources and problem.has_small_nets
        )  # detours may skip a bend's cost, and a large maze has many
        self.open, self.gaining = self.tiny or (maxsat_trees.applies(problem) and not hopeless), True

    def takes_turn(self) -> bool:
        """It goes on while it gains, and else alternates with the search by prices."""
        self.gaining, due = True, self.open and self.gaining
        return due

    def prove(self, state: SearchState, effort: float, complete: Callable[[Trees], None]) -> float:
        """Returns the effort that is left. `complete` gets trees that are a routing, or lack only some nets."""
        before = state.cost, state.bound
        with state.statistics.timing("cores"):
            self.search = self.search or (Counting if self.tiny else Detours)(state)
            left = self.search.search(state, effort, self.seed, complete)
        self.open, self.gaining = not self.search.exhausted, (state.cost, state.bound) != before
        self.effort *= GROWTH[self.gaining]
        return left
