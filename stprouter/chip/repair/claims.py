"""What is known of the parts that were set free."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from stprouter.chip.repair.attempt import Attempt
from stprouter.chip.repair.conflict import Conflict, crowded
from stprouter.chip.technology import Rect
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.graph.problem import Problem
from stprouter.solving.diagnosis import LEAST_SECONDS, PROOF_SHARE
from stprouter.solving.probes import TRIAL_STAGES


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
    job = attempt.job
    deadline = job.deadline.child(2 * LEAST_SECONDS + PROOF_SHARE * job.deadline.elapsed())
    assert attempt.refutation

    def try_problem(problem: Problem) -> SearchSnapshot:
        deadline.check()
        return job.search(problem, deadline, 1.0, TRIAL_STAGES).snapshot()

    return crowded(attempt.part, attempt.refutation.snapshot(), try_problem)
