"""How a search stands, for a box of a fixed size or for a channel whose tracks are free."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from stprouter.model.box import Box, Instance
from stprouter.search.refusals.tracks import tracks_needed
from stprouter.search.runtime.findings import Findings
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.solving.method import stages
from stprouter.search.solving.run import Run


@dataclass(frozen=True)
class Standing:
    """One moment of a search. Refuted findings are here only if they refute what the user asked for."""

    instance: Instance  # at the size that the findings are about
    findings: Findings | None
    tracks_lower_bound: int | None = None
    fewest_tracks: bool = False


class Search(Protocol):
    def solve(self) -> None: ...

    def read(self) -> Standing:
        """Any thread may call this at any time."""


class BoxSearch:
    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run = instance, run
        self.tracks = tracks_needed(instance) if isinstance(instance, Box) and instance.channel else None
        self.ledger: Ledger | None = None

    def solve(self) -> None:
        self.ledger = self.run.open(self.instance)
        for _ in stages(self.ledger, self.run.options, self.run.threads):
            pass

    def read(self) -> Standing:
        box, findings, tracks = self.instance, self.ledger.read() if self.ledger else None, self.tracks
        if tracks and isinstance(box, Box) and findings and findings.refuted:
            tracks = max(tracks, box.tracks + 1)
        return Standing(box, findings, tracks)
