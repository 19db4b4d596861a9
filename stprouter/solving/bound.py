"""`bound`: run one relaxation, and report what it has proved."""

from __future__ import annotations

import contextlib
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from stprouter.base.deadline import Deadline, Stopped
from stprouter.engine.run import Run
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.model.box import Box, Instance, plain
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.model.result import Bound
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.tracks import ChannelSearch

if TYPE_CHECKING:
    from stprouter.solving.relaxation_bounds import Bracket

DIGITS = 6  # of the value
SNAP = 1e-5  # units below a whole number from which the value is that number, as every cost is whole
TRACKS_SHARE = 0.4  # of the time limit, for finding a channel's fewest tracks


class Bounding:
    def __init__(self, instance: Instance, options: Options, deadline: Deadline | None = None) -> None:
        self.instance, self.run = instance, Run(options, deadline)
        knock_knee = isinstance(instance, Box) and not instance.layers
        self.relaxation = options.relaxation or ("partition" if knock_knee else "tree")
        self.channel: ChannelSearch | None = None
        if isinstance(instance, Box) and instance.fewest_tracks:
            self.channel = ChannelSearch(instance, self.run, self.run.deadline.child(TRACKS_SHARE * options.time_limit))
        self.current: tuple[SearchState, Bracket | None] | None = None  # set in one piece, as both are of one box

    def proceed(self) -> None:
        if self.channel is None:
            self._narrow(self.instance)
            return
        with contextlib.suppress(Stopped):
            self.channel.solve(then_cost=False)
        if tracks := self.channel.read().tracks_lower_bound:
            while self._narrow(self.channel.box.with_tracks(tracks)).is_infeasible:
                self.run.deadline.check()
                tracks += 1

    def read(self) -> SolveSnapshot:
        if current := self.current:
            return SolveSnapshot((snapshot := current[0].snapshot()).instance, snapshot)
        return self.channel.read() if self.channel else SolveSnapshot(self.instance, None)

    def result(self, stop: str) -> Bound:
        """True at any moment, even while `proceed` goes on."""
        state, bracket = self.current or (None, None)
        converged = bracket.converged if bracket else bool(state and not state.problem.num_nets)
        low = bracket.low if bracket else None
        snapshot = state.snapshot() if state else self._refusal_of_all_tracks()
        if self.channel and state and snapshot and snapshot.is_infeasible:  # that count alone
            snapshot = None
        box = snapshot.instance if snapshot else self.instance
        counted = isinstance(box, Box) and box.channel and not box.fewest_tracks and not (self.channel and not state)
        known: dict[str, Any] = {
            "relaxation": self.relaxation,
            "tracks": box.tracks if counted and isinstance(box, Box) else None,
            "warnings": [*self.instance.warnings, *self.run.warnings],
            "files": self.instance.files,
            "seconds": round(self.run.deadline.elapsed(), 3),
            "statistics": self.run.statistics.data(),
        }
        if snapshot is None:
            return Bound(status="bounded", stop=stop, value=0, lower_bound=0, converged=False, **known)
        if snapshot.is_infeasible:
            reason = (
                snapshot.infeasibility.reason
                if snapshot.infeasibility
                else f"the {self.relaxation} relaxation has no solution"
            )
            known |= {"value": None, "lower_bound": None, "reason": reason}
            return Bound(status="infeasible", stop="proved", converged=True, **known)
        low, unit = snapshot.bound if low is None else low, snapshot.problem.unit
        snapped = math.ceil(low) if math.ceil(low) - low < SNAP else low
        value = plain(math.floor(Fraction(snapped) * unit * 10**DIGITS) / Fraction(10**DIGITS))
        known |= {"value": value, "lower_bound": int(math.ceil(low) * unit) if unit.denominator == 1 else value}
        return Bound(status="bounded", stop="converged" if converged else stop, converged=converged, **known)

    def _refusal_of_all_tracks(self) -> SearchSnapshot | None:
        snapshot = self.channel.read().search if self.channel else None
        return snapshot if snapshot and snapshot.is_infeasible else None

    def _narrow(self, fixed: Instance) -> SearchSnapshot:
        state = self.run.open(fixed)
        self.current = state, None
        if not state.infeasibility and state.problem.num_nets:
            from stprouter.solving.relaxation_bounds import Bracket  # loads numba, which a refusal never needs

            bracket = Bracket(state, self.run.options.solver, self.run.threads)
            self.current = state, bracket
            bracket.narrow(self.relaxation)
        return state.snapshot()


def bound(
    instance: Instance, options: Options, deadline: Deadline | None = None, watch: Watcher | None = None
) -> Bound:
    bounding = Bounding(instance, options, deadline)
    bounding.run.supervise(bounding.proceed, bounding.read, watch)
    return bounding.result(bounding.run.deadline.stop_reason() or "finished")
