"""What all steps of one `route` share, and the best design so far, which has always been checked."""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice

import numpy as np

from stprouter.base.compiling import COMPILING
from stprouter.base.deadline import Deadline
from stprouter.base.errors import is_out_of_memory
from stprouter.base.supervisor import supervise
from stprouter.chip.design import Design, Net
from stprouter.chip.drc.report import check_design, recheck_nets
from stprouter.chip.graph.stack import stack_of
from stprouter.chip.rects import grown, hull
from stprouter.chip.request import Request
from stprouter.chip.shapes import fixed_shapes, wire_shapes
from stprouter.engine.run import Run
from stprouter.engine.search import stages
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.model.options import Options
from stprouter.model.progress import Progress, Watcher


class Job:
    def __init__(
        self, design: Design, request: Request, options: Options, deadline: Deadline, watch: Watcher | None
    ) -> None:
        self.run, self.watch = Run(options, deadline), watch
        self.design, self.deadline, self.statistics = design, deadline, self.run.statistics
        self.fixed = fixed_shapes(design)
        self.stack = stack_of(design, self.fixed, request.layers, request.via_cost)
        metal = np.concatenate([[self.stack.die], self.fixed.rect, wire_shapes(design).rect])
        self.everything = hull(grown(hull(metal), self.stack.pitch))
        self.announce("checking")
        with self.statistics.timing("checking"):
            self.report = self.before = check_design(design, self.fixed)

    def announce(self, stage: str) -> None:
        if self.watch:
            self.watch(Progress(stage, self.deadline.elapsed()))

    def offer(self, nets: dict[int, Net]) -> bool:
        """Take this wiring, if the checker finds the design no worse in any way, or with fewer faults."""
        design, old = self.design.with_nets(nets), self.report
        with self.statistics.timing("checking"):
            new = recheck_nets(design, self.fixed, old, nets)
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
        deadline: Deadline,
        gap: float,
        count: int | None,
        start: tuple[Trees, Collection[int]] | None = None,
        bound: float = 0,
        sparing: bool = False,
    ) -> SearchState:
        """The engine, for so many stages. `start` is trees, and the nets among them that are broken."""
        state = SearchState(problem, deadline, self.statistics, gap)
        state.raise_bound(bound)
        if start and (len(start[1]) < problem.num_nets or not problem.num_nets):
            state.suggest(*start)

        def look() -> None:
            self.run.warn_if_compiling(deadline)
            if self.watch:
                stage = "compiling, the first time only" if COMPILING else self.statistics.stage
                figures = (round(own * float(problem.unit), 3) for own in (state.cost, min(state.cost, state.bound)))
                cost, least = figures if state.incumbent and gap < 1 else (None, None)
                overlaps = int(state.overflow) if state.least_overflow and not state.incumbent else None
                self.watch(Progress(stage, self.deadline.elapsed(), cost, least, overlaps=overlaps))

        def work() -> None:
            if sparing:
                from stprouter.engine.heuristics.incremental import reroute_incrementally  # loads numba

                reroute_incrementally(state, self.run.options.seed)
            for _ in islice(stages(state, self.run.options, self.run.threads), count):
                pass

        if not deadline.stop_reason():
            self.statistics.stage = "starting"
            try:
                supervise(work, deadline, look)
            except Exception as error:
                if not is_out_of_memory(error):
                    raise
                self.run.warnings.append("the search ended early: memory ran out")
                self.deadline.stop("finished")
        return state


def _pieces(opens: dict[int, list[list[int]]]) -> int:
    return sum(map(len, opens.values()))
