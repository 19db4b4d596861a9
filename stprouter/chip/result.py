"""The result of ``route``. Its fields are the keys of ``route --json``."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class RouteResult:
    """The outcome of routing a design. Lengths are in microns.

    The status, the cost and the lower bound refer only to the wiring that was free to change, which ``covers``
    describes. ``before`` and ``after`` refer to the whole design.
    """

    status: str  # "optimal", "feasible", "infeasible" or "unknown".
    stop: str  # Why the run ended, such as "proved" or "time-limit".
    cost: float | None = None  # The wire length plus the cost of the vias. None unless ``routed``.
    lower_bound: float | None = None
    gap: float | None = None  # (cost - lower_bound) / cost.
    reason: str | None = None  # Why the request is infeasible, in words.
    changed: list[str] = field(default_factory=list, repr=False)  # The nets whose wiring differs from the input.
    before: dict[str, Any]  # The wire length and the numbers of vias, opens and violations of the input.
    after: dict[str, Any]  # The same figures for the output.
    via_cost: float
    covers: dict[str, Any] = field(default_factory=dict, repr=False)  # The windows, nets, layers and rules.
    conflict: dict[str, Any] | None = field(default=None, repr=False)  # The nets, pins and obstacles of ``reason``.
    warnings: list[str] = field(default_factory=list, repr=False)
    seconds: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def routed(self) -> bool:
        """Whether the wiring that was free to change is now without opens and violations."""
        return self.status in ("optimal", "feasible")
