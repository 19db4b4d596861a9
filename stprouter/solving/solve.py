"""`solve`: search, explain a refutation, and make a checked result of how things stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from stprouter.base.deadline import Deadline
from stprouter.engine.run import Run
from stprouter.model.box import Box, Instance
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.model.result import Result, Routing
from stprouter.solving.answer import answer
from stprouter.solving.diagnosis import Diagnosis
from stprouter.solving.fixed_size import BoxSearch
from stprouter.solving.snapshot import Search
from stprouter.solving.start import Start
from stprouter.solving.time_reserve import Reserve
from stprouter.solving.tracks import ChannelSearch


class Solving:
    def __init__(
        self, instance: Instance, options: Options, deadline: Deadline | None = None, start: Routing | None = None
    ) -> None:
        self.start = Start(instance, start) if start else None
        self.run, self.diagnosis = Run(options, deadline), Diagnosis()
        self.search: Search
        if isinstance(instance, Box) and instance.channel:
            self.search = ChannelSearch(instance, self.run, self.run.deadline, self.start)
        else:
            self.search = BoxSearch(instance, self.run, self.start)

    def proceed(self) -> None:
        self.search.solve()
        snapshot = self.search.read().search
        if snapshot and snapshot.is_infeasible:
            self.diagnosis.investigate(self.run, snapshot)

    def result(self, stop: str) -> Result:
        """True at any moment, even while `proceed` goes on."""
        result = answer(self.search.read(), self.diagnosis, stop, self.run.options.gap, self.start)
        warnings, seconds = [*result.box.warnings, *self.run.warnings], round(self.run.deadline.elapsed(), 3)
        return replace(result, warnings=warnings, seconds=seconds, statistics=self.run.statistics.data())


def solve(
    instance: Instance,
    options: Options,
    deadline: Deadline | None = None,
    watch: Watcher | None = None,
    start: Routing | None = None,
    diagnose: bool = True,
    formats: Sequence[str] = ("json",),
) -> Result:
    """Return the checked result. Time is kept back from the limit for the caller to write it in these `formats`."""
    solving = Solving(instance, options, deadline, start)
    search = solving.proceed if diagnose else solving.search.solve
    solving.run.supervise(search, solving.search.read, watch, Reserve(instance, formats, graded=bool(start)))
    return solving.result(solving.run.deadline.stop_reason() or "finished")
