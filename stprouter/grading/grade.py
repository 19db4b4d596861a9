"""Compare checked routings with the result of one solve.

The solve starts from the best legal routing among them. So its result is the best routing known, and its lower bound
holds for that routing's number of tracks, even if a submission is better than any routing that the search finds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from stprouter.base.errors import counted
from stprouter.checker.supplied_routing import RoutingChecker
from stprouter.grading.submissions import Figures, Submission, check_submission
from stprouter.model.box import plain_number
from stprouter.model.result import GradeRow, Result, Routing


@dataclass(frozen=True)
class _Reference:
    """What a legal routing is compared with."""

    best: Figures  # the figures of the best routing known
    lower_bound: float  # on the cost, with the tracks of `best`
    is_optimal: bool  # whether `best` is proved optimal, in its tracks as well as in its cost


def grade_submissions(checker: RoutingChecker, submissions: Sequence[Submission], result: Result) -> list[GradeRow]:
    """Return the row of each submission. `result` comes from a solve that started from the best of them."""
    reference = _reference_of(checker, submissions, result) if result.routed else None
    rows = []
    for submission in submissions:
        if submission.figures is None:
            rows.append(GradeRow(submission.file, submission.verdict, message=submission.message))
        else:
            assert reference is not None, "a result is never worse than a legal start"
            rows.append(_grade_legal_routing(submission.file, submission.figures, reference))
    return rows


def _reference_of(checker: RoutingChecker, submissions: Sequence[Submission], result: Result) -> _Reference:
    """Return the best routing known, with what is proved about it.

    A result states its cost as a float, and two different costs may round to the same float. So its routing is checked
    again for its exact cost.
    """
    solved = check_submission(checker, "", Routing(result.nets, result.tracks)).figures
    assert solved is not None, "the checker has passed this routing before"
    legal = [submission.figures for submission in submissions if submission.figures]
    best = min([solved, *legal], key=lambda figures: figures.rank)
    return _Reference(best, result.lower_bound or 0, is_optimal=result.status == "optimal" and best is solved)


def _grade_legal_routing(file: str, figures: Figures, reference: _Reference) -> GradeRow:
    best = reference.best
    cost = plain_number(figures.cost)
    row = GradeRow(file, "legal", cost, figures.length, figures.vias, figures.tracks)
    extra_tracks = (figures.tracks or 0) - (best.tracks or 0)
    if extra_tracks:  # The best cost and the lower bound are for fewer tracks, so they say nothing about this cost.
        return row._replace(message=f"it has {counted(extra_tracks, 'track')} more than the best routing")

    excess = figures.cost - best.cost
    gap = (cost - reference.lower_bound) / cost if cost else 0.0
    row = row._replace(excess=plain_number(excess), gap=gap)
    if excess > 0:
        return row
    if reference.is_optimal:
        return row._replace(verdict="optimal")
    return row._replace(message="no better routing is known, but this one is not proved optimal")
