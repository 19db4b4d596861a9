"""`bound`: run one relaxation, and report what it has proved."""

from __future__ import annotations

import contextlib
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from stprouter.base.deadline import Clock, Stopped
from stprouter.engine.run import Run
from stprouter.engine.snapshot import Findings
from stprouter.engine.state import Ledger
from stprouter.model.box import Box, Instance, plain
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.model.result import Bound
from stprouter.solving.snapshot import Standing
from stprouter.solving.tracks import ChannelSearch

if TYPE_CHECKING:
    from stprouter.solving.relaxation_bounds import Bracket

DIGITS = 6  # of the value
SNAP = 1e-5  # units below a whole number from which the value is that number, as every cost is whole
TRACKS_SHARE = 0.4  # of the time limit, for finding a channel's fewest tracks


class Bounding:
    def __init__(self, instance: Instance, options: Options, clock: Clock | None = None) -> None:
        self.instance, self.run = instance, Run(options, clock)
        knock_knee = isinstance(instance, Box) and not instance.layers
        self.relaxation = options.relaxation or ("partition" if knock_knee else "tree")
        self.channel: ChannelSearch | None = None
        if isinstance(instance, Box) and instance.fewest_tracks:
            self.channel = ChannelSearch(instance, self.run, self.run.clock.child(TRACKS_SHARE * options.time_limit))
        self.current: tuple[Ledger, Bracket | None] | None = None  # set in one piece, as both are of one box

    def proceed(self) -> None:
        if self.channel is None:
            self._narrow(self.instance)
            return
        with contextlib.suppress(Stopped):
            self.channel.solve(then_cost=False)
        if tracks := self.channel.read().tracks_lower_bound:
            while self._narrow(self.channel.box.with_tracks(tracks)).refuted:
                self.run.clock.check()
                tracks += 1

    def read(self) -> Standing:
        if current := self.current:
            return Standing((findings := current[0].read()).instance, findings)
        return self.channel.read() if self.channel else Standing(self.instance, None)

    def result(self, stop: str) -> Bound:
        """True at any moment, even while `proceed` goes on."""
        ledger, bracket = self.current or (None, None)
        converged = bracket.converged if bracket else bool(ledger and not ledger.problem.nets)
        low = bracket.low if bracket else None
        findings = ledger.read() if ledger else self._refusal_of_all_tracks()
        if self.channel and ledger and findings and findings.refuted:  # that count alone
            findings = None
        box = findings.instance if findings else self.instance
        counted = isinstance(box, Box) and box.channel and not box.fewest_tracks and not (self.channel and not ledger)
        known: dict[str, Any] = {
            "relaxation": self.relaxation,
            "tracks": box.tracks if counted and isinstance(box, Box) else None,
            "warnings": [*self.instance.warnings, *self.run.warnings],
            "files": self.instance.files,
            "seconds": round(self.run.clock.elapsed(), 3),
            "statistics": self.run.statistics.data(),
        }
        if findings is None:
            return Bound(status="bounded", stop=stop, value=0, lower_bound=0, converged=False, **known)
        if findings.refuted:
            reason = (
                findings.refusal.reason if findings.refusal else f"the {self.relaxation} relaxation has no solution"
            )
            known |= {"value": None, "lower_bound": None, "reason": reason}
            return Bound(status="infeasible", stop="proved", converged=True, **known)
        low, unit = findings.bound if low is None else low, findings.problem.unit
        snapped = math.ceil(low) if math.ceil(low) - low < SNAP else low
        value = plain(math.floor(Fraction(snapped) * unit * 10**DIGITS) / Fraction(10**DIGITS))
        known |= {"value": value, "lower_bound": int(math.ceil(low) * unit) if unit.denominator == 1 else value}
        return Bound(status="bounded", stop="converged" if converged else stop, converged=converged, **known)

    def _refusal_of_all_tracks(self) -> Findings | None:
        findings = self.channel.read().findings if self.channel else None
        return findings if findings and findings.refuted else None

    def _narrow(self, fixed: Instance) -> Findings:
        ledger = self.run.open(fixed)
        self.current = ledger, None
        if not ledger.refusal and ledger.problem.nets:
            from stprouter.solving.relaxation_bounds import Bracket  # loads numba, which a refusal never needs

            bracket = Bracket(ledger, self.run.options.solver, self.run.threads)
            self.current = ledger, bracket
            bracket.narrow(self.relaxation)
        return ledger.read()


def bound(instance: Instance, options: Options, clock: Clock | None = None, watch: Watcher | None = None) -> Bound:
    bounding = Bounding(instance, options, clock)
    bounding.run.supervise(bounding.proceed, bounding.read, watch)
    return bounding.result(bounding.run.clock.why() or "finished")
