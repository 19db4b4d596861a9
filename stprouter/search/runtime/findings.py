"""What a search establishes, as values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from stprouter.model.graph import Floats


@dataclass(frozen=True)
class Prices:
    """Prices with the exact bound that they give."""

    price: Floats
    bound: float
    net_bounds: list[float]
    moats: dict[int, list[tuple[int, float]]]  # the dual ascent of each net that is too large for a table


@dataclass(frozen=True)
class Refusal:
    """A plain reason that there is no routing."""

    reason: str
    nets: list[str]  # these alone can't be routed together; a net that is cut off comes first
    places: list[Any]  # the points where they collide
    certificate: dict[str, Any] | None
