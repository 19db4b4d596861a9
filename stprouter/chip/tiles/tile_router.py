"""Reroute one window of a tile. This is what a worker runs.

The result depends only on the task, because every budget is in work units. It proves nothing, and it may have
violations. The next pass gets those, and the checker sees the whole design before it becomes the incumbent.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from stprouter.base.deadline import Deadline, Stopped
from stprouter.chip.design import Design, Net, Piece
from stprouter.chip.drc.report import Report, check_design
from stprouter.chip.graph.access_points import AccessLibrary
from stprouter.chip.graph.off_grid import Position
from stprouter.chip.graph.stack import Stack
from stprouter.chip.graph.window_graph import AllowedWiring
from stprouter.chip.rects import bounding_box, expanded, touches
from stprouter.chip.repair.attempt import Attempt
from stprouter.chip.repair.job import Job
from stprouter.chip.repair.min_cost import attempt_with_representable_nets
from stprouter.chip.repair.settings import RepairSettings
from stprouter.chip.shapes import wire_shapes
from stprouter.chip.technology import Rect
from stprouter.chip.tiles.excerpt import Cutout, Excerpt, make_excerpt
from stprouter.chip.tiles.settings import PassSettings
from stprouter.chip.tiles.wiring_table import WiringChange
from stprouter.engine.budget import Budget, Phase
from stprouter.engine.run import Run
from stprouter.model.options import Options

NO_FAULTS = Report(opens={}, violations=[], length=0, vias=0)


@dataclass(frozen=True)
class PassContext:
    """What all tasks of a pass share."""

    run_name: str  # It is unique to one run of ``route``, so that a worker can keep access points between tasks.
    stack: Stack
    options: Options
    settings: RepairSettings
    effort: PassSettings
    is_first: bool = False  # Whether it is the first pass. A later pass gives the pins at its faults more access.
    lowers_cost: bool = False  # Whether it lowers the cost of clean wiring. Otherwise it removes faults.


@dataclass(frozen=True)
class TileTask:
    """The work for one window."""

    context: PassContext
    cutout: Cutout
    has_violations: bool


@dataclass
class TileResult:
    """What has become of a window."""

    changes: dict[int, WiringChange] = field(default_factory=dict)  # By the nets of the whole design.
    exits: dict[int, Position] = field(default_factory=dict)  # Where it has served its boundary pins.
    failed_nets: set[int] = field(default_factory=set)  # The nets of the subnets that it has not connected.
    violations: list[Rect] = field(default_factory=list)  # Those that are left in it.
    seconds: dict[str, float] = field(default_factory=dict)  # The timers of its statistics.
    warnings: list[str] = field(default_factory=list)


class TileJob(Job):
    """The job for an excerpt. It takes every offer, and the task decides afterwards what to return."""

    design: Design
    report: Report

    def __init__(self, task: TileTask, excerpt: Excerpt, run: Run) -> None:
        context = task.context
        settings = context.settings
        if not context.effort.exact_rounds:
            settings = replace(settings, max_legalising_rounds=settings.tiles.legalising_rounds)
        super().__init__(excerpt.design, excerpt.fixed, context.stack, NO_FAULTS, run, settings)
        self.boundary_pins = list(excerpt.boundary_pins.values())
        self.window = task.cutout.window
        self._original = excerpt.design
        self._run_name = context.run_name

    def access_library(self, levels: list[int]) -> AccessLibrary:
        """Return the access points for all layers of the stack. A graph with fewer layers skips the others' points."""
        libraries = _libraries_of_run(self._run_name)
        lowest_level = self.stack.levels[0]
        if lowest_level not in libraries:
            libraries[lowest_level] = AccessLibrary(self.design, self.stack)
        return libraries[lowest_level]

    def offer(self, nets: dict[int, Net]) -> None:
        self.design = self._original.with_nets(nets)

    def check(self) -> None:
        """Set the report to the violations that touch the window. Farther out, the clipping causes false ones."""
        with self.statistics.timing("checking"):
            violations = check_design(self.design, self.fixed).violations
        self.report = replace(NO_FAULTS, violations=[found for found in violations if touches(found.rect, self.window)])


@lru_cache(maxsize=2)
def _libraries_of_run(run_name: str) -> dict[int, AccessLibrary]:
    """Return this process's access libraries for one run, by their lowest layer. The caller adds to them."""
    return {}


def run_task(task: TileTask, interrupt: Deadline) -> TileResult:
    """Reroute a window, and return the changes. Raise ``Stopped`` if it is interrupted."""
    run = Run(task.context.options, interrupt.child())
    with run.statistics.timing("graph"):
        excerpt = make_excerpt(task.cutout)
    job = TileJob(task, excerpt, run)
    reroute = _lower_cost if task.context.lowers_cost else _remove_faults
    try:
        result = reroute(job, excerpt, task)
    except Stopped:
        interrupt.check()
        result = TileResult(warnings=run.warnings)  # A solver has failed, or memory has run out.
    result.seconds = run.statistics.seconds
    return result


def _remove_faults(job: TileJob, excerpt: Excerpt, task: TileTask) -> TileResult:
    """Connect the subnets of a window, and repair its violations. Other nets move only where they must."""
    if task.has_violations:
        job.check()
    violations_before = [violation.rect for violation in job.report.violations]
    faulty = excerpt.planned.union(*(violation.nets for violation in job.report.violations)) & excerpt.movable
    if not faulty:
        return TileResult(violations=violations_before)
    attempt, is_routed = _reroute(job, excerpt, task, faulty)
    job.deadline.check()

    if task.has_violations or not is_routed:
        job.check()
    if not excerpt.planned and len(job.report.violations) > len(violations_before):
        return TileResult(violations=violations_before)
    edges = list(excerpt.boundary_pins)
    return TileResult(
        changes=_changes(excerpt, job),
        exits={edges[index]: position for index, position in attempt.graph.boundary_positions(attempt.trees).items()},
        failed_nets={excerpt.origin[net] for net in excerpt.planned & attempt.unreachable.keys()},
        violations=[violation.rect for violation in job.report.violations],
    )


def _reroute(job: TileJob, excerpt: Excerpt, task: TileTask, faulty: set[int]) -> tuple[Attempt, bool]:
    """Reroute the faulty nets alone if they are few and that succeeds, and otherwise all nets.

    Return the attempt whose trees were committed, and whether its wiring is free of violations.
    """
    stack = _stack_of_window(job, task)
    if task.context.is_first and 2 * len(faulty) < len(excerpt.movable):
        attempt = Attempt(job, job.window, faulty, AllowedWiring.TRACKS, stack)
        is_routed = not attempt.unreachable and attempt.find_routing(Budget(Phase.FIRST_ROUTING), incremental=True)
        if is_routed and attempt.commit(incremental=True):
            return attempt, True
    return _reroute_all_nets(job, excerpt, task, stack)


def _reroute_all_nets(job: TileJob, excerpt: Excerpt, task: TileTask, stack: Stack) -> tuple[Attempt, bool]:
    """Run PathFinder and then the exact search, with all nets free to move. Commit the best trees in any case.

    Return the attempt, and whether its wiring is free of violations.
    """
    effort = task.context.effort
    places = [violation.rect for violation in job.report.violations]
    if not task.context.is_first:
        places += [(x, y, x, y) for subnet in task.cutout.subnets for x, y, _ in subnet.terminals]
    congested = [bounding_box(expanded(place, job.settings.congestion_margin * stack.pitch)) for place in places]

    attempt = Attempt(job, job.window, excerpt.movable, effort.allowed_wiring, stack, congested)
    attempt.negotiate()
    size = attempt.problem.num_nets * attempt.problem.num_nodes
    if effort.exact_rounds and size <= job.settings.tiles.max_exact_size:
        attempt.find_routing(Budget(rounds=effort.exact_rounds), incremental=False)
    if attempt.is_routed and attempt.commit(incremental=True):
        return attempt, True
    attempt.commit_with_violations()
    return attempt, False


def _stack_of_window(job: TileJob, task: TileTask) -> Stack:
    """Return the stack for a window. It has only the low layers and those in use, unless earlier passes have failed."""
    stack = job.stack
    if task.context.effort.exact_rounds and not task.context.lowers_cost:
        return stack
    wiring = wire_shapes(job.design)
    needed = [subnet.top_level for subnet in task.cutout.subnets]
    needed.append(int(wiring.level[touches(wiring.rect, job.window)].max(initial=0)))
    num_layers = max(job.settings.tiles.min_layers, int(np.searchsorted(stack.levels, max(needed), "right")))
    # A pin on a high layer is reached from the layer above it, too.
    pin_level = max((level for subnet in task.cutout.subnets for _, _, level in subnet.terminals), default=0)
    num_layers = max(num_layers, int(np.searchsorted(stack.levels, pin_level, "right")) + 1)
    return replace(stack, levels=stack.levels[:num_layers])


def _lower_cost(job: TileJob, excerpt: Excerpt, task: TileTask) -> TileResult:
    """Search for cheaper wiring in a clean window, and return it if there is any."""
    if not excerpt.movable:
        return TileResult()
    effort = task.context.effort
    stack = _stack_of_window(job, task)
    attempt = attempt_with_representable_nets(job, job.window, excerpt.movable, effort.allowed_wiring, stack)
    old_trees = attempt.trees
    attempt.polish()
    if effort.exact_rounds:
        attempt.minimise_cost(Budget(rounds=effort.exact_rounds))
    attempt.commit_legal_trees(old_trees)
    job.deadline.check()
    via_cost = job.stack.via_cost
    if sum(net.cost(via_cost) for net in job.design.nets) >= sum(net.cost(via_cost) for net in excerpt.design.nets):
        return TileResult()
    return TileResult(_changes(excerpt, job))


def _changes(excerpt: Excerpt, job: TileJob) -> dict[int, WiringChange]:
    """Return how the job's design differs from the excerpt, by the nets of the whole design."""
    removed: dict[int, set[Piece]] = defaultdict(set)
    added: dict[int, list[Piece]] = defaultdict(list)
    for origin, old, new in zip(excerpt.origin, excerpt.design.nets, job.design.nets, strict=True):
        if new is not old:
            old_pieces = set(old.pieces)
            removed[origin] |= old_pieces.difference(new.pieces)
            added[origin] += [piece for piece in new.pieces if piece not in old_pieces]
    return {net: WiringChange(removed[net], added[net]) for net in removed if removed[net] or added[net]}
