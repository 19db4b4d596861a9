"""The command `bound`: solve one relaxation, and report the lower bound that it gives."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.base.deadline import Deadline, Stopped
from stprouter.base.search_log import SearchLog
from stprouter.engine.run import Run
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.graph.edge_points import edges_by_points
from stprouter.graph.problem import Problem
from stprouter.model.box import Box, Instance, global_box, plain_number
from stprouter.model.options import CUT_CLASSES, RELAXATIONS, Options
from stprouter.model.progress import Watcher
from stprouter.model.result import Bound, FractionalRouting
from stprouter.solving.global_solve import bound_globally
from stprouter.solving.monitor import run_monitored
from stprouter.solving.report import infeasible_bound, trivial_bound, with_run_report
from stprouter.solving.settings import TRACK_SEARCH
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.tracks import TrackSearch

if TYPE_CHECKING:
    from stprouter.solving.relaxation_bounds import RelaxationBounds

VALUE_DIGITS = 6
POINT_DIGITS = 8
MIN_POINT_VALUE = 1e-7  # An edge with a smaller value is left out of the fractional point.
RELAXATION_OF_CLASSES = {("cut",): "cut", ("cut", "partition"): "partition", CUT_CLASSES: "joint"}
INTEGRALITY_TOLERANCE = 1e-5  # A bound this close below an integer is that integer, as every cost is one.


def bound(
    instance: Instance,
    options: Options,
    deadline: Deadline | None = None,
    watch: Watcher | None = None,
    log: SearchLog | None = None,
) -> Bound:
    """Return a lower bound on the cost of every routing, from the relaxation that the options name."""
    if not options.lagrangian:
        options = replace(options, method="branch-and-cut")  # A channel's search for the fewest tracks uses the method.
    box = global_box(instance)
    if box:
        return bound_globally(box, options, deadline, watch, log)
    run = Run(options, deadline, log=log)
    solver = RelaxationSolver(instance, run)
    stop = run_monitored(run, solver.solve, solver.snapshot, watch)
    return solver.result(stop)


class RelaxationSolver:
    """The parts of one `bound`. For a channel with free tracks, it first looks for the fewest."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance = instance
        self.run = run
        self.relaxation = _relaxation_name(instance, run.options)
        self.track_search: TrackSearch | None = None
        if isinstance(instance, Box) and instance.fewest_tracks:
            deadline = run.deadline.child(TRACK_SEARCH.share_of_bound_time * run.options.time_limit)
            self.track_search = TrackSearch(instance, run, deadline)
        # Both are about one box, so they are replaced together. The second is None until presolve has passed.
        self.current: tuple[SearchState, RelaxationBounds | None] | None = None

    def solve(self) -> None:
        """Solve the relaxation. With free tracks, solve it for the fewest tracks that are not proved infeasible."""
        if self.track_search is None:
            self._solve_relaxation(self.instance)
            return
        with contextlib.suppress(Stopped):
            self.track_search.find_fewest_tracks()
        tracks = self.track_search.snapshot().tracks_lower_bound
        if tracks is None:  # No number of tracks is enough.
            return
        while self._solve_relaxation(self.track_search.box.with_tracks(tracks)).is_infeasible:
            self.run.deadline.check()
            tracks += 1

    def _solve_relaxation(self, instance: Instance) -> SearchSnapshot:
        state = self.run.presolve(instance)
        self.current = (state, None)
        if state.infeasibility is None and state.problem.num_nets > 0:
            self._raise_bound(state)
        return state.snapshot()

    def _raise_bound(self, state: SearchState) -> None:
        """Solve the relaxation by decomposition if the options allow that, and otherwise by plain cutting planes."""
        # These modules load numba, which presolve does not need.
        from stprouter.cuts.classes import chosen_classes
        from stprouter.cuts.lp import describe_excess
        from stprouter.solving.cutting_planes import solve_by_cutting_planes
        from stprouter.solving.relaxation_bounds import RelaxationBounds

        options = self.run.options
        bounds = RelaxationBounds(state, options.solver, self.run.threads)
        self.current = (state, bounds)
        if options.lagrangian and not options.separators and self.relaxation in RELAXATIONS:
            bounds.solve(self.relaxation)
        elif describe_excess(state.problem):
            self.run.warn_if_lp_is_too_large(state.problem)
        else:
            solve_by_cutting_planes(bounds, chosen_classes(state.problem, options, self.relaxation))

    def snapshot(self) -> SolveSnapshot:
        """Return what is known so far. Any thread may call this at any time."""
        if self.current:
            search = self.current[0].snapshot()
            return SolveSnapshot(search.instance, search)
        return self.track_search.snapshot() if self.track_search else SolveSnapshot(self.instance, None)

    def result(self, stop: str) -> Bound:
        """Return a bound that is true at this moment, even while `solve` goes on in another thread."""
        return with_run_report(self._bound_so_far(stop), self.run)

    def _bound_so_far(self, stop: str) -> Bound:
        current = self.current
        if current is None:
            search = self.track_search.snapshot().search if self.track_search else None
            if search and search.is_infeasible:
                return self._infeasible(search, tracks=None)
            return self._zero_bound(stop, _fixed_tracks(self.instance))

        state, bounds = current
        converged = bounds.converged if bounds else state.problem.num_nets == 0
        value = bounds.lower_bound if bounds else None
        x = bounds.point if bounds else None
        lp_text = _lp_writer(bounds) if bounds else None
        search = state.snapshot()
        tracks = _fixed_tracks(search.instance)
        if search.is_infeasible:
            # With free tracks, this refutes only one number of them.
            if self.track_search:
                return self._zero_bound(stop, None)
            return replace(self._infeasible(search, tracks), lp_text=lp_text)
        value, lower_bound = _in_instance_costs(search.bound if value is None else value, search.problem.unit)
        result = self._zero_bound("converged" if converged else stop, tracks)
        return replace(
            result,
            value=value,
            lower_bound=lower_bound,
            converged=converged,
            bound_by=search.bound_by,
            box=search.instance,
            point=_fractional_routing(search.problem, x),
            lp_text=lp_text,
        )

    def _infeasible(self, search: SearchSnapshot, tracks: int | None) -> Bound:
        proof = search.infeasibility
        reason = proof.reason if proof else f"the {self.relaxation} relaxation has no solution"
        return replace(infeasible_bound(search.instance, self.relaxation, reason, search.bound_by), tracks=tracks)

    def _zero_bound(self, stop: str, tracks: int | None) -> Bound:
        return replace(trivial_bound(self.instance, self.relaxation, stop), tracks=tracks)


def _relaxation_name(instance: Instance, options: Options) -> str:
    """Return the name of the relaxation to solve. A choice of classes that has no name gets their names with commas."""
    if options.cuts is not None:
        return RELAXATION_OF_CLASSES.get(options.cuts, ",".join(options.cuts))
    if options.relaxation:
        return options.relaxation
    competes_for_nodes = bool(instance.layers) if isinstance(instance, Box) else instance.node_disjoint
    return "tree" if competes_for_nodes and options.lagrangian and not options.separators else "partition"


def _lp_writer(bounds: RelaxationBounds) -> Callable[[str], str] | None:
    """Return the function for `Bound.lp_text`, or None if the plain cutting-plane loop has not solved an LP."""
    if bounds.last_lp is None:
        return None
    from stprouter.solving.model_files import cutting_plane_lp_text

    return partial(cutting_plane_lp_text, bounds.last_lp)


def _fractional_routing(problem: Problem, x: Floats | None) -> FractionalRouting | None:
    """Return the point `x[net, element]` as a result has it. Without `x` there is none, unless no net needs a wire."""
    assert problem.source is not None
    routing: FractionalRouting = {net: [] for net in problem.source.nets}
    if x is None:
        return None if problem.num_nets > 0 else routing
    for net, net_x in zip(problem.names, x, strict=True):
        support = np.flatnonzero(net_x[problem.num_nodes :] >= MIN_POINT_VALUE) + problem.num_nodes
        for pair, edges in edges_by_points(problem, support).items():
            ends = [list(point) if isinstance(point, tuple) else point for point in pair]
            value = min(1, float(net_x[edges].sum()))
            routing[net].append([*ends, plain_number(round(value, POINT_DIGITS))])
    return routing


def _fixed_tracks(instance: Instance) -> int | None:
    """Return the number of tracks of a channel that has a fixed number, and otherwise None."""
    if isinstance(instance, Box) and instance.channel and not instance.fewest_tracks:
        return instance.tracks
    return None


def _in_instance_costs(bound: float, unit: Fraction) -> tuple[float, float]:
    """Convert a bound from units of the weights. Return its value, and the lower bound to report.

    The value is rounded down to `VALUE_DIGITS` decimals. The lower bound is rounded up if all costs are integers, and
    is otherwise the value.
    """
    if math.ceil(bound) - bound < INTEGRALITY_TOLERANCE:
        bound = math.ceil(bound)
    scale = 10**VALUE_DIGITS
    value = plain_number(Fraction(math.floor(Fraction(bound) * unit * scale), scale))
    if unit.denominator == 1:
        return value, int(math.ceil(bound) * unit)
    return value, value
