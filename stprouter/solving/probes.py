"""Short searches on some of a box's nets."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.run import Run
from stprouter.engine.search import stages
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.model.box import Instance

TRIAL_STAGES = 4


def probe(
    run: Run,
    instance: Instance,
    deadline: Deadline,
    left_out: Collection[str] = (),
    follow: Callable[[SearchState], None] = lambda _: None,
) -> SearchSnapshot:
    """It ends at the first routing. `follow` gets the ledger first, to read it if the search is stopped."""
    deadline.check()
    state = run.open(instance, deadline, Statistics(), left_out)
    state.gap = 1.0
    follow(state)
    options = replace(run.options, method="auto") if run.options.method == "heuristic" else run.options
    list(islice(stages(state, options, run.threads), TRIAL_STAGES))
    return state.snapshot()


def smaller_conflicts(doubtful: list[str], try_nets: Callable[[set[str]], SearchSnapshot]) -> Iterator[SearchSnapshot]:
    """Leave out nets of an unroutable set, in this order and many at a time, while the rest stay unroutable."""
    needed, count = set[str](), max(1, len(doubtful) // 2)
    while doubtful:
        snapshot = try_nets({*needed, *doubtful[count:]})
        if snapshot.is_infeasible:
            yield snapshot
            doubtful = [
                net for net in doubtful[count:] if not snapshot.infeasibility or net in snapshot.infeasibility.nets
            ]
        elif count == 1:
            needed.add(doubtful[0])
            doubtful = doubtful[1:]
        else:
            count //= 2
