"""What all steps of one `route` share, and the best design so far, which has always been checked."""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice

import numpy as np

from stprouter.base.compiling import COMPILING
from stprouter.base.deadline import Clock
from stprouter.base.errors import lacks_memory
from stprouter.base.supervisor import supervise
from stprouter.chip.design import Design, Net
from stprouter.chip.drc.report import inspect, reinspect
from stprouter.chip.graph.stack import stack_of
from stprouter.chip.rects import grown, hull
from stprouter.chip.request import Request
from stprouter.chip.shapes import fixed_shapes, wire_shapes
from stprouter.engine.run import Run
from stprouter.engine.search import stages
from stprouter.engine.state import Ledger
from stprouter.graph.problem import Problem, Trees
from stprouter.model.options import Options
from stprouter.model.progress import Progress, Watcher


class Job:
    def __init__(self, design: Design, request: Request, options: Options, clock: Clock, watch: Watcher | None) -> None:
        self.run, self.watch = Run(options, clock), watch
        self.design, self.clock, self.statistics = design, clock, self.run.statistics
        self.fixed = fixed_shapes(design)
        self.stack = stack_of(design, self.fixed, request.layers, request.via_cost)
        metal = np.concatenate([[self.stack.die], self.fixed.rect, wire_shapes(design).rect])
        self.everything = hull(grown(hull(metal), self.stack.pitch))
        self.announce("checking")
        with self.statistics.timing("checking"):
            self.report = self.before = inspect(design, self.fixed)

    def announce(self, stage: str) -> None:
        if self.watch:
            self.watch(Progress(stage, self.clock.elapsed()))

    def offer(self, nets: dict[int, Net]) -> bool:
        """Take this wiring, if the checker finds the design no worse in any way, or with fewer faults."""
        design, old = self.design.with_nets(nets), self.report
        with self.statistics.timing("checking"):
            new = reinspect(design, self.fixed, old, nets)
        if len(new.opens) > len(old.opens) or len(new.violations) > len(old.violations):
            return False
        if new.faults == old.faults:
            dearer = new.length + self.stack.via_cost * new.vias > old.length + self.stack.via_cost * old.vias
            if new.opens.keys() != old.opens.keys() or (dearer and _pieces(new.opens) >= _pieces(old.opens)):
                return False
        self.design, self.report = design, new
        return True

    def search(
        self,
        problem: Problem,
        clock: Clock,
        gap: float,
        count: int | None,
        start: tuple[Trees, Collection[int]] | None = None,
        bound: float = 0,
        sparing: bool = False,
    ) -> Ledger:
        """The engine, for so many stages. `start` is trees, and the nets among them that are broken."""
        ledger = Ledger(problem, clock, self.statistics, gap)
        ledger.raise_bound(bound)
        if start and (len(start[1]) < problem.nets or not problem.nets):
            ledger.suggest(*start)

        def look() -> None:
            self.run.warn_if_compiling(clock)
            if self.watch:
                stage = "compiling, the first time only" if COMPILING else self.statistics.stage
                figures = (round(own * float(problem.unit), 3) for own in (ledger.cost, min(ledger.cost, ledger.bound)))
                cost, least = figures if ledger.trees and gap < 1 else (None, None)
                overlaps = int(ledger.overlap) if ledger.closest and not ledger.trees else None
                self.watch(Progress(stage, self.clock.elapsed(), cost, least, overlaps=overlaps))

        def work() -> None:
            if sparing:
                from stprouter.engine.heuristics.incremental import complete_sparingly  # loads numba

                complete_sparingly(ledger, self.run.options.seed)
            for _ in islice(stages(ledger, self.run.options, self.run.threads), count):
                pass

        if not clock.why():
            self.statistics.stage = "starting"
            try:
                supervise(work, clock, look)
            except Exception as error:
                if not lacks_memory(error):
                    raise
                self.run.warnings.append("the search ended early: memory ran out")
                self.clock.halt("finished")
        return ledger


def _pieces(opens: dict[int, list[list[int]]]) -> int:
    return sum(map(len, opens.values()))
