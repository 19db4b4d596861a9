"""The search of a box or a network, whose size is fixed."""

from __future__ import annotations

from stprouter.engine.certification import write_out_proof
from stprouter.engine.run import Run
from stprouter.engine.search import stages
from stprouter.engine.state import SearchState
from stprouter.model.box import Instance
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.start import Start


class BoxSearch:
    def __init__(self, instance: Instance, run: Run, start: Start | None = None) -> None:
        self.instance, self.run, self.start = instance, run, start
        self.state: SearchState | None = None

    def solve(self) -> None:
        self.state = self.run.open(self.instance)
        if self.start:
            self.start.suggest_to(self.state)
        for _ in stages(self.state, self.run.options, self.run.threads):
            pass
        write_out_proof(self.run, self.state)

    def read(self) -> SolveSnapshot:
        return SolveSnapshot(self.instance, self.state.snapshot() if self.state else None)
