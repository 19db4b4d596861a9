"""The command ``route``: repair a design, or reroute a window or some nets of it at minimum cost."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from stprouter.base.deadline import Deadline, Stopped
from stprouter.base.errors import InputError, listed
from stprouter.chip.design import Design
from stprouter.chip.files.guides import read_guides, write_guides
from stprouter.chip.graph.window_graph import AllowedWiring
from stprouter.chip.rects import bounding_box, intersection, touches
from stprouter.chip.repair.conflict import immovable_violation
from stprouter.chip.repair.fault_clusters import fault_clusters
from stprouter.chip.repair.job import Job, start_job
from stprouter.chip.repair.min_cost import bound_without_search, reroute_at_min_cost
from stprouter.chip.repair.outcome import Outcome, WindowBound
from stprouter.chip.repair.search_and_repair import SearchAndRepair
from stprouter.chip.repair.settings import DEFAULT_REPAIR_SETTINGS, RepairSettings
from stprouter.chip.repair.summary import make_result
from stprouter.chip.request import Request, match_nets
from stprouter.chip.result import RouteResult
from stprouter.chip.shapes import wire_shapes
from stprouter.chip.technology import Rect, microns
from stprouter.chip.tiles.passes import TilePasses
from stprouter.chip.tiles.tile_workers import TileWorkers
from stprouter.engine.run import Run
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
    guides = read_guides(request.guides, design) if request.guides else None
    job = start_job(design, request, Run(options, deadline), settings, watch)
    with closing(job.run.threads), closing(TileWorkers(job, request.scheduler)) as workers:
        movable = {number for number, net in enumerate(design.nets) if not net.locked}
        tiles = TilePasses(job, job.whole_design, movable, workers, guides)
        if request.write_guides:
            try:
                write_guides(tiles.route_guides(), design, request.write_guides)
            except Stopped:
                job.run.warnings.append(f"{request.write_guides} is not written, as the global routing did not finish")
        if request.window:
            outcome = _route_window(job, request.window, request.nets, workers)
        elif request.nets:
            outcome = _route_nets(job, _named_nets(job.design, request.nets), workers)
        else:
            outcome = _route_design(job, request.improve, tiles, has_guides=guides is not None)
    return job, make_result(job, outcome)


def _named_nets(design: Design, patterns: tuple[str, ...]) -> set[int]:
    """Return the nets that match the patterns and are not locked. It is an error if all of them are locked."""
    matches = match_nets([net.name for net in design.nets], patterns)
    movable = {net for net in matches if not design.nets[net].locked}
    if not movable:
        first = design.nets[min(matches)]
        raise InputError(f"net {first.name} has {first.locked}, and so stays as it is")
    return movable


def _route_window(job: Job, window: Rect, patterns: tuple[str, ...] | None, workers: TileWorkers) -> Outcome:
    """Reroute the nets in a window at minimum cost, or only those that match the patterns."""
    if not touches(window, job.stack.die):
        die = ",".join(f"{microns(coordinate):.10g}" for coordinate in job.stack.die)
        raise InputError(f"the window lies outside the die, which is {die} in microns")
    nets = job.movable_nets(window)
    if patterns:
        nets &= _named_nets(job.design, patterns)
    if job.is_within_limit(window):
        outcome = reroute_at_min_cost(job, window, nets)
    else:
        outcome = _reroute_in_tiles(job, bounding_box(intersection(window, job.whole_design)), nets, workers)
    left_out = sorted(nets.difference(*(bound.nets for bound in outcome.bounds)))
    if outcome.clean and left_out:
        names = listed([job.design.nets[net].name for net in left_out])
        job.run.warnings.append(f"the result does not cover these nets, whose wiring can't be modelled here: {names}")
    if outcome.clean and not patterns:
        # The whole window was asked for, so a violation among its locked nets counts too.
        for violation in job.violations_in(window, range(len(job.design.nets))):
            if job.is_fixed_by_input(violation, window, nets):
                outcome.conflicts.append(immovable_violation(job.design, violation, "those nets stay as they are"))
            outcome.clean = False
    return outcome


def _route_nets(job: Job, nets: set[int], workers: TileWorkers) -> Outcome:
    """Reroute some nets at minimum cost, in a window around them that grows until they can be routed."""
    settings = job.settings
    rects = np.concatenate([job.fixed.rect[np.isin(job.fixed.net, list(nets))], wire_shapes(job.design, nets).rect])
    margin = 2 * settings.margin
    if len(rects) and job.count_nodes(job.whole_design) > settings.small_design_nodes:
        window = job.window_around(bounding_box(rects), margin)
    else:
        window = job.whole_design

    while job.is_within_limit(window):
        is_last_window = window == job.whole_design
        outcome = reroute_at_min_cost(job, window, nets, is_last_window=is_last_window)
        if not nets.isdisjoint(job.report.opens):
            outcome.clean = False
        if outcome.clean or is_last_window:
            return outcome
        margin *= settings.margin_growth
        window = job.window_around(bounding_box(rects), margin)
        if job.must_stop():
            return Outcome()  # The failure in a smaller window proves nothing about the design.
    return _reroute_in_tiles(job, job.whole_design, nets, workers)


def _reroute_in_tiles(job: Job, window: Rect, nets: set[int], workers: TileWorkers) -> Outcome:
    """Repair some nets in a window that is too large for one graph, and lower their cost."""
    tiles = TilePasses(job, window, nets, workers)
    tiles.remove_faults()
    # An open net may have its gap in the window, so the window counts as clean only if it has no such net.
    if not nets.isdisjoint(job.report.opens) or job.violations_in(window, nets):
        return Outcome()
    return Outcome(clean=True, bounds=[_lower_cost_in_tiles(job, window, nets, tiles)])


def _lower_cost_in_tiles(job: Job, window: Rect, nets: set[int], tiles: TilePasses) -> WindowBound:
    """Lower the cost of some clean nets. Their bound comes first, as no time will be left for it afterwards."""
    bound = bound_without_search(job, window, nets)
    cost_outside = job.cost - bound.cost
    tiles.lower_cost()
    cost = job.cost - cost_outside
    return replace(bound, cost=cost, bound=min(cost, bound.bound))


def _route_design(job: Job, improve: bool, tiles: TilePasses, has_guides: bool) -> Outcome:
    """Repair all faults. Then lower the cost of the whole design, or without ``improve`` of the repairs alone."""
    repair = SearchAndRepair(job)
    is_tiled = has_guides or _needs_tiles(job)
    if is_tiled:
        tiles.remove_faults()
    outcome = repair.run()
    if not outcome.clean:
        return outcome

    if improve:
        cost_before = job.cost
        nets = job.movable_nets(job.whole_design)
        if job.count_nodes(job.whole_design) <= job.settings.max_nodes_by_choice and not job.must_stop():
            outcome.bounds = reroute_at_min_cost(job, job.whole_design, nets, allowed_wiring=AllowedWiring.JOGS).bounds
        else:
            outcome.bounds = [_lower_cost_in_tiles(job, job.whole_design, nets, tiles)]
        outcome.gain = cost_before - job.cost
    elif is_tiled:
        changed = [number for number, net in enumerate(job.design.nets) if net is not job.design.source.nets[number]]
        outcome.bounds = [bound_without_search(job, job.whole_design, changed)]
    else:
        outcome.bounds = repair.minimise_changes()
    return outcome


def _needs_tiles(job: Job) -> bool:
    """Return whether the faults of a design are too many or too widely spread to be repaired one window at a time."""
    settings = job.settings
    if len(job.report.opens) > settings.min_nets_for_tiles:
        return True
    if job.count_nodes(job.whole_design) <= settings.min_nodes_for_tiles:
        return False
    if len(job.report.opens) > settings.min_windows_for_tiles:
        return True
    clusters = fault_clusters(job, settings.margin, skipped_nets=(), skipped_violations=())
    nodes = sum(job.count_nodes(cluster.window) for cluster in clusters)
    return len(clusters) > settings.min_windows_for_tiles or nodes > settings.sparse_stack_nodes
