"""`bound`: run one relaxation, and report what it has proved."""

from __future__ import annotations

import contextlib
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from stprouter.model.box import Box, Instance, plain
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.model.result import Bound
from stprouter.search.runtime.clock import Clock, Stopped
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.solving.channels import TrackHunt
from stprouter.search.solving.run import Run

if TYPE_CHECKING:
    from stprouter.search.bounding.bracket import Bracket

DIGITS = 6  # of the value
TRACKS_SHARE = 0.4  # of the time limit, for finding a channel's fewest tracks


def bound(instance: Instance, options: Options, clock: Clock | None = None, watch: Watcher | None = None) -> Bound:
    run = Run(options, clock)
    knock_knee = isinstance(instance, Box) and not instance.layers
    relaxation = options.relaxation or ("partition" if knock_knee else "tree")
    hunt = TrackHunt(instance, run) if isinstance(instance, Box) and instance.fewest_tracks else None
    brackets: list[Bracket] = []
    if hunt:
        hunt.clock = run.clock.child(TRACKS_SHARE * options.time_limit)

    def narrow(fixed: Instance) -> Ledger:
        brackets.clear()
        run.ledger = ledger = run.open(fixed)
        if not ledger.refusal and ledger.problem.nets:
            from stprouter.search.bounding.bracket import Bracket  # loads numba, which a refusal never needs

            brackets.append(Bracket(ledger, options.solver, run.threads))
            brackets[0].narrow(relaxation)
        return ledger

    def work() -> None:
        if hunt is None:
            narrow(instance)
        elif not hunt.hopeless():
            with contextlib.suppress(Stopped):
                hunt.hunt(then_cost=False)
            while narrow(hunt.box.with_tracks(hunt.fewest)).bound == math.inf:
                hunt.fewest += 1

    run.supervise(work, watch)
    ledger, stop = run.ledger, run.clock.why() or "finished"
    if hunt and ledger and not ledger.refusal and not brackets and ledger.problem.nets:
        ledger = None  # still that of the hunt
    box = ledger.problem.source if ledger else None
    known: dict[str, Any] = {
        "relaxation": relaxation,
        "tracks": box.height if isinstance(box, Box) and box.channel else None,
        "seconds": round(run.clock.elapsed(), 3),
        "statistics": run.statistics.data(),
    }
    if ledger is None or (hunt and ledger.bound == math.inf and not ledger.refusal):
        return Bound(status="bounded", stop=stop, value=0, lower_bound=0, converged=False, **known)
    if ledger.bound == math.inf:
        reason = ledger.refusal.reason if ledger.refusal else f"the {relaxation} relaxation has no solution"
        return Bound(
            status="infeasible", stop="proved", value=None, lower_bound=None, converged=True, reason=reason, **known
        )
    low, unit = brackets[0].low if brackets else ledger.bound, ledger.problem.unit
    # Every cost is a whole number of units, so this much is gained by rounding up.
    snapped = math.ceil(low) if math.ceil(low) - low < 10**-DIGITS * 10 else low
    value = plain(math.floor(Fraction(snapped) * unit * 10**DIGITS) / Fraction(10**DIGITS))
    converged = brackets[0].converged if brackets else not ledger.problem.nets
    lower_bound = math.ceil(value) if unit == 1 and not ledger.problem.rounded else value
    stop = "converged" if converged else stop
    return Bound(status="bounded", stop=stop, value=value, lower_bound=lower_bound, converged=converged, **known)
