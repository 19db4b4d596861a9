"""The parts that the results of `solve` and `bound` have in common, whichever search has made them."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from stprouter.engine.run import Run
from stprouter.engine.snapshot import TRIVIAL_BOUND
from stprouter.model.box import Instance
from stprouter.model.inequality import UNVERIFIED_WARNING
from stprouter.model.result import Bound, Result

Answer = TypeVar("Answer", Result, Bound)


def with_run_report(answer: Answer, run: Run) -> Answer:
    """Return the answer with the warnings, the duration and the statistics of the run.

    The warnings about the instance come first.
    """
    warnings = [*answer.box.warnings, *run.warnings]
    if run.has_user_inequalities:
        warnings.append(UNVERIFIED_WARNING)
    seconds = round(run.deadline.elapsed(), 3)
    return replace(answer, warnings=warnings, seconds=seconds, statistics=run.statistics.data())


def trivial_bound(instance: Instance, relaxation: str, stop: str) -> Bound:
    """Return the bound 0, which holds for every instance."""
    return Bound(
        relaxation=relaxation,
        status="bounded",
        stop=stop,
        value=0,
        lower_bound=0,
        converged=False,
        bound_by=TRIVIAL_BOUND,
        box=instance,
        files=instance.files,
    )


def infeasible_bound(instance: Instance, relaxation: str, reason: str, method: str) -> Bound:
    """Return the answer of `bound` for an instance that the named method has proved infeasible."""
    bound = replace(trivial_bound(instance, relaxation, "proved"), reason=reason, bound_by=method)
    return replace(bound, status="infeasible", value=None, lower_bound=None, converged=True)
