"""What the searches of one command share: its options, clock, threads and statistics."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from contextlib import closing

from stprouter.backends.lp_solver import check_solver
from stprouter.backends.pulp_model import SolverError
from stprouter.base.compiling import COMPILING
from stprouter.base.deadline import Clock
from stprouter.base.errors import lacks_memory
from stprouter.base.statistics import Statistics
from stprouter.base.supervisor import supervise
from stprouter.base.threads import Threads
from stprouter.engine.lagrangian.certificate import span_bound
from stprouter.engine.machine_speed import Speed
from stprouter.engine.presolve.infeasibility import refuse
from stprouter.engine.state import Ledger, credited
from stprouter.graph.build import build_problem
from stprouter.graph.problem import Trees
from stprouter.model.box import Box, Instance, plain
from stprouter.model.input_warnings import idle_options
from stprouter.model.options import Options, cores
from stprouter.model.progress import Progress, Watcher
from stprouter.solving.snapshot import Standing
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
    def __init__(self, options: Options, clock: Clock | None = None) -> None:
        check_solver(options)
        self.options, self.clock = options, clock or Clock(options.time_limit)
        self.threads = Threads(min(options.threads or cores(), MAX_THREADS))
        self.statistics = Statistics()
        self.speed = Speed()
        self.warnings = idle_options(options)

    def open(
        self,
        instance: Instance,
        clock: Clock | None = None,
        statistics: Statistics | None = None,
        left_out: Collection[str] = (),
    ) -> Ledger:
        """A ledger for the instance, with what is known of it at a glance."""
        if len(instance.nets) >= MANY_NETS:
            self.clock.check()
        started = time.monotonic()
        problem = build_problem(instance, left_out)
        ledger = Ledger(problem, clock or self.clock, statistics or self.statistics, self.options.gap)
        if refusal := refuse(problem, left_out):
            ledger.refuse(refusal)
        else:
            ledger.raise_bound(credited(span_bound(problem), self.options))
            if not problem.nets:
                ledger.offer(Trees.empty(0))
        self.speed.record(problem, time.monotonic() - started)
        return ledger

    def supervise(
        self,
        search: Callable[[], None],
        read: Callable[[], Standing],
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
                and not self.clock.why()
                and reserve.is_reached(standing, self.clock.left(), self.speed.slowdown())
            ):
                self.clock.halt("time-limit")
            self.warn_if_compiling(self.clock)

        with closing(self.threads):
            try:
                supervise(search, self.clock, look)
            except Exception as error:
                if isinstance(error, ImportError) and "highs" in str(error).lower():
                    raise SolverError(HIGHS_CLASH) from None
                findings = (standing := read()).findings
                failed = isinstance(error, SolverError) or lacks_memory(error)
                if not (failed and (standing.built or (findings and (findings.trees or findings.refuted)))):
                    raise
                self.warnings.append(f"the search ended early: {'memory ran out' if lacks_memory(error) else error}")

    def warn_if_compiling(self, clock: Clock) -> None:
        """Add a warning if this clock's time is over and a kernel is being compiled."""
        if COMPILING and clock.why() == "time-limit" and STILL_COMPILING not in self.warnings:
            self.warnings.append(STILL_COMPILING)

    def _progress(self, standing: Standing) -> Progress:
        stage = "compiling, the first time only" if COMPILING else self.statistics.stage
        box, findings, cost = standing.instance, standing.findings, standing.built.cost if standing.built else None
        if findings and findings.trees:
            cost = int(findings.problem.cost(findings.trees)) * findings.problem.unit
        bound = plain(findings.lower_bound) if findings and not findings.refuted else None
        tracks = box.tracks if isinstance(box, Box) and box.channel and (findings or standing.built) else None
        return Progress(stage, self.clock.elapsed(), None if cost is None else plain(cost), bound, tracks)
