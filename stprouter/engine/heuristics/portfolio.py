"""One thread's moves. The ticks go to those that succeed."""

from __future__ import annotations

from collections import Counter

import numpy as np

from stprouter.engine.heuristics.context import Guidance, Move, Turn
from stprouter.engine.heuristics.lns import PartSearch, SolveWindow
from stprouter.engine.heuristics.local_reroute import Shake
from stprouter.engine.heuristics.net_reordering import Reorder
from stprouter.engine.heuristics.restart import Restart
from stprouter.engine.heuristics.resumed_negotiation import Mend
from stprouter.engine.heuristics.track_annealing import AnnealTracks
from stprouter.engine.state import Ledger
from stprouter.graph.problem import Trees
from stprouter.pathfinder.negotiation import HASTY

LARGE = 3_000_000  # nets x nodes from which a first routing comes before any table
MOVE_TICKS = 100  # the Python around a move


class Portfolio:
    def __init__(self, seed: int, lane: int, search_part: PartSearch | None) -> None:
        self.rng = np.random.default_rng([seed % 2**64, lane])
        self.tracks, self.mend = AnnealTracks(), Mend()
        self.moves: list[Move] = [self.tracks, Restart(lane), Shake(), self.mend, Reorder()]
        if search_part:
            self.moves.append(SolveWindow(search_part))
        self.spent: Counter[str] = Counter()
        self.wins: Counter[str] = Counter()
        self.current: Trees | None = None

    def first_routing(self, ledger: Ledger, guidance: Guidance) -> None:
        """One hasty try."""
        turn = Turn(ledger, guidance, self.rng, self.current)
        if self.tracks.applies(ledger):
            self.tracks.run(turn)
        elif ledger.hint:
            turn.complete(ledger.hint)
        else:
            turn.negotiate(HASTY)
            if ledger.trees is None and ledger.problem.nets * ledger.problem.nodes >= LARGE:
                self.mend.run(turn)
        self.current = turn.current

    def complete(self, ledger: Ledger, guidance: Guidance, trees: Trees) -> None:
        Turn(ledger, guidance, self.rng, self.current).complete(trees)

    def improve(self, ledger: Ledger, guidance: Guidance, ticks: float) -> int:
        """Make moves for about this long. Returns the ticks spent."""
        turn = Turn(ledger, guidance, self.rng, self.current)
        while turn.router.ticks < ticks and not ledger.settled:
            move = min((move for move in self.moves if move.applies(ledger)), key=self._served)
            before, start = (ledger.cost, ledger.overlap), turn.router.ticks
            with ledger.statistics.timing(move.name, announce=False):
                move.run(turn)
            self.current = turn.current
            self.spent[move.name] += turn.router.ticks - start + MOVE_TICKS
            if (ledger.cost, ledger.overlap) < before:
                self.wins[move.name] += 1
                ledger.statistics.count(f"{move.name}_gains")
        return turn.router.ticks

    def _served(self, move: Move) -> float:
        return self.spent[move.name] / (move.share * (1 + self.wins[move.name]))
