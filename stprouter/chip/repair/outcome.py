"""What a step of ``route`` has achieved and proved."""

from __future__ import annotations

from dataclasses import dataclass, field

from stprouter.chip.repair.conflict import Conflict
from stprouter.chip.technology import Rect


@dataclass(frozen=True)
class WindowBound:
    """The cost of the wiring of some nets within a window, and a lower bound on it while all else stays fixed."""

    window: Rect
    nets: list[int]
    cost: int
    bound: int
    allows_jogs: bool  # Whether the bound also holds for new wires against a layer's preferred direction.


@dataclass
class Outcome:
    """The result of rerouting a window or repairing a design. By default, nothing was achieved or proved."""

    clean: bool = False  # Whether the wiring that was free to change is now without faults.
    bounds: list[WindowBound] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)  # Each one proves that the wiring cannot be made clean.
    gain: int | None = None  # How much --improve has lowered the cost of the first clean design.
