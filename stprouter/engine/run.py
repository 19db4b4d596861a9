"""What the searches of one command share: its options, clock, threads and statistics."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from contextlib import closing

from stprouter.backends.lp_solver import check_solver
from stprouter.backends.pulp_model import SolverError
from stprouter.base.compiling import COMPILING
from stprouter.base.deadline import Deadline
from stprouter.base.errors import is_out_of_memory
from stprouter.base.statistics import Statistics
from stprouter.base.supervisor import supervise
from stprouter.base.threads import Threads
from stprouter.engine.lagrangian.certificate import half_perimeter_bound
from stprouter.engine.machine_speed import Speed
from stprouter.engine.presolve.infeasibility import find_infeasibility
from stprouter.engine.state import SearchState, credited
from stprouter.graph.build import build_problem
from stprouter.graph.problem import Trees
from stprouter.model.box import Box, Instance, plain
from stprouter.model.input_warnings import option_warnings
from stprouter.model.options import Options, cores
from stprouter.model.progress import Progress, Watcher
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.time_reserve import Reserve

MAX_THREADS = 64
MANY_NETS = 5_000  # From here on, building the graph takes too long to begin after the clock has stopped.
HIGHS_CLASH = "ortools can't load after this version of highspy; import ortools first, or `pip install highspy==1.16.1`"
# A compilation that is cut short is not cached, so the next run is quick only after one has been left to finish.
STILL_COMPILING = (
    "the time limit ran out while the kernels were being compiled, which is needed only once; "
    "give one run a minute or more to finish that, and the next run will be quick"
)


class Run:
    def __init__(self, options: Options, deadline: Deadline | None = None) -> None:
        check_solver(options)
        self.options, self.deadline = options, deadline or Deadline(options.time_limit)
        self.threads = Threads(min(options.threads or cores(), MAX_THREADS))
        self.statistics = Statistics()
        self.speed = Speed()
        self.warnings = option_warnings(options)

    def open(
        self,
        instance: Instance,
        deadline: Deadline | None = None,
        statistics: Statistics | None = None,
        left_out: Collection[str] = (),
    ) -> SearchState:
        """A ledger for the instance, with what is known of it at a glance."""
        if len(instance.nets) >= MANY_NETS:
            self.deadline.check()
        started = time.monotonic()
        problem = build_problem(instance, left_out)
        state = SearchState(problem, deadline or self.deadline, statistics or self.statistics, self.options.gap)
        if refusal := find_infeasibility(problem, left_out):
            state.declare_infeasible(refusal)
        else:
            state.raise_bound(credited(half_perimeter_bound(problem), self.options))
            if not problem.num_nets:
                state.offer(Trees.empty(0))
        self.speed.record(problem, time.monotonic() - started)
        return state

    def supervise(
        self,
        search: Callable[[], None],
        read: Callable[[], SolveSnapshot],
        watch: Watcher | None,
        reserve: Reserve | None = None,
    ) -> None:
        """Return when the search is done or the clock has stopped. `read` gives what it has found so far.

        With a `reserve`, the clock is stopped early enough to build, check and write the result.
        """

        def look() -> None:
            standing = read()
            if watch:
                watch(self._progress(standing))
            if (
                reserve
                and not self.deadline.stop_reason()
                and reserve.is_reached(standing, self.deadline.seconds_left(), self.speed.slowdown())
            ):
                self.deadline.stop("time-limit")
            self.warn_if_compiling(self.deadline)

        with closing(self.threads):
            try:
                supervise(search, self.deadline, look)
            except Exception as error:
                if isinstance(error, ImportError) and "highs" in str(error).lower():
                    raise SolverError(HIGHS_CLASH) from None
                snapshot = (standing := read()).search
                failed = isinstance(error, SolverError) or is_out_of_memory(error)
                if not (
                    failed and (standing.constructed or (snapshot and (snapshot.incumbent or snapshot.is_infeasible)))
                ):
                    raise
                self.warnings.append(
                    f"the search ended early: {'memory ran out' if is_out_of_memory(error) else error}"
                )

    def warn_if_compiling(self, deadline: Deadline) -> None:
        """Add a warning if this clock's time is over and a kernel is being compiled."""
        if COMPILING and deadline.stop_reason() == "time-limit" and STILL_COMPILING not in self.warnings:
            self.warnings.append(STILL_COMPILING)

    def _progress(self, standing: SolveSnapshot) -> Progress:
        stage = "compiling, the first time only" if COMPILING else self.statistics.stage
        box, snapshot, cost = (
            standing.instance,
            standing.search,
            standing.constructed.cost if standing.constructed else None,
        )
        if snapshot and snapshot.incumbent:
            cost = int(snapshot.problem.cost(snapshot.incumbent)) * snapshot.problem.unit
        bound = plain(snapshot.lower_bound) if snapshot and not snapshot.is_infeasible else None
        tracks = box.tracks if isinstance(box, Box) and box.channel and (snapshot or standing.constructed) else None
        return Progress(stage, self.deadline.elapsed(), None if cost is None else plain(cost), bound, tracks)
