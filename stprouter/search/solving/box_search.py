"""The search of a box or a network, whose size is fixed."""

from __future__ import annotations

from stprouter.model.box import Instance
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.solving.method import stages
from stprouter.search.solving.run import Run
from stprouter.search.solving.standing import Standing


class BoxSearch:
    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run = instance, run
        self.ledger: Ledger | None = None

    def solve(self) -> None:
        self.ledger = self.run.open(self.instance)
        for _ in stages(self.ledger, self.run.options, self.run.threads):
            pass

    def read(self) -> Standing:
        return Standing(self.instance, self.ledger.read() if self.ledger else None)
