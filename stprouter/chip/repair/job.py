"""The state of one run of ``route``."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from stprouter.base.deadline import Deadline, Stopped
from stprouter.chip.design import NEW_ENTRY, Design, Net, Path
from stprouter.chip.drc.report import Report, Violation, check_design, recheck_nets
from stprouter.chip.graph.access_points import AccessLibrary
from stprouter.chip.graph.boundary_pins import BoundaryPin
from stprouter.chip.graph.rip_up import RipUp, movable_nets_in
from stprouter.chip.graph.stack import Stack, build_stack
from stprouter.chip.graph.track_grid import count_nodes
from stprouter.chip.rects import bounding_box, expanded, inside, intersection, touches
from stprouter.chip.repair.settings import RepairSettings
from stprouter.chip.request import Request
from stprouter.chip.shapes import Shapes, fixed_shapes, wire_shapes
from stprouter.chip.technology import Rect
from stprouter.engine.run import Run
from stprouter.model.progress import Progress, Watcher

Value = TypeVar("Value")


class Job:
    """The incumbent design, and what all steps of the run share.

    The incumbent changes only through ``offer`` and ``offer_checked``. So the run can stop at any time with a design
    that is no worse than its input.

    Attributes:
        design: The best design so far.
        report: The checker's report on ``design``.
        initial_report: The checker's report on the input.
        fixed: The fixed shapes of the design.
        boundary_pins: The places at which nets must leave a window. Only the job of a tile has any.
        legalising_seconds: The longest time that it has taken to turn a routing into legal wiring.
    """

    def __init__(
        self,
        design: Design,
        fixed: Shapes,
        stack: Stack,
        report: Report,
        run: Run,
        settings: RepairSettings,
        watch: Watcher | None = None,
    ) -> None:
        self.design = design
        self.fixed = fixed
        self.stack = stack
        self.report = report
        self.initial_report = report
        self.run = run
        self.deadline = run.deadline
        self.statistics = run.statistics
        self.settings = settings
        self.watch = watch
        self.boundary_pins: list[BoundaryPin] = []
        self.legalising_seconds = 0.0
        self._libraries: dict[tuple[int, ...], AccessLibrary] = {}

    @cached_property
    def whole_design(self) -> Rect:
        """A window that contains the die and all shapes."""
        rects = np.concatenate([[self.stack.die], self.fixed.rect, wire_shapes(self.design).rect])
        return bounding_box(expanded(bounding_box(rects), self.stack.pitch))

    @property
    def cost(self) -> int:
        """The cost of all signal wiring of the incumbent."""
        return self.report.cost(self.stack.via_cost)

    def must_stop(self) -> bool:
        """Return whether the time is up or the run has been interrupted."""
        return self.deadline.stop_reason() is not None

    def announce(self, stage: str, report: Report | None = None) -> None:
        """Tell the progress display what the run is doing, with the faults of a report or else of the incumbent."""
        report = report or self.report
        if self.watch:
            self.watch(
                Progress(stage, self.deadline.elapsed(), opens=len(report.opens), violations=len(report.violations))
            )

    def compute(
        self, stage: str, function: Callable[[], Value], deadline: Deadline, report: Report | None = None
    ) -> Value:
        """Return the result of a function that cannot watch the time itself, and show the progress meanwhile.

        If the deadline passes first, raise ``Stopped``. The function is then abandoned, so it must not change the job.
        """
        results: list[Value] = []
        deadline.check()
        announce = partial(self.announce, stage, report)
        announce()
        self.run.supervise(lambda: results.append(function()), announce, lambda: False, deadline)
        if not results:
            raise Stopped
        return results[0]

    def access_library(self, levels: list[int]) -> AccessLibrary:
        """Return the access points for routing on these layers. All windows share them."""
        if tuple(levels) not in self._libraries:
            self._libraries[tuple(levels)] = AccessLibrary(self.design, replace(self.stack, levels=levels))
        return self._libraries[tuple(levels)]

    def offer(self, nets: dict[int, Net]) -> None:
        """Check the design with these nets replaced, and make it the incumbent unless it is worse."""
        self.announce("checking")
        design = self.design.with_nets(nets)
        with self.statistics.timing("checking"):
            report = recheck_nets(design, self.fixed, self.report, nets)
        self.offer_checked(design, report)

    def offer_checked(self, design: Design, report: Report) -> None:
        """Make a design the incumbent unless it is worse. ``report`` must be the checker's report on it."""
        if self._is_acceptable(report):
            self.design = design
            self.report = report

    def _is_acceptable(self, new: Report) -> bool:
        """Return whether a design with this report may replace the incumbent.

        It may have neither more opens nor more violations, and no violation at a new place. If it has just as many,
        the same nets must be open, and it must either cost no more or connect more of their pins.
        """
        old = self.report
        if len(new.opens) > len(old.opens) or len(new.violations) > len(old.violations):
            return False
        if new_violations(new, old):
            return False
        if new.num_faults < old.num_faults:
            return True
        if new.opens.keys() != old.opens.keys():
            return False
        return new.cost(self.stack.via_cost) <= self.cost or _count_pin_groups(new) < _count_pin_groups(old)

    def window_around(self, rect: Rect, margin: int) -> Rect:
        """Return a rectangle with a margin of so many pitches, clipped to the design."""
        return bounding_box(intersection(expanded(rect, margin * self.stack.pitch), self.whole_design))

    def movable_nets(self, window: Rect) -> set[int]:
        """Return the nets that have a pin or wiring in a window and that are not locked."""
        return movable_nets_in(self.design, self.fixed, window)

    def violations_in(self, window: Rect, nets: Collection[int]) -> list[Violation]:
        """Return the violations that lie wholly in a window and involve one of these nets."""
        return [
            violation
            for violation in self.report.violations
            if inside(violation.rect, window) and any(net in nets for net in violation.nets)
        ]

    def is_fixed_by_input(self, violation: Violation, window: Rect, nets: Collection[int]) -> bool:
        """Return whether the input had a violation, in wiring that stays when these nets are ripped up in a window."""
        if not is_among(violation, self.initial_report.violations):
            return False
        original = replace(self.design, nets=self.design.source.nets)
        rip_up = RipUp(original, self.fixed, self.stack, window, set(nets) & set(violation.nets), [violation])
        kept = {
            net: replace(
                original.nets[net], paths=(*wiring.kept_paths, Path(tuple(wiring.remnants), "", False, True, NEW_ENTRY))
            )
            for net, wiring in rip_up.nets.items()
        }
        report = recheck_nets(original.with_nets(kept), self.fixed, self.initial_report, kept)
        return is_among(violation, report.violations)

    def is_faulty(self, net: int, window: Rect) -> bool:
        """Return whether a net is open, or has a violation that touches the window."""
        if net in self.report.opens:
            return True
        return any(net in violation.nets and touches(violation.rect, window) for violation in self.report.violations)

    def count_nodes(self, window: Rect) -> int:
        """Return the number of nodes of the track grid in a window."""
        return count_nodes(self.design.technology, self.stack, window)

    def is_within_limit(self, window: Rect) -> bool:
        """Return whether a window is small enough to be routed as one graph."""
        settings = self.settings
        if self.count_nodes(self.whole_design) <= settings.max_nodes:
            return True
        return self.count_nodes(window) <= settings.max_nodes_by_choice


def start_job(design: Design, request: Request, run: Run, settings: RepairSettings, watch: Watcher | None) -> Job:
    """Check a design, and return the job that starts from it."""
    fixed = fixed_shapes(design)
    stack = build_stack(design, fixed, request.layers, request.via_cost, settings.graph)
    if watch:
        watch(Progress("checking", run.deadline.elapsed()))
    with run.statistics.timing("checking"):
        report = check_design(design, fixed, run.threads)
    return Job(design, fixed, stack, report, run, settings, watch)


def new_violations(new: Report, old: Report) -> list[Violation]:
    """Return the violations of a report that lie at a place where an older report has none of their kind."""
    known = set(old.violations)
    return [
        violation for violation in new.violations if violation not in known and not is_among(violation, old.violations)
    ]


def is_among(violation: Violation, others: list[Violation]) -> bool:
    """Return whether one of the other violations has the same kind and layer, and touches this one."""
    rects = [other.rect for other in others if (other.kind, other.layer) == (violation.kind, violation.layer)]
    return bool(rects) and bool(touches(violation.rect, rects).any())


def _count_pin_groups(report: Report) -> int:
    """Return the number of separate groups of pins, summed over the open nets."""
    return sum(len(groups) for groups in report.opens.values())
