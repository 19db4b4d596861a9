"""What all searches of one command share, and the supervisor that keeps them within the time limit."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection

from stprouter.backends.lp_solver import check_solver
from stprouter.base.compiling import COMPILING
from stprouter.base.deadline import Deadline
from stprouter.base.errors import SolverError, is_out_of_memory
from stprouter.base.search_log import SearchLog
from stprouter.base.statistics import Statistics
from stprouter.base.supervisor import supervise
from stprouter.base.threads import Threads
from stprouter.engine.lagrangian.certificate import half_perimeter_bound
from stprouter.engine.machine_speed import MachineSpeed
from stprouter.engine.presolve.infeasibility import find_infeasibility
from stprouter.engine.settings import DEFAULT_SETTINGS, Settings
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Instance
from stprouter.model.inequality import USER_CLASS
from stprouter.model.input_warnings import option_warnings
from stprouter.model.options import Options, cores

MAX_THREADS = 64
MANY_NETS = 5_000  # From here on, building the graph takes too long to begin after the deadline.
HIGHS_CLASH = "ortools can't load after this version of highspy; import ortools first, or `pip install highspy==1.16.1`"
# A compilation that is cut short is not cached, so the next run is quick only after one has been left to finish.
STILL_COMPILING = (
    "the time limit ran out while the kernels were being compiled, which is needed only once; "
    "give one run a minute or more to finish that, and the next run will be quick"
)


class Run:
    """The options, settings, deadline, threads, statistics and warnings of one command."""

    def __init__(
        self,
        options: Options,
        deadline: Deadline | None = None,
        settings: Settings = DEFAULT_SETTINGS,
        log: SearchLog | None = None,
    ) -> None:
        check_solver(options)
        self.options = options
        self.settings = settings
        self.deadline = deadline or Deadline(options.time_limit)
        self.threads = Threads(min(options.threads or cores(), MAX_THREADS))
        self.statistics = Statistics(log)
        self.speed = MachineSpeed()
        self.warnings = option_warnings(options)

    @property
    def stage(self) -> str:
        """What the run is doing now, for the progress line."""
        return "compiling, the first time only" if COMPILING else self.statistics.stage

    @property
    def has_user_inequalities(self) -> bool:
        """Whether an inequality from the user's separators has been added, so that no bound can be verified."""
        return self.statistics.cuts[USER_CLASS] > 0

    def presolve(
        self,
        instance: Instance,
        deadline: Deadline | None = None,
        statistics: Statistics | None = None,
        left_out: Collection[str] = (),
    ) -> SearchState:
        """Build the graph of an instance, run presolve on it, and return the state in which its search starts.

        That state is infeasible if presolve has found a proof, and otherwise has the half-perimeter bound, unless
        every bound must come from the LP.
        The nets `left_out` get no tree, but their pins keep their nodes.
        """
        if len(instance.nets) >= MANY_NETS:
            self.deadline.check()
        started = time.monotonic()
        problem = build_problem(instance, left_out)
        deadline = deadline or self.deadline
        state = SearchState(problem, deadline, statistics or self.statistics, self.options.gap, self.settings)
        state.is_logged = state.statistics.log is not None and not left_out
        proof = find_infeasibility(problem, left_out)
        if proof:
            state.declare_infeasible(proof)
        else:
            if self.options.lagrangian:
                state.raise_bound(half_perimeter_bound(problem), "half-perimeter")
            if problem.num_nets == 0:
                state.offer(Trees.empty(0))
            if not self.options.lagrangian and statistics is None:
                self.warn_if_lp_is_too_large(problem)
        self.speed.record(problem, time.monotonic() - started)
        return state

    def warn_if_lp_is_too_large(self, problem: Problem) -> None:
        """Add a warning if the cutting-plane LP with all variables is too large, and will therefore not be solved."""
        from stprouter.cuts.lp import describe_excess  # This loads numba.

        excess = describe_excess(problem)
        if excess and excess not in self.warnings:
            self.warnings.append(excess)

    def supervise(
        self,
        search: Callable[[], None],
        monitor: Callable[[], None],
        has_result: Callable[[], bool],
        deadline: Deadline | None = None,
    ) -> None:
        """Run `search` until it is done or the deadline has passed, and call `monitor` at short intervals meanwhile.

        If a solver fails or memory runs out, and `has_result` says that there is something to report, the run ends
        with a warning. Any other error is raised.
        """
        deadline = deadline or self.deadline

        def monitor_and_warn() -> None:
            monitor()
            if COMPILING and deadline.stop_reason() == "time-limit" and STILL_COMPILING not in self.warnings:
                self.warnings.append(STILL_COMPILING)

        try:
            supervise(search, deadline, monitor_and_warn)
        except Exception as error:
            if isinstance(error, ImportError) and "highs" in str(error).lower():
                raise SolverError(HIGHS_CLASH) from None
            if not (is_out_of_memory(error) or isinstance(error, SolverError)) or not has_result():
                raise
            cause = "memory ran out" if is_out_of_memory(error) else str(error)
            self.warnings.append(f"the search ended early: {cause}")
            self.deadline.stop("finished")
