"""Short searches on some of a box's nets."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice

from stprouter.base.deadline import Clock
from stprouter.base.statistics import Statistics
from stprouter.engine.run import Run
from stprouter.engine.search import stages
from stprouter.engine.snapshot import Findings
from stprouter.engine.state import Ledger
from stprouter.model.box import Instance

TRIAL_STAGES = 4


def trial(
    run: Run,
    instance: Instance,
    clock: Clock,
    left_out: Collection[str] = (),
    follow: Callable[[Ledger], None] = lambda _: None,
) -> Findings:
    """It ends at the first routing. `follow` gets the ledger first, to read it if the search is stopped."""
    clock.check()
    ledger = run.open(instance, clock, Statistics(), left_out)
    ledger.gap = 1.0
    follow(ledger)
    options = replace(run.options, method="auto") if run.options.method == "heuristic" else run.options
    list(islice(stages(ledger, options, run.threads), TRIAL_STAGES))
    return ledger.read()


def smaller_conflicts(doubtful: list[str], try_nets: Callable[[set[str]], Findings]) -> Iterator[Findings]:
    """Leave out nets of an unroutable set, in this order and many at a time, while the rest stay unroutable."""
    needed, count = set[str](), max(1, len(doubtful) // 2)
    while doubtful:
        findings = try_nets({*needed, *doubtful[count:]})
        if findings.refuted:
            yield findings
            doubtful = [net for net in doubtful[count:] if not findings.refusal or net in findings.refusal.nets]
        elif count == 1:
            needed.add(doubtful[0])
            doubtful = doubtful[1:]
        else:
            count //= 2
