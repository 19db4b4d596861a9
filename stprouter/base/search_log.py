"""The log of a run, which `--log` writes: a row for each LP, and for each better lower bound or routing.

A run may search several instances, such as a channel with different numbers of tracks. A bound of one says nothing
about another. So the log keeps all events, and `rows` selects those of the instance that the result is about.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

LP_METHODS = ("branch-and-cut", "relaxation")  # A bound from these is shown in the row of the LP that gave it.


@dataclass(frozen=True)
class LogRow:
    """One row of the log. All costs are in the instance's own terms. docs/research.md describes the columns."""

    seconds: float
    event: str  # "lp", "bound", "routing" or "end"
    node: int = 0  # How many nodes of branch-and-cut have been started.
    lower_bound: float = 0
    cost: float | None = None
    bound_by: str | None = None
    lp_value: float | None = None
    lp_rows: int | None = None
    cuts: Mapping[str, int] = field(default_factory=dict)  # The rows of each class that were added since the last LP.


@dataclass(frozen=True)
class LogFile:
    """A log that was read from a file."""

    path: Path
    rows: list[LogRow]

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that no output may overwrite."""
        return (self.path,)


class SearchLog:
    """The events of one run. Any thread may add one."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock  # It returns the seconds since the start of the run.
        # Each event has the instance that its bound and its cost are about, which is None for an LP.
        # Here the field `cuts` has the totals since the start of the run.
        self._events: list[tuple[LogRow, object]] = []

    def add(self, event: str, instance: object, **figures: Any) -> None:
        """Record an event about `instance`. `figures` are fields of `LogRow`, of which `cuts` has the totals so far."""
        self._events.append((LogRow(round(self._clock(), 3), event, **figures), instance))

    def rows(self, result: Any) -> list[LogRow]:
        """Return the rows that lead to this `Result` or `Bound`. Each has the best bound and cost so far.

        The last row has the figures of the result, and no other row claims a higher bound.
        """
        end = LogRow(
            result.seconds,
            "end",
            node=result.statistics["nodes"],
            lower_bound=math.inf if result.lower_bound is None else result.lower_bound,
            cost=getattr(result, "cost", None),
            bound_by=result.bound_by,
            cuts=result.statistics["cuts"],
        )
        rows: list[LogRow] = []
        previous = LogRow(0, "start")
        cuts_so_far: Counter[str] = Counter()
        for event in [*self._events_about(result.box), end]:
            row = replace(event, seconds=max(event.seconds, previous.seconds), cuts={})
            row = replace(row, lower_bound=min(max(event.lower_bound, previous.lower_bound), end.lower_bound))
            if row.lower_bound == previous.lower_bound and event is not end:
                row = replace(row, bound_by=previous.bound_by)
            if event.cost is None:
                row = replace(row, cost=previous.cost)
            if event.event in ("lp", "end"):
                row = replace(row, cuts=Counter(event.cuts) - cuts_so_far)
                cuts_so_far |= Counter(event.cuts)

            if event.event == "bound" and previous.event == "lp" and event.bound_by in LP_METHODS:
                rows[-1] = replace(previous, lower_bound=row.lower_bound, bound_by=row.bound_by)
            elif event.event != "bound" or row.lower_bound > previous.lower_bound:
                rows.append(row)
            previous = rows[-1] if rows else previous
        return rows

    def _events_about(self, instance: object) -> list[LogRow]:
        """Return the LPs, and the other events that are about this instance."""
        events = list(self._events)
        # Comparing two instances is slow, so it is done once for each object.
        subjects = {id(subject): subject for _, subject in events}
        matching = {key for key, subject in subjects.items() if subject is None or subject == instance}
        return [row for row, subject in events if id(subject) in matching]
