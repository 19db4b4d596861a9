"""The command `bound`: solve one relaxation, and report the lower bound that it gives."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from stprouter.base.deadline import Deadline, Stopped
from stprouter.engine.run import Run
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.model.box import Box, Instance, plain_number
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.model.result import Bound
from stprouter.solving.monitor import run_monitored
from stprouter.solving.settings import TRACK_SEARCH
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.tracks import TrackSearch

if TYPE_CHECKING:
    from stprouter.solving.relaxation_bounds import RelaxationBounds

VALUE_DIGITS = 6
INTEGRALITY_TOLERANCE = 1e-5  # A bound this close below an integer is that integer, as every cost is one.


def bound(
    instance: Instance, options: Options, deadline: Deadline | None = None, watch: Watcher | None = None
) -> Bound:
    """Return a lower bound on the cost of every routing, from the relaxation that the options name."""
    run = Run(options, deadline)
    solver = RelaxationSolver(instance, run)
    stop = run_monitored(run, solver.solve, solver.snapshot, watch)
    return solver.result(stop)


class RelaxationSolver:
    """The parts of one `bound`. For a channel with free tracks, it first looks for the fewest."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance = instance
        self.run = run
        is_knock_knee = isinstance(instance, Box) and not instance.layers
        self.relaxation = run.options.relaxation or ("partition" if is_knock_knee else "tree")
        self.track_search: TrackSearch | None = None
        if isinstance(instance, Box) and instance.fewest_tracks:
            deadline = run.deadline.child(TRACK_SEARCH.share_of_bound_time * run.options.time_limit)
            self.track_search = TrackSearch(instance, run, deadline)
        # Both are about one box, so they are replaced together. The second is None until presolve has passed.
        self.current: tuple[SearchState, RelaxationBounds | None] | None = None

    def solve(self) -> None:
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
            from stprouter.solving.relaxation_bounds import (
                RelaxationBounds,  # This loads numba, which presolve does not need.
            )

            bounds = RelaxationBounds(state, self.run.options.solver, self.run.threads)
            self.current = (state, bounds)
            bounds.solve(self.relaxation)
        return state.snapshot()

    def snapshot(self) -> SolveSnapshot:
        """Return what is known so far. Any thread may call this at any time."""
        if self.current:
            search = self.current[0].snapshot()
            return SolveSnapshot(search.instance, search)
        return self.track_search.snapshot() if self.track_search else SolveSnapshot(self.instance, None)

    def result(self, stop: str) -> Bound:
        """Return a bound that is true at this moment, even while `solve` goes on in another thread."""
        current = self.current
        if current is None:
            search = self.track_search.snapshot().search if self.track_search else None
            if search and search.is_infeasible:
                return self._infeasible(search, tracks=None)
            return self._zero_bound(stop, _fixed_tracks(self.instance))

        state, bounds = current
        converged = bounds.converged if bounds else state.problem.num_nets == 0
        value = bounds.lower_bound if bounds else None
        search = state.snapshot()
        tracks = _fixed_tracks(search.instance)
        if search.is_infeasible:
            # With free tracks, this refutes only one number of them.
            return self._zero_bound(stop, None) if self.track_search else self._infeasible(search, tracks)
        value, lower_bound = _in_instance_costs(search.bound if value is None else value, search.problem.unit)
        result = self._zero_bound("converged" if converged else stop, tracks)
        return replace(result, value=value, lower_bound=lower_bound, converged=converged)

    def _infeasible(self, search: SearchSnapshot, tracks: int | None) -> Bound:
        proof = search.infeasibility
        reason = proof.reason if proof else f"the {self.relaxation} relaxation has no solution"
        result = self._zero_bound("proved", tracks)
        return replace(result, status="infeasible", value=None, lower_bound=None, converged=True, reason=reason)

    def _zero_bound(self, stop: str, tracks: int | None) -> Bound:
        return Bound(
            relaxation=self.relaxation,
            status="bounded",
            stop=stop,
            value=0,
            lower_bound=0,
            converged=False,
            tracks=tracks,
            warnings=[*self.instance.warnings, *self.run.warnings],
            files=self.instance.files,
            seconds=round(self.run.deadline.elapsed(), 3),
            statistics=self.run.statistics.data(),
        )


def _fixed_tracks(instance: Instance) -> int | None:
    """Return the number of tracks of a channel that has a fixed number, and otherwise None."""
    if isinstance(instance, Box) and instance.channel and not instance.fewest_tracks:
        return instance.tracks
    return None


def _in_instance_costs(bound: float, unit: Fraction) -> tuple[float, float]:
    """Convert a bound from units of the weights. Return its value, and that rounded up if all costs are integers."""
    if math.ceil(bound) - bound < INTEGRALITY_TOLERANCE:
        bound = math.ceil(bound)
    scale = 10**VALUE_DIGITS
    value = plain_number(Fraction(math.floor(Fraction(bound) * unit * scale), scale))
    if unit.denominator == 1:
        return value, int(math.ceil(bound) * unit)
    return value, value
