"""What is known of the parts that were set free."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from stprouter.chip.repair.attempt import Attempt
from stprouter.chip.repair.conflict import Conflict, crowded
from stprouter.chip.technology import Rect
from stprouter.engine.snapshot import Findings
from stprouter.graph.problem import Problem
from stprouter.solving.diagnosis import LEAST_SECONDS, PROOF_SHARE
from stprouter.solving.probes import TRIAL_STAGES


class Claim(NamedTuple):
    """Of these nets' wire in this frame."""

    frame: Rect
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
    clock = job.clock.child(2 * LEAST_SECONDS + PROOF_SHARE * job.clock.elapsed())
    assert attempt.refutation

    def try_problem(problem: Problem) -> Findings:
        clock.check()
        return job.search(problem, clock, 1.0, TRIAL_STAGES).read()

    return crowded(attempt.part, attempt.refutation.read(), try_problem)
