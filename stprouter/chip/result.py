"""What `route` and `check` say of a design. docs/chips.md describes each field."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

RULES = ("opens", "shorts", "spacing", "spacing beside wide metal", "cut spacing", "width", "minimum area")


@dataclass(frozen=True, kw_only=True)
class RouteResult:
    """Lengths are in microns. The status, the cost and the bound are those of the part that was free to change."""

    status: str
    stop: str
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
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
        return self.status in ("optimal", "feasible")
