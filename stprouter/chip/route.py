"""The command ``route``: repair a design, or reroute a window or some nets of it at minimum cost."""

from __future__ import annotations

import math
from contextlib import closing
from itertools import pairwise, product

import numpy as np

from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError
from stprouter.chip.design import Design
from stprouter.chip.graph.window_graph import AllowedWiring
from stprouter.chip.rects import bounding_box, touches
from stprouter.chip.repair.conflict import immovable_violation
from stprouter.chip.repair.job import Job
from stprouter.chip.repair.min_cost import bound_without_search, reroute_at_min_cost
from stprouter.chip.repair.outcome import Outcome, WindowBound
from stprouter.chip.repair.search_and_repair import SearchAndRepair
from stprouter.chip.repair.settings import DEFAULT_REPAIR_SETTINGS, RepairSettings
from stprouter.chip.repair.summary import make_result
from stprouter.chip.request import Request, match_nets
from stprouter.chip.result import RouteResult
from stprouter.chip.shapes import wire_shapes
from stprouter.chip.technology import Rect, microns
from stprouter.engine.budget import Budget
from stprouter.model.options import Options
from stprouter.model.progress import Watcher


def route(
    design: Design,
    request: Request,
    options: Options,
    deadline: Deadline,
    watch: Watcher | None = None,
    settings: RepairSettings = DEFAULT_REPAIR_SETTINGS,
) -> tuple[Job, RouteResult]:
    """Carry out a request. Return the job, whose ``design`` is the best design found, and the result for the user."""
    job = Job(design, request, options, deadline, watch, settings)
    with closing(job.run.threads):
        if request.window:
            outcome = _route_window(job, request.window, request.nets)
        elif request.nets:
            outcome = _route_nets(job, _named_nets(job.design, request.nets))
        else:
            outcome = _route_design(job, request.improve)
    return job, make_result(job, outcome)


def _named_nets(design: Design, patterns: tuple[str, ...]) -> set[int]:
    """Return the nets that match the patterns and are not locked. It is an error if all of them are locked."""
    matches = match_nets([net.name for net in design.nets], patterns)
    movable = {net for net in matches if not design.nets[net].locked}
    if not movable:
        first = design.nets[min(matches)]
        raise InputError(f"net {first.name} has {first.locked}, and so stays as it is")
    return movable


def _route_window(job: Job, window: Rect, patterns: tuple[str, ...] | None) -> Outcome:
    """Reroute the nets in a window at minimum cost, or only those that match the patterns."""
    if not touches(window, job.stack.die):
        die = ",".join(f"{microns(coordinate):.10g}" for coordinate in job.stack.die)
        raise InputError(f"the window lies outside the die, which is {die} in microns")
    if not job.is_within_limit(window):
        raise job.too_large_error(window)
    nets = job.movable_nets(window)
    if patterns:
        return reroute_at_min_cost(job, window, nets & _named_nets(job.design, patterns))

    outcome = reroute_at_min_cost(job, window, nets)
    if outcome.clean:
        # The whole window was asked for, so a violation among its locked nets counts too.
        for violation in job.violations_in(window, range(len(job.design.nets))):
            if job.is_fixed_by_input(violation, window, nets):
                outcome.conflicts.append(immovable_violation(job.design, violation, "those nets stay as they are"))
            outcome.clean = False
    return outcome


def _route_nets(job: Job, nets: set[int]) -> Outcome:
    """Reroute some nets at minimum cost, in a window around them that grows until they can be routed."""
    settings = job.settings
    rects = np.concatenate([job.fixed.rect[np.isin(job.fixed.net, list(nets))], wire_shapes(job.design, nets).rect])
    margin = 2 * settings.margin
    if len(rects) and job.count_nodes(job.whole_design) > settings.small_design_nodes:
        window = job.window_around(bounding_box(rects), margin)
    else:
        window = job.whole_design
    if not job.is_within_limit(window):
        raise job.too_large_error(window)

    while True:
        is_last_window = window == job.whole_design
        outcome = reroute_at_min_cost(job, window, nets, is_last_window=is_last_window)
        if not nets.isdisjoint(job.report.opens):
            outcome.clean = False
        if outcome.clean or is_last_window:
            return outcome
        margin *= settings.margin_growth
        window = job.window_around(bounding_box(rects), margin)
        if job.must_stop() or not job.is_within_limit(window):
            return Outcome()  # The failure in a smaller window proves nothing about the design.


def _route_design(job: Job, improve: bool) -> Outcome:
    """Repair all faults. Then lower the cost of the whole design, or without ``improve`` of the repairs alone."""
    repair = SearchAndRepair(job)
    outcome = repair.run()
    if outcome.clean:
        outcome.bounds = _improve_design(job) if improve else repair.minimise_changes()
    return outcome


def _improve_design(job: Job) -> list[WindowBound]:
    """Lower the cost of a clean design, and return its bound. A design that is too large is improved tile by tile."""
    nets = job.movable_nets(job.whole_design)
    if job.is_within_limit(job.whole_design) and not job.must_stop():
        return reroute_at_min_cost(job, job.whole_design, nets, allowed_wiring=AllowedWiring.JOGS).bounds
    for tile in _tiles(job):
        if job.must_stop():
            break
        nets_in_tile = job.movable_nets(tile)
        if nets_in_tile:
            reroute_at_min_cost(job, tile, nets_in_tile, Budget(rounds=job.settings.tile_rounds))
    return [bound_without_search(job, job.whole_design, nets)]


def _tiles(job: Job) -> list[Rect]:
    """Return a square array of equal tiles that cover the design."""
    tiles_per_side = math.ceil(math.sqrt(job.count_nodes(job.whole_design) / job.settings.tile_nodes))
    left, bottom, right, top = job.whole_design
    xs = np.linspace(left, right, tiles_per_side + 1).astype(int).tolist()
    ys = np.linspace(bottom, top, tiles_per_side + 1).astype(int).tolist()
    return [(x0, y0, x1, y1) for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys))]
