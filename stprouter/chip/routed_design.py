"""The design that a run of ``route`` has produced, with what is needed to check it and to draw it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from stprouter.base.errors import InputError
from stprouter.chip.design import Design
from stprouter.chip.drc.report import Report, check_design
from stprouter.chip.drc.verdict import design_verdict
from stprouter.chip.request import Request
from stprouter.chip.result import RouteResult
from stprouter.chip.shapes import Shapes, fixed_shapes
from stprouter.chip.technology import Rect
from stprouter.model.result import Verdict

if TYPE_CHECKING:
    from stprouter.chip.repair.job import Job

RESULT_ATTRIBUTE = "_design"


@dataclass(frozen=True)
class RoutedDesign:
    """The output of ``route``. Unlike its ``Job``, it holds no threads and no graphs, so a result can keep it."""

    design: Design
    fixed: Shapes  # The shapes of the design other than its signal wiring.
    report: Report  # Its opens and violations.
    window: Rect | None  # The window that was rerouted, if there was one.
    pitch: int  # The finest track pitch.
    via_cost: int
    files: tuple[Path, ...]  # The DEF and LEF files, which no picture may overwrite.

    @classmethod
    def of(cls, job: Job, request: Request, files: tuple[Path, ...] = ()) -> RoutedDesign:
        return cls(job.design, job.fixed, job.report, request.window, job.stack.pitch, job.stack.via_cost, files)

    def attach_to(self, result: RouteResult) -> None:
        """Let the result keep this design. It does not become a field, so that the fields remain plain data."""
        object.__setattr__(result, RESULT_ATTRIBUTE, self)

    @staticmethod
    def attached_to(result: RouteResult) -> RoutedDesign:
        """Return the design that the result keeps. Raise InputError if it has none."""
        routed: RoutedDesign | None = getattr(result, RESULT_ATTRIBUTE, None)
        if routed is None:
            raise InputError("this RouteResult holds no design; pass the very object that `route` has returned")
        return routed

    def check(self, result: RouteResult) -> Verdict:
        """Check the whole design anew, and return the verdict. What ``result`` has proved rests on the search."""
        verdict = design_verdict(self.design, check_design(self.design, fixed_shapes(self.design)))
        if result.status == "infeasible":
            verdict.unconfirmed.append(f"no routing exists: {result.reason}")
        elif result.lower_bound:
            verdict.unconfirmed.append(f"the wiring that was free to change costs at least {result.lower_bound:.10g}")
        return verdict
