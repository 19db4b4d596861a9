"""Remove the faults of a large area, or lower its cost, in passes over its tiles.

This is the flow of TritonRoute (Kahng, Wang and Xu, 2021): global routing, detailed routing in tiles, and then search
and repair with shifted tiles. It has no track assignment, because each tile chooses the tracks on which nets leave it.
A window that stays dirty gets more access points in the next pass, then the exact search, and then more room.
"""

from __future__ import annotations

import itertools
import math
import uuid
from collections.abc import Set
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from stprouter.base.deadline import Stopped
from stprouter.chip.design import Design
from stprouter.chip.drc.report import Report, Violation, recheck_nets
from stprouter.chip.graph.sparse_stack import without_pin_layer
from stprouter.chip.graph.stack import Stack
from stprouter.chip.rects import Longs, expanded, inside, touching_pairs_in_plane
from stprouter.chip.repair.job import Job
from stprouter.chip.shapes import Shapes, wire_shapes
from stprouter.chip.technology import Rect
from stprouter.chip.tiles.excerpt import FixedCutter
from stprouter.chip.tiles.guided_routes import guides_of_design
from stprouter.chip.tiles.loose_ends import without_loose_ends
from stprouter.chip.tiles.plan import Plan, make_plan
from stprouter.chip.tiles.rollback import roll_back_new_faults
from stprouter.chip.tiles.scheduler import TilePass
from stprouter.chip.tiles.settings import PassSettings
from stprouter.chip.tiles.tile_router import PassContext
from stprouter.chip.tiles.tile_workers import TileWorkers
from stprouter.chip.tiles.windows import Tiling, Window, cut_into_windows, overlapping_windows
from stprouter.model.progress import Progress
from stprouter.workers.interface import WorkerDied

# Each pass shifts the tiles by this share of a side. With the golden section, their seams seldom recur.
TILE_SHIFT = (math.sqrt(5) - 1) / 2


class TilePasses:
    """Reroutes some nets within an area of a job's design. It changes nothing outside the area, and proves nothing."""

    def __init__(
        self, job: Job, area: Rect, nets: Set[int], workers: TileWorkers, guides: Shapes | None = None
    ) -> None:
        """``guides`` are the user's route guides, which the first pass follows."""
        self._job = job
        self._settings = job.settings.tiles
        self._area = area
        self._covers_die = bool(inside(job.stack.die, area))
        self._nets = nets
        self._workers = workers
        self._guides = guides
        self._run_name = uuid.uuid4().hex
        self._first_plan: Plan | None = None

    def route_guides(self) -> Shapes:
        """Return route guides for the job's design, as the first pass plans it. Raise ``Stopped`` if time runs out."""
        job = self._job
        plan = self._plan(job.design, job.report, job.report.opens.keys(), self._guides)
        if job.report.opens.keys() <= self._nets:  # Otherwise it has nets that only another router may route.
            self._first_plan = plan
        lowest_level = self._first_stack.levels[0]
        return guides_of_design(job.design, job.fixed, plan.gcells, plan.connections, plan.routes, lowest_level)

    def remove_faults(self) -> None:
        """Run passes until the nets have no fault in the area, or until a last pass gains nothing.

        The job then gets the result, without any new faults that are left.
        """
        job = self._job
        design = job.design
        report = job.report
        may_have_loose_ends: set[int] = set()
        least_faults = math.inf
        with suppress(Stopped):
            for number in itertools.count():
                effort = self._settings.passes[min(number, len(self._settings.passes) - 1)]
                context = self._context(number, effort, self._first_stack if number == 0 else job.stack)
                windows = self._windows_for_faults(design, report, context, number)
                if not windows or (number >= len(self._settings.passes) and report.num_faults >= least_faults):
                    break
                least_faults = min(least_faults, report.num_faults)
                may_have_loose_ends.update(net for net in report.opens.keys() & self._nets if design.nets[net].paths)
                design, report = self._run_pass(design, report, context, windows, f"routing, pass {number + 1}")
                job.deadline.check()

                finished = may_have_loose_ends - report.opens.keys()
                may_have_loose_ends -= finished
                design, report = self._trim(design, report, finished)
        self._offer(design, report)

    def lower_cost(self) -> None:
        """Reroute all tiles at a lower cost, until the time is up or a last pass gains nothing."""
        job = self._job
        passes = self._settings.improving_passes
        for number in itertools.count():
            if job.must_stop():
                return
            effort = passes[min(number, len(passes) - 1)]
            context = self._context(number, effort, self._first_stack, lowers_cost=True)
            cost_before = job.cost
            windows = self._windows_on_wiring(effort, number)
            self._offer(*self._run_pass(job.design, job.report, context, windows, f"improving, pass {number + 1}"))
            if number + 1 >= len(passes) and job.cost >= cost_before:
                return

    @cached_property
    def _cutter(self) -> FixedCutter:
        return FixedCutter(self._job.design, self._job.fixed)

    @cached_property
    def _first_stack(self) -> Stack:
        """The stack for the global routing and for the first pass."""
        fixed = self._job.fixed
        return without_pin_layer(self._job.stack, fixed.where(np.isin(fixed.net, list(self._nets))))

    def _context(self, number: int, effort: PassSettings, stack: Stack, lowers_cost: bool = False) -> PassContext:
        job = self._job
        options = replace(job.run.options, threads=1, gap=0.0, seed=job.run.options.seed + number)
        stack = replace(stack, is_for_proofs=False)
        return PassContext(self._run_name, stack, options, job.settings, effort, number == 0, lowers_cost)

    def _plan(self, design: Design, report: Report, nets: Set[int], guides: Shapes | None) -> Plan:
        job = self._job
        plan = partial(make_plan, job, design, self._first_stack, nets, self._area, guides)
        with job.statistics.timing("global routing", announce=False):
            return job.compute("global routing", plan, job.deadline, report)

    def _windows_for_faults(self, design: Design, report: Report, context: PassContext, number: int) -> list[Window]:
        """Plan the open nets, and return the windows for them and for the violations."""
        settings = self._settings
        open_nets = report.opens.keys() & self._nets
        if number == 0:
            self._workers.prepare_for(len(open_nets))
            plan = self._first_plan or self._plan(design, report, open_nets, self._guides)
        else:
            plan = self._plan(design, report, open_nets, guides=None)
        pitch = self._job.stack.pitch
        tile_gcells = max(1, round(context.effort.side * pitch / plan.gcells.side))
        tiling = Tiling(
            gcells=plan.gcells,
            area=self._area,
            tile_gcells=tile_gcells,
            shift=int(number * TILE_SHIFT % 1 * tile_gcells),
            margin=self._on_grid(context.effort.margin * pitch),
            overhang=self._on_grid(settings.overhang * pitch),
            slack=settings.boundary_slack * pitch,
        )
        violations = [violation for violation in report.violations if self._is_in_scope(violation)]
        return cut_into_windows(tiling, plan.connections, plan.routes, self._rects_of(violations))

    def _windows_on_wiring(self, effort: PassSettings, number: int) -> list[Window]:
        """Return those tiles of an improving pass in which the nets have wiring."""
        job = self._job
        side = self._on_grid(effort.side * job.stack.pitch)
        overlap = self._on_grid(effort.margin * job.stack.pitch)
        windows = overlapping_windows(self._area, side, overlap, self._on_grid(int(number * TILE_SHIFT % 1 * side)))
        rects = np.array([window.rect for window in windows])
        wiring = wire_shapes(job.design, self._nets).rect
        used, _ = touching_pairs_in_plane(rects, wiring)
        return [windows[index] for index in np.unique(used).tolist()]

    def _on_grid(self, length: int) -> int:
        return length // self._job.design.grid * self._job.design.grid

    def _is_in_scope(self, violation: Violation) -> bool:
        return not self._nets.isdisjoint(violation.nets) and bool(inside(violation.rect, self._area))

    def _rects_of(self, violations: list[Violation]) -> Longs:
        """Return the rectangles of some violations, rounded outward to the design's grid."""
        grid = self._job.design.grid
        rects = np.array([violation.rect for violation in violations], np.int64).reshape(-1, 4)
        return expanded(rects // grid * grid, grid)

    def _run_pass(
        self, design: Design, report: Report, context: PassContext, windows: list[Window], stage: str
    ) -> tuple[Design, Report]:
        """Reroute the windows, or as many as the time allows. Return the new design, and the checker's report on it."""
        job = self._job
        tile_pass = TilePass(design, self._cutter, context, windows, self._nets, self._rects_of(report.violations))
        unplanned_opens = len(report.opens) - tile_pass.num_open_nets

        def must_stop() -> bool:
            if job.deadline.seconds_left() < tile_pass.num_paths_to_check * self._settings.finishing_seconds_per_path:
                job.deadline.stop("time-limit")
            return job.must_stop()

        def report_progress() -> None:
            if job.watch:
                tiles = f"{tile_pass.num_done}/{len(windows)}"
                opens = unplanned_opens + tile_pass.num_open_nets
                seconds = job.deadline.elapsed()
                job.watch(Progress(stage, seconds, tiles=tiles, opens=opens, violations=len(tile_pass.violations)))

        try:
            with job.statistics.timing("tiles", announce=False):
                tile_pass.run(self._workers.for_windows(windows), must_stop, report_progress)
        except WorkerDied as error:
            job.run.warnings.append(f"the routing ended early: {error}")
            job.deadline.stop("finished")
        if job.must_stop():
            self._workers.close()
        job.statistics.count("tiles", tile_pass.num_done)
        job.statistics.add_seconds(tile_pass.seconds)
        job.run.warnings += sorted(tile_pass.warnings.difference(job.run.warnings))

        job.announce("checking", report)
        with job.statistics.timing("checking"):
            changes = tile_pass.changed_nets()
            design = design.with_nets(changes)
            return design, recheck_nets(design, job.fixed, report, changes)

    def _trim(self, design: Design, report: Report, nets: Set[int]) -> tuple[Design, Report]:
        """Cut back the loose ends of some nets, unless these might lie outside the area."""
        job = self._job
        if not nets or not self._covers_die:
            return design, report
        with job.statistics.timing("wires", announce=False):
            changes = without_loose_ends(design, job.fixed, nets)
            design = design.with_nets(changes)
            return design, recheck_nets(design, job.fixed, report, changes)

    def _offer(self, design: Design, report: Report) -> None:
        job = self._job
        if design is not job.design:
            with job.statistics.timing("checking"):
                job.offer_checked(*roll_back_new_faults(job, design, report, may_cut=self._covers_die))
