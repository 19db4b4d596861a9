"""Solve a box or a network whose size is fixed, which takes a single search."""

from __future__ import annotations

from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.state import SearchState
from stprouter.model.box import Instance
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.start import Start


class FixedSizeSearch:
    """The counterpart of `TrackSearch` for an instance that is no channel."""

    def __init__(self, instance: Instance, run: Run, start: Start | None = None) -> None:
        self.instance = instance
        self.run = run
        self.start = start
        self.state: SearchState | None = None

    def solve(self) -> None:
        """Run presolve and the search, and then try to certify the bound. `snapshot` gives the outcome."""
        self.state = self.run.presolve(self.instance)
        if self.start:
            self.start.suggest_to(self.state)
        search = Search(self.state, self.run)
        search.run()
        search.certify()

    def snapshot(self) -> SolveSnapshot:
        """Return what is known so far. Any thread may call this at any time."""
        return SolveSnapshot(self.instance, self.state.snapshot() if self.state else None)
