"""What all steps of one `route` share, and the best design so far, which has always been checked."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from stprouter.base.deadline import Deadline
from stprouter.chip.design import Design, Net
from stprouter.chip.drc.report import check_design, recheck_nets
from stprouter.chip.graph.stack import stack_of
from stprouter.chip.rects import grown, hull
from stprouter.chip.request import Request
from stprouter.chip.shapes import fixed_shapes, wire_shapes
from stprouter.engine.budget import Budget
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Role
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
        budget: Budget,
        start: tuple[Trees, Collection[int]] | None = None,
        bound: float = 0,
        sparing: bool = False,
    ) -> SearchState:
        """The engine, within a budget. `start` is trees, and the nets among them that are broken."""
        state = SearchState(problem, deadline, self.statistics, gap, self.run.settings)
        state.raise_bound(bound)
        if start and (len(start[1]) < problem.num_nets or not problem.num_nets):
            state.suggest(*start)

        def look() -> None:
            if self.watch:
                stage = self.run.stage
                figures = (round(own * float(problem.unit), 3) for own in (state.cost, min(state.cost, state.bound)))
                cost, least = figures if state.incumbent and gap < 1 else (None, None)
                overlaps = int(state.overflow) if state.least_overflow and not state.incumbent else None
                self.watch(Progress(stage, self.deadline.elapsed(), cost, least, overlaps=overlaps))

        def work() -> None:
            if sparing:
                from stprouter.engine.heuristics.incremental import reroute_incrementally  # loads numba

                reroute_incrementally(state, self.run.options.seed)
            Search(state, self.run, Role.CHIP, budget).run()

        if not deadline.stop_reason():
            self.statistics.stage = "starting"
            self.run.supervise(work, look, lambda: True, deadline)
        return state


def _pieces(opens: dict[int, list[list[int]]]) -> int:
    return sum(map(len, opens.values()))
