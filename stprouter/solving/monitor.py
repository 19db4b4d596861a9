"""Watch a running solve: report its progress, and stop it early enough to write the result in time."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING

from stprouter.engine.run import Run
from stprouter.model.box import Box, plain_number
from stprouter.model.progress import Progress, Watcher
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.time_reserve import TimeReserve

if TYPE_CHECKING:
    from stprouter.global_routing.state import GlobalSnapshot


def run_monitored(
    run: Run,
    search: Callable[[], None],
    take_snapshot: Callable[[], SolveSnapshot | GlobalSnapshot],
    watch: Watcher | None,
    reserve: TimeReserve | None = None,
) -> str:
    """Run `search` under the supervisor, and return why it stopped, as a result's `stop` says it.

    `watch` gets the progress at short intervals. With a `reserve`, the search stops before the time limit if building,
    checking and writing the result will take long. The threads of the run are closed at the end.
    """
    deadline = run.deadline

    def monitor() -> None:
        snapshot = take_snapshot()
        if watch:
            watch(_progress(run, snapshot) if isinstance(snapshot, SolveSnapshot) else _global_progress(run, snapshot))
        if reserve is None or deadline.stop_reason():
            return
        if reserve.is_reached(snapshot, deadline.seconds_left(), run.speed.slowdown()):
            deadline.stop("time-limit")

    with closing(run.threads):
        run.supervise(search, monitor, lambda: take_snapshot().has_result)
    return deadline.stop_reason() or "finished"


def _progress(run: Run, snapshot: SolveSnapshot) -> Progress:
    search = snapshot.search
    box = snapshot.instance
    cost = None
    if search and search.incumbent:
        cost = plain_number(int(search.problem.cost(search.incumbent)) * search.problem.unit)
    elif snapshot.constructed:
        cost = plain_number(snapshot.constructed.cost)
    bound = plain_number(search.lower_bound) if search and not search.is_infeasible else None
    tracks = None
    if isinstance(box, Box) and box.channel and (search or snapshot.constructed):
        tracks = box.tracks
    return Progress(run.stage, run.deadline.elapsed(), cost, bound, tracks)


def _global_progress(run: Run, snapshot: GlobalSnapshot) -> Progress:
    return Progress(
        stage=run.stage,
        seconds=run.deadline.elapsed(),
        cost=snapshot.cost if snapshot.overflow == 0 else None,
        lower_bound=None if snapshot.is_infeasible else snapshot.bound,
        overflow=int(snapshot.overflow) if 0 < snapshot.overflow < math.inf else None,
    )
