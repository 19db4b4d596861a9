"""What is known of the parts that were set free."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from stprouter.base.statistics import Statistics
from stprouter.chip.repair.attempt import Attempt
from stprouter.chip.repair.conflict import Conflict, crowded
from stprouter.chip.technology import Rect
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.solving.diagnosis import filter_work
from stprouter.solving.probes import Prober


class Claim(NamedTuple):
    """Of these nets' wire in this frame."""

    window: Rect
    nets: list[int]
    cost: int
    bound: int
    jogs: bool  # the bound also holds for new wire against a layer's direction


@dataclass
class Outcome:
    clean: bool = False
    claims: list[Claim] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)  # each one proves that it can't be clean


def explain(attempt: Attempt) -> Conflict:
    """An attempt that the search has refuted."""
    assert attempt.refutation
    refutation = attempt.refutation
    run = attempt.job.run
    prober = Prober(run, filter_work(refutation.problem))

    def try_problem(problem: Problem) -> SearchSnapshot:
        state = SearchState(problem, run.deadline, Statistics(), settings=run.settings)
        if problem.num_nets == 0:
            state.offer(Trees.empty(0))
        prober.charge_setup(state)
        run.supervise(lambda: prober.search(state), lambda: attempt.job.announce("diagnosis"), lambda: True)
        return state.snapshot()

    return crowded(attempt.part, refutation.snapshot(), try_problem)
