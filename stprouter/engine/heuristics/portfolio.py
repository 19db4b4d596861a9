"""The table of the primal heuristics, and the rule by which a worker divides its work among them.

The next heuristic to run is always the applicable one with the least value of

    work spent / (work share * (1 + number of runs that improved the state)).

So the work is divided in proportion to the shares at first, and then shifts to the heuristics that succeed, much as in
adaptive large neighbourhood search.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.engine.heuristics.context import HeuristicContext, HeuristicInputs
from stprouter.engine.heuristics.exact_reroute import ExactReroute
from stprouter.engine.heuristics.heuristic import PrimalHeuristic, SubproblemSolver, Worker
from stprouter.engine.heuristics.lns import LargeNeighbourhoodSearch
from stprouter.engine.heuristics.local_reroute import LocalReroute
from stprouter.engine.heuristics.net_reordering import NetReordering
from stprouter.engine.heuristics.pair_weighting import PairWeighting
from stprouter.engine.heuristics.restart import Restart
from stprouter.engine.heuristics.resumed_negotiation import ResumedNegotiation
from stprouter.engine.heuristics.track_annealing import TrackAnnealing
from stprouter.engine.heuristics.wire_shortening import WireShortening
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Trees

# From this instance size (nets times nodes) on, the search works hard for a first routing before it builds any table.
LARGE_INSTANCE_SIZE = 3_000_000


@dataclass(frozen=True)
class HeuristicSpec:
    """One line of the table of heuristics."""

    name: str  # The heuristic is switched off if this name is in ``Settings.disabled``.
    implementation: type[PrimalHeuristic]
    work_share: float  # Its part of the work, relative to the others, before any has succeeded.
    statistics_key: str  # The statistics list its time under this key, and its successes under ``<key>_gains``.


# In a tie, the heuristic that is listed first runs first.
HEURISTICS = (
    HeuristicSpec("track-annealing", TrackAnnealing, work_share=12.0, statistics_key="tracks"),
    HeuristicSpec("wire-shortening", WireShortening, work_share=2.0, statistics_key="shorten"),
    HeuristicSpec("exact-reroute", ExactReroute, work_share=6.0, statistics_key="exact_reroute"),
    HeuristicSpec("pair-weighting", PairWeighting, work_share=20.0, statistics_key="pair_weighting"),
    HeuristicSpec("restart", Restart, work_share=4.0, statistics_key="restart"),
    HeuristicSpec("local-reroute", LocalReroute, work_share=1.0, statistics_key="shake"),
    HeuristicSpec("resumed-negotiation", ResumedNegotiation, work_share=1.0, statistics_key="mend"),
    HeuristicSpec("net-reordering", NetReordering, work_share=6.0, statistics_key="reorder"),
    HeuristicSpec("lns", LargeNeighbourhoodSearch, work_share=0.5, statistics_key="window"),
)


class PortfolioEntry:
    """One worker's instance of a heuristic, with the work that it has spent and the number of its successes."""

    def __init__(self, spec: HeuristicSpec, worker: Worker) -> None:
        self.spec = spec
        self.heuristic = spec.implementation(worker)
        self.work = 0
        self.successes = 0

    def applies(self, state: SearchState) -> bool:
        """Return whether the heuristic is switched on and applies to this state."""
        return self.spec.name not in state.settings.disabled and self.heuristic.applies(state)

    def weighted_work(self) -> float:
        """Return the work spent, relative to the share that the heuristic has earned."""
        return self.work / (self.spec.work_share * (1 + self.successes))

    def run_and_record(self, context: HeuristicContext) -> None:
        """Run the heuristic once. It succeeds if it lowers the incumbent's cost, or else the least overflow."""
        state = context.state
        quality_before = (state.cost, state.overflow)
        work_before = context.work
        with state.statistics.timing(self.spec.statistics_key, announce=False):
            self.heuristic.run(context)
        self.work += context.work - work_before + context.settings.overhead_work
        if (state.cost, state.overflow) < quality_before:
            self.successes += 1
            state.statistics.count(f"{self.spec.statistics_key}_gains")


class Portfolio:
    """The primal heuristics of one worker, for the whole of one search.

    The seed and the worker's number determine its random numbers. Without ``solve_subproblem``, it runs no LNS.
    """

    def __init__(self, seed: int, worker_number: int, solve_subproblem: SubproblemSolver | None) -> None:
        self.rng = np.random.default_rng([seed % 2**64, worker_number])
        worker = Worker(worker_number, solve_subproblem)
        self.entries = {spec.name: PortfolioEntry(spec, worker) for spec in HEURISTICS}
        self.current: Trees | None = None  # This carries ``HeuristicContext.current`` from one work slice to the next.

    @property
    def track_annealing(self) -> PortfolioEntry:
        """The entry of track annealing, which takes over the first routing wherever it applies."""
        return self.entries["track-annealing"]

    def first_routing(self, state: SearchState, inputs: HeuristicInputs) -> None:
        """Make one quick attempt at a routing: by track annealing, from the state's hint, or by a short PathFinder.

        The result is offered to the state, even if it has overflow.
        """
        context = HeuristicContext(state, inputs, self.rng, self.current)
        if self.track_annealing.applies(state):
            self.track_annealing.heuristic.run(context)
        elif state.hint is not None:
            context.complete(state.hint)
        else:
            context.negotiate(context.settings.initial_schedule)
            resumed_negotiation = self.entries["resumed-negotiation"]
            is_large = state.problem.num_nets * state.problem.num_nodes >= LARGE_INSTANCE_SIZE
            if is_large and resumed_negotiation.applies(state):
                resumed_negotiation.heuristic.run(context)
        self.current = context.current

    def shorten_wires(self, state: SearchState, inputs: HeuristicInputs) -> None:
        """Let the heuristic `wire-shortening` finish its first annealing run, if it applies."""
        entry = self.entries["wire-shortening"]
        assert isinstance(entry.heuristic, WireShortening)
        context = HeuristicContext(state, inputs, self.rng, self.current)
        while entry.applies(state) and entry.heuristic.num_finished == 0 and not state.is_solved:
            entry.run_and_record(context)
        self.current = context.current

    def complete(self, state: SearchState, inputs: HeuristicInputs, trees: Trees) -> None:
        """Try to make a routing from trees that may have overflow or be empty, and offer the result to the state."""
        HeuristicContext(state, inputs, self.rng, self.current).complete(trees)

    def improve(self, state: SearchState, inputs: HeuristicInputs, work: float) -> int:
        """Run heuristics until they have spent ``work`` work units, the state is solved, or none applies.

        Return the work units spent. They may exceed ``work``, because the last run is not cut short.
        """
        context = HeuristicContext(state, inputs, self.rng, self.current)
        while context.work < work and not state.is_solved:
            applicable = [entry for entry in self.entries.values() if entry.applies(state)]
            if not applicable:
                break
            min(applicable, key=PortfolioEntry.weighted_work).run_and_record(context)
            self.current = context.current
        return context.work
