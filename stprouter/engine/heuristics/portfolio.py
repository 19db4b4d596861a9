"""One thread's moves. The ticks go to those that succeed."""

from __future__ import annotations

from collections import Counter

import numpy as np

from stprouter.engine.heuristics.context import HeuristicContext, HeuristicInputs, PrimalHeuristic
from stprouter.engine.heuristics.lns import PartSearch, SolveWindow
from stprouter.engine.heuristics.local_reroute import Shake
from stprouter.engine.heuristics.net_reordering import Reorder
from stprouter.engine.heuristics.restart import Restart
from stprouter.engine.heuristics.resumed_negotiation import Mend
from stprouter.engine.heuristics.track_annealing import AnnealTracks
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Trees
from stprouter.pathfinder.negotiation import INITIAL

LARGE = 3_000_000  # nets x nodes from which a first routing comes before any table
MOVE_TICKS = 100  # the Python around a move


class Portfolio:
    def __init__(self, seed: int, lane: int, search_part: PartSearch | None) -> None:
        self.rng = np.random.default_rng([seed % 2**64, lane])
        self.tracks, self.mend = AnnealTracks(), Mend()
        self.moves: list[PrimalHeuristic] = [self.tracks, Restart(lane), Shake(), self.mend, Reorder()]
        if search_part:
            self.moves.append(SolveWindow(search_part))
        self.spent: Counter[str] = Counter()
        self.wins: Counter[str] = Counter()
        self.current: Trees | None = None

    def first_routing(self, state: SearchState, inputs: HeuristicInputs) -> None:
        """One hasty try."""
        turn = HeuristicContext(state, inputs, self.rng, self.current)
        if self.tracks.applies(state):
            self.tracks.run(turn)
        elif state.hint:
            turn.complete(state.hint)
        else:
            turn.negotiate(INITIAL)
            if state.incumbent is None and state.problem.num_nets * state.problem.num_nodes >= LARGE:
                self.mend.run(turn)
        self.current = turn.current

    def complete(self, state: SearchState, inputs: HeuristicInputs, trees: Trees) -> None:
        HeuristicContext(state, inputs, self.rng, self.current).complete(trees)

    def improve(self, state: SearchState, inputs: HeuristicInputs, work: float) -> int:
        """Make moves for about this long. Returns the ticks spent."""
        turn = HeuristicContext(state, inputs, self.rng, self.current)
        while turn.router.work < work and not state.is_solved:
            move = min((move for move in self.moves if move.applies(state)), key=self._served)
            before, start = (state.cost, state.overflow), turn.router.work
            with state.statistics.timing(move.name, announce=False):
                move.run(turn)
            self.current = turn.current
            self.spent[move.name] += turn.router.work - start + MOVE_TICKS
            if (state.cost, state.overflow) < before:
                self.wins[move.name] += 1
                state.statistics.count(f"{move.name}_gains")
        return turn.router.work

    def _served(self, move: PrimalHeuristic) -> float:
        return self.spent[move.name] / (move.share * (1 + self.wins[move.name]))
