"""The command `solve`: search, explain an infeasible instance, and build a checked result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from stprouter.base.deadline import Deadline
from stprouter.base.search_log import SearchLog
from stprouter.engine.run import Run
from stprouter.model.box import Box, Instance, global_box
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.model.result import Result, Routing
from stprouter.solving.answer import build_result
from stprouter.solving.fixed_size import FixedSizeSearch
from stprouter.solving.monitor import run_monitored
from stprouter.solving.report import with_run_report
from stprouter.solving.start import Start
from stprouter.solving.time_reserve import TimeReserve

if TYPE_CHECKING:
    from stprouter.solving.diagnosis import Diagnosis


def solve(
    instance: Instance,
    options: Options,
    deadline: Deadline | None = None,
    watch: Watcher | None = None,
    start: Routing | None = None,
    diagnose: bool = True,
    formats: Sequence[str] = ("json",),
    log: SearchLog | None = None,
) -> Result:
    """Return the best routing that the time allows, with what is proved about it. The checker has verified it.

    The result is never worse than a valid `start`. If there is no routing and `diagnose` is true, the result has an
    infeasible subset of the nets and a partial routing. Time is kept back for the caller to write it in `formats`.
    """
    options.check_for_solve()
    box = global_box(instance)
    if box:
        from stprouter.solving.global_solve import solve_globally

        return solve_globally(box, options, deadline, watch, start, formats, log)
    run = Run(options, deadline, log=log)
    solver = Solver(instance, run, start)
    search = solver.search_and_diagnose if diagnose else solver.search.solve
    reserve = TimeReserve(instance, formats, graded=start is not None)
    stop = run_monitored(run, search, solver.search.snapshot, watch, reserve)
    return solver.result(stop)


class Solver:
    """The parts of one solve."""

    def __init__(self, instance: Instance, run: Run, start: Routing | None = None) -> None:
        self.run = run
        self.start = Start(instance, start) if start else None
        self.diagnosis: Diagnosis | None = None  # Only an infeasible instance gets one.
        self.search: TrackSearch | FixedSizeSearch
        if isinstance(instance, Box) and instance.channel:
            from stprouter.solving.tracks import TrackSearch

            self.search = TrackSearch(instance, run, run.deadline, self.start)
        else:
            self.search = FixedSizeSearch(instance, run, self.start)

    def search_and_diagnose(self) -> None:
        self.search.solve()
        snapshot = self.search.snapshot().search
        if snapshot and snapshot.is_infeasible and not self.run.has_user_inequalities:
            from stprouter.solving.diagnosis import Diagnosis

            self.diagnosis = Diagnosis()
            self.diagnosis.investigate(self.run, snapshot)

    def result(self, stop: str) -> Result:
        """Return a result that is true at this moment, even while the search goes on in another thread."""
        run = self.run
        result = build_result(self.search.snapshot(), self.diagnosis, stop, run.options.gap, self.start)
        if run.has_user_inequalities:
            result = replace(result, certificate=None, proof="search")
        return with_run_report(result, run)
