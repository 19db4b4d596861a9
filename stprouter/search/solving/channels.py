"""The fewest tracks of a channel, and then the least cost.

A routing still fits when a track is added, so refuting one count refutes all below it.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator

from stprouter.model.box import Box
from stprouter.model.limits import MAX_NODES, check_nodes
from stprouter.search.refusals.tracks import ROOMY, refuse_all_tracks, tracks_needed
from stprouter.search.runtime.clock import Clock
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.solving.method import stages
from stprouter.search.solving.run import Run
from stprouter.search.solving.standing import Standing

TURNS = 8  # stages at the count to be won, for each at the count in hand
TRACKS_A_STEP = 40  # of the density, for each track more that is added while nothing is routed


class ChannelSearch:
    """A ledger for each count of tracks. What one of them says is never taken for the channel; see `read`."""

    def __init__(self, box: Box, run: Run, clock: Clock) -> None:
        self.box, self.run, self.clock = box, run, clock
        self.lock = threading.Lock()
        self.fewest = tracks_needed(box)  # a lower bound
        self.best: int | None = None  # the fewest that were routed
        self.attempts: dict[int, tuple[Ledger, Iterator[None]]] = {}
        check_nodes(box.width * self.fewest * box.depth)

    def read(self) -> Standing:
        with self.lock:
            fewest, found = self.fewest, {tracks: ledger.read() for tracks, (ledger, _) in self.attempts.items()}
        for findings in found.values():
            if findings.refusal and findings.refusal.any_tracks:
                return Standing(findings.instance, findings, None, True)
        fewest = max([fewest, *(tracks + 1 for tracks, findings in found.items() if findings.refuted)])
        tracks = min((tracks for tracks, findings in found.items() if findings.trees), default=fewest)
        return Standing(self.box.with_tracks(tracks), found.get(tracks), fewest, True)

    def solve(self, then_cost: bool = True) -> None:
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
        tracks = max(ROOMY, self.fewest)
        ledger, _ = self._attempt(tracks)
        if refusal := refuse_all_tracks(self.box.with_tracks(tracks), ledger.refusal):
            ledger.refuse(refusal)
        return bool(refusal)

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
            extra = min(most, 2 * extra + 1 + self.fewest // TRACKS_A_STEP)

    def _attempt(self, tracks: int) -> tuple[Ledger, Iterator[None]]:
        if tracks not in self.attempts:
            ledger = self.run.open(self.box.with_tracks(tracks), self.clock)
            with self.lock:
                self.attempts[tracks] = ledger, stages(ledger, self.run.options, self.run.threads)
        return self.attempts[tracks]

    def _advance(self, tracks: int) -> bool:
        """Run one stage at this count. Returns whether anything was left to do."""
        if tracks < self.fewest or (self.best and tracks > self.best):
            return True
        ledger, steps = self._attempt(tracks)
        going = next(steps, False) is None
        findings = ledger.read()
        with self.lock:
            if findings.trees and tracks != self.best:
                self.best, going = tracks, True
            elif findings.refuted:
                self.fewest, going = tracks + 1, True
            kept = range(self.fewest, (self.best or MAX_NODES) + 1)
            self.attempts = {count: attempt for count, attempt in self.attempts.items() if count in kept}
        return going
