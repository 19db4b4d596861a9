"""The commands `solve` and `bound` for a global routing instance."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING

from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError
from stprouter.base.search_log import SearchLog
from stprouter.checker.tile_wiring import inspect_tile_wiring
from stprouter.engine.run import Run
from stprouter.global_routing.paths import trees_of_wiring
from stprouter.global_routing.settings import DEFAULT_GLOBAL_SETTINGS, GlobalSettings
from stprouter.global_routing.state import GlobalSnapshot, GlobalState
from stprouter.model.box import Box, plain_number
from stprouter.model.options import Options
from stprouter.model.progress import Progress, Watcher
from stprouter.model.result import Bound, Result, Routing
from stprouter.model.tile_grid import TileGrid
from stprouter.solving.global_answer import build_global_result, infeasibility_reason
from stprouter.solving.time_reserve import ALLOWED_OVERRUN

if TYPE_CHECKING:
    from stprouter.global_routing.search import GlobalSearch

# Building and checking the result takes about so many seconds for each edge of a tree, and so does writing a copy.
SECONDS_PER_EDGE = {"check": 2e-6, "json": 1e-6, "yaml": 6e-6}


def solve_globally(
    box: Box,
    options: Options,
    deadline: Deadline | None = None,
    watch: Watcher | None = None,
    start: Routing | None = None,
    formats: Sequence[str] = (),
    log: SearchLog | None = None,
    first_routing_only: bool = False,
    settings: GlobalSettings = DEFAULT_GLOBAL_SETTINGS,
) -> Result:
    """Return the best routing of a box with `tiles` that the time allows, verified by the checker.

    If no routing without overflow is found, `Result.overflow` has the one with the least. With `first_routing_only`,
    the search ends after its first run of negotiated congestion, which takes the same work on every machine. That is
    for a caller who needs route guides and no bound. The other arguments are those of `solve.solve`.
    """
    supervised = _SupervisedSearch(box, Run(options, deadline, log=log), settings)
    start_wiring = inspect_tile_wiring(box, start.nets, supervised.grid) if start else None

    def search(global_search: GlobalSearch) -> None:
        if start_wiring:
            global_search.start_from(trees_of_wiring(start_wiring))
        if first_routing_only:
            global_search.find_first_routing()
        else:
            global_search.solve()

    seconds_per_edge = sum(SECONDS_PER_EDGE[name] for name in ("check", *formats))
    stop = supervised.run_search(search, watch, seconds_per_edge)
    run = supervised.run
    given = (start.nets, start_wiring) if start and start_wiring else None
    result = build_global_result(box, supervised.grid, supervised.snapshot(), stop, options.gap, given)
    return replace(
        result,
        warnings=[*box.warnings, *run.warnings],
        seconds=round(run.deadline.elapsed(), 3),
        statistics=run.statistics.data(),
    )


def bound_globally(
    box: Box,
    options: Options,
    deadline: Deadline | None = None,
    watch: Watcher | None = None,
    log: SearchLog | None = None,
) -> Bound:
    """Return the Lagrangian bound of a box with `tiles`. It approaches the relaxation `tree` from below."""
    if options.relaxation not in (None, "tree"):
        raise InputError("global routing has only the relaxation `tree`, which is its default")
    supervised = _SupervisedSearch(box, Run(options, deadline, log=log), DEFAULT_GLOBAL_SETTINGS)
    stop = supervised.run_search(lambda global_search: global_search.bound(), watch, seconds_per_edge=0)
    snapshot = supervised.snapshot()
    run = supervised.run
    value = snapshot.bound
    if snapshot.cost_bound and math.ceil(snapshot.cost_bound.value) == value:
        value = plain_number(snapshot.cost_bound.value)
    bound = Bound(
        relaxation="tree",
        status="bounded",
        stop=stop,
        value=value,
        lower_bound=snapshot.bound,
        converged=False,
        bound_by=snapshot.bound_by,
        box=box,
        warnings=[*box.warnings, *run.warnings],
        files=box.files,
        seconds=round(run.deadline.elapsed(), 3),
        statistics=run.statistics.data(),
    )
    if not snapshot.is_infeasible:
        return bound
    reason = infeasibility_reason(snapshot)
    return replace(
        bound, status="infeasible", stop="proved", value=None, lower_bound=None, converged=True, reason=reason
    )


class _SupervisedSearch:
    """A `GlobalSearch` under the supervisor, which can be asked for its state even before numba has loaded."""

    def __init__(self, box: Box, run: Run, settings: GlobalSettings) -> None:
        if not run.options.lagrangian or run.options.cuts is not None or run.options.separators:
            raise InputError("global routing takes its bound from Lagrangian multipliers, and has no cutting planes")
        self.box = box
        self.grid = TileGrid.of(box)
        self.run = run
        self._settings = settings
        self._empty = GlobalState(self.grid).snapshot
        self._search: GlobalSearch | None = None
        self._logged = Progress("", 0)

    def snapshot(self) -> GlobalSnapshot:
        return self._search.snapshot() if self._search else self._empty

    def run_search(self, action: Callable[[GlobalSearch], None], watch: Watcher | None, seconds_per_edge: float) -> str:
        """Apply `action` to a new search, and return why it stopped. Time is kept back for each edge of the routing."""
        run = self.run
        deadline = run.deadline

        def search() -> None:
            from stprouter.global_routing.search import GlobalSearch  # This loads numba.

            self._search = GlobalSearch(self.grid, run, self._settings)
            action(self._search)

        def monitor() -> None:
            snapshot = self.snapshot()
            progress = _progress(run, snapshot)
            self._log(progress, snapshot.bound_by)
            if watch:
                watch(progress)
            if snapshot.trees and seconds_per_edge * snapshot.cost > deadline.seconds_left() + ALLOWED_OVERRUN:
                deadline.stop(deadline.stop_reason() or "time-limit")

        with closing(run.threads):
            run.supervise(search, monitor, lambda: self.snapshot().trees is not None)
        return deadline.stop_reason() or "finished"

    def _log(self, progress: Progress, bound_by: str) -> None:
        """Add a better routing and a better bound to the log of the run, if it has one."""
        statistics = self.run.statistics
        if progress.cost != self._logged.cost:
            statistics.log_event("routing", self.box, cost=progress.cost)
        if progress.lower_bound not in (None, self._logged.lower_bound):
            statistics.log_event("bound", self.box, lower_bound=progress.lower_bound, bound_by=bound_by)
        self._logged = progress


def _progress(run: Run, snapshot: GlobalSnapshot) -> Progress:
    return Progress(
        stage=run.stage,
        seconds=run.deadline.elapsed(),
        cost=snapshot.cost if snapshot.overflow == 0 else None,
        lower_bound=None if snapshot.is_infeasible else snapshot.bound,
        overflow=int(snapshot.overflow) if 0 < snapshot.overflow < math.inf else None,
    )
