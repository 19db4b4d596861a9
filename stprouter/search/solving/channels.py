"""The fewest tracks of a channel, and then the least cost.

A routing still fits when a track is added, so refuting one count refutes all below it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from stprouter.model.box import Box
from stprouter.model.limits import MAX_NODES, check_nodes
from stprouter.search.refusals.checks import density
from stprouter.search.runtime.findings import Refusal
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.solving.method import stages
from stprouter.search.solving.run import Run

ROOMY = 3  # tracks from which the pins can't wall each other in
TURNS = 8  # stages at the count to be won, for each at the count in hand


def tracks_needed(box: Box) -> int:
    """The tracks that the densest column asks for."""
    per_track = sum("h" in direction for direction in box.layers) if box.layers else box.capacity
    return max(1, math.ceil(density(box, 0, 0 if box.layers else 1).max() / max(1, per_track)))


class TrackHunt:
    """Keeps `run.ledger` at the fewest tracks routed so far."""

    def __init__(self, box: Box, run: Run) -> None:
        self.box, self.run, self.clock = box, run, run.clock
        self.fewest = tracks_needed(box)  # a lower bound
        self.best: int | None = None  # the fewest that were routed
        self.attempts: dict[int, tuple[Ledger, Iterator[None]]] = {}
        check_nodes(box.width * self.fewest * box.depth)

    def hunt(self, then_cost: bool = True) -> None:
        if self.hopeless():
            return
        self._route_somehow()
        while self.best and self.best > self.fewest:
            # Halve a wide range, but never starve the count that comes next.
            going = [
                self._advance(tracks)
                for tracks in {(self.fewest + self.best) // 2, self.best - 1}
                for _ in range(TURNS)
            ]
            if not any(going):
                break
            if then_cost and self.best > self.fewest:
                self._advance(self.best)
        while then_cost and self.best and self._advance(self.best):
            pass

    def hopeless(self) -> bool:
        """Refuse a channel that no number of tracks can help."""
        box = self.box
        ledger, _ = self._attempt(max(ROOMY, self.fewest))
        one_way_down = sum("v" in direction for direction in box.layers or ("v",)) == 1
        top, bottom = box.side("top"), box.side("bottom")
        if not ledger.refusal and one_way_down and top != bottom and len({*top} & {*bottom} - {None}) == box.width:
            reason = "each column carries a net from top to bottom, so none is free for nets to change places in"
            ledger.refusal = Refusal(reason, list(box.nets), [], None)
            ledger.raise_bound(math.inf)
        if ledger.refusal:
            ledger.refusal = replace(ledger.refusal, reason=f"with any number of tracks, {ledger.refusal.reason}")
        self.run.ledger = ledger if ledger.refusal else self._attempt(self.fewest)[0]
        return bool(ledger.refusal)

    def _route_somehow(self) -> None:
        """Add ever more tracks until one count is routed."""
        box, extra = self.box, 0
        most = min(2 * (len(box.nets) + box.width), MAX_NODES // (box.width * box.depth))
        while self.best is None:
            self.clock.check()
            going = self._advance(max(self.fewest, min(most, self.fewest + extra)))
            if extra >= most:
                going |= self._advance(self.fewest)
                if not going and self.run.options.method == "heuristic":
                    return
            extra = min(most, 2 * extra + 1 + self.fewest // 40)

    def _attempt(self, tracks: int) -> tuple[Ledger, Iterator[None]]:
        if tracks not in self.attempts:
            ledger = self.run.open(self.box.with_tracks(tracks), self.clock)
            self.attempts[tracks] = ledger, stages(ledger, self.run.options, self.run.threads)
        return self.attempts[tracks]

    def _advance(self, tracks: int) -> bool:
        """Run one stage at this count. Returns whether anything was left to do."""
        if tracks < self.fewest or (self.best and tracks > self.best):
            return True
        ledger, steps = self._attempt(tracks)
        try:
            going = next(steps, False) is None
        finally:
            if ledger.trees and tracks != self.best:
                self.best, self.run.ledger, going = tracks, ledger, True
            elif ledger.bound == math.inf:
                self.fewest, going = tracks + 1, True
        kept = range(self.fewest, (self.best or MAX_NODES) + 1)
        self.attempts = {count: attempt for count, attempt in self.attempts.items() if count in kept}
        return going
