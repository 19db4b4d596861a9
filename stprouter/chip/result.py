"""The result of ``route``. Its fields are the keys of ``route --json``."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class RouteResult:
    """The result of `stprouter.route`. Pass it to `stprouter.check` or `stprouter.draw` to check or see the design.

    Lengths are in microns. The status, the cost and the lower bound refer only to the wiring that was free to change,
    which `covers` describes. `before` and `after` refer to the whole design.

    Attributes:
        status: "optimal" or "feasible" if that wiring is now free of faults, "infeasible" if it is proved that it
            cannot be, and otherwise "unknown".
        stop: Why the run ended: "proved", "gap", "time-limit", "interrupted" or "finished".
        cost: The wire length plus the cost of the vias. It is None unless `routed` is true.
        lower_bound: A lower bound on that cost.
        gap: The relative gap, (cost - lower_bound) / cost.
        gain: With `improve`, how much the cost has fallen since the design was first clean. Otherwise None.
        reason: A sentence that says why the request is infeasible, or None.
        changed: The names of the nets whose wiring differs from the input.
        before: The figures of the input, under the keys "wire_um", "vias", "opens" and "violations".
        after: The same figures for the output.
        via_cost: The cost of one via.
        covers: The windows, nets, layers and rules for which the status and the bound hold.
        conflict: The nets, pins and obstacles that `reason` is about, or None.
        warnings: Sentences about input that was ignored, or about what cut the search short.
        seconds: The duration of the run.
        statistics: The counters and timers of the search.
    """

    status: str
    stop: str
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    gain: float | None = None
    reason: str | None = None
    changed: list[str] = field(default_factory=list, repr=False)
    before: dict[str, Any]
    after: dict[str, Any]
    via_cost: float
    covers: dict[str, Any] = field(default_factory=dict, repr=False)
    conflict: dict[str, Any] | None = field(default=None, repr=False)
    warnings: list[str] = field(default_factory=list, repr=False)
    seconds: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def routed(self) -> bool:
        """Whether the wiring that was free to change is now without opens and violations."""
        return self.status in ("optimal", "feasible")

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of the result as plain data, with the keys and values that `stprouter route --json` prints."""
        data: dict[str, Any] = json.loads(json.dumps(asdict(self)))
        return data
