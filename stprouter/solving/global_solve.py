"""The commands `solve` and `bound` for a global routing instance."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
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
from stprouter.model.progress import Watcher
from stprouter.model.result import Bound, Result, Routing
from stprouter.model.tile_grid import TileGrid
from stprouter.solving.global_answer import CheckedRouting, build_global_result, infeasibility_reason
from stprouter.solving.monitor import run_monitored
from stprouter.solving.report import infeasible_bound, trivial_bound, with_run_report
from stprouter.solving.time_reserve import TimeReserve

if TYPE_CHECKING:
    from stprouter.global_routing.search import GlobalSearch

RELAXATION = "tree"  # The Lagrangian bound approaches the optimum of this relaxation from below.
NO_CUTTING_PLANES = (
    "global routing takes its bound from Lagrangian multipliers and has no cutting-plane LP, "
    "so --no-lagrangian, --cuts and separators do not apply to it"
)
NOT_CERTIFIED = "--certify has no effect on global routing, whose only certificates are Lagrangian multipliers"


def solve_globally(
    box: Box,
    options: Options,
    deadline: Deadline | None = None,
    watch: Watcher | None = None,
    start: Routing | None = None,
    formats: Sequence[str] = (),
    log: SearchLog | None = None,
    settings: GlobalSettings = DEFAULT_GLOBAL_SETTINGS,
) -> Result:
    """Return the best routing of a box with `tiles` that the time allows, verified by the checker.

    If no routing without overflow is found, `Result.overflow` has the one with the least. The arguments are those
    of `solve.solve`.
    """
    run = Run(options, deadline, log=log)
    solver = _GlobalSolver(box, run, settings, start)
    stop = run_monitored(run, solver.solve, solver.snapshot, watch, TimeReserve(box, formats))
    result = build_global_result(box, solver.grid, solver.snapshot(), stop, options.gap, solver.start)
    return with_run_report(result, run)


def bound_globally(
    box: Box,
    options: Options,
    deadline: Deadline | None = None,
    watch: Watcher | None = None,
    log: SearchLog | None = None,
) -> Bound:
    """Return the Lagrangian bound of a box with `tiles`."""
    if options.relaxation not in (None, RELAXATION):
        raise InputError(f"global routing has only the relaxation `{RELAXATION}`, which is its default")
    run = Run(options, deadline, log=log)
    solver = _GlobalSolver(box, run, DEFAULT_GLOBAL_SETTINGS)
    stop = run_monitored(run, solver.bound, solver.snapshot, watch)
    return with_run_report(_bound_of(box, solver.snapshot(), stop), run)


def _bound_of(box: Box, snapshot: GlobalSnapshot, stop: str) -> Bound:
    """Return the answer of `bound` for a search that has stopped for the reason `stop`."""
    if snapshot.is_infeasible:
        return infeasible_bound(box, RELAXATION, infeasibility_reason(snapshot), snapshot.bound_by)
    value = snapshot.bound
    if snapshot.cost_bound and math.ceil(snapshot.cost_bound.value) == value:
        value = max(0, plain_number(snapshot.cost_bound.value))
    bound = trivial_bound(box, RELAXATION, stop)
    return replace(bound, value=value, lower_bound=snapshot.bound, bound_by=snapshot.bound_by)


class _GlobalSolver:
    """The parts of one command. It has a snapshot even before the search, which loads numba, has been created."""

    def __init__(self, box: Box, run: Run, settings: GlobalSettings, start: Routing | None = None) -> None:
        options = run.options
        if not options.lagrangian or options.cuts is not None or options.separators:
            raise InputError(NO_CUTTING_PLANES)
        if options.certify:
            run.warnings.append(NOT_CERTIFIED)
        started = time.monotonic()
        self.grid = TileGrid.of(box)
        run.speed.record_tile_grid(box, time.monotonic() - started)
        self.start = CheckedRouting(start.nets, inspect_tile_wiring(box, start.nets, self.grid)) if start else None
        self._run = run
        self._settings = settings
        self._state = GlobalState(self.grid, partial(run.statistics.log_event, instance=box))
        self._search: GlobalSearch | None = None

    def snapshot(self) -> GlobalSnapshot:
        """Return what is known so far. Any thread may call this at any time."""
        return self._search.snapshot() if self._search else self._state.snapshot

    def solve(self) -> None:
        self._create_search().solve()

    def bound(self) -> None:
        self._create_search().bound()

    def _create_search(self) -> GlobalSearch:
        self._run.deadline.check()
        from stprouter.global_routing.search import GlobalSearch  # This loads numba.

        self._search = GlobalSearch(self.grid, self._state, self._run, self._settings)
        if self.start:
            self._search.start_from(trees_of_wiring(self.start.wiring))
        return self._search
