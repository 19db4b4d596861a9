"""What `route` is asked for, as the user gives it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_MICRONS
from stprouter.chip.technology import PER_MICRON, Rect, ordered


@dataclass(frozen=True)
class Request:
    window: Rect | None = None
    nets: tuple[str, ...] | None = None  # patterns
    improve: bool = False
    layers: tuple[str, str] | None = None
    via_cost: float | None = None  # in microns

    @classmethod
    def parse(
        cls,
        window: str | Sequence[float] | None = None,
        nets: str | Sequence[str] | None = None,
        improve: bool = False,
        layers: str | Sequence[str] | None = None,
        via_cost: float | None = None,
    ) -> Request:
        frame, patterns = None if window is None else parse_window(window), None if nets is None else _parse_nets(nets)
        return cls(frame, patterns, improve, None if layers is None else _parse_layers(layers), via_cost)

    def __post_init__(self) -> None:
        if self.via_cost is not None and not 0 <= self.via_cost <= MAX_MICRONS:
            raise InputError(f"the via cost is a length from 0 to {MAX_MICRONS:,} microns, not {self.via_cost}")


def parse_window(given: str | Sequence[float]) -> Rect:
    words = given.split(",") if isinstance(given, str) else given
    try:
        corners = [float(word) for word in words]
    except (TypeError, ValueError):
        corners = []
    if len(corners) != 4 or not all(math.isfinite(own) and abs(own) <= MAX_MICRONS for own in corners):
        raise InputError(f"a window is X1,Y1,X2,Y2 in microns, as in 10,20,42.5,60; not {quoted(str(given))}")
    x0, y0, x1, y1 = window = ordered(*(round(own * PER_MICRON) for own in corners))
    if x0 == x1 or y0 == y1:
        raise InputError(f"the window {quoted(str(given))} has no area")
    return window


def _parse_layers(given: str | Sequence[str]) -> tuple[str, str]:
    names = [name.strip() for name in (given.split(",") if isinstance(given, str) else given)]
    if len(names) not in (1, 2):
        raise InputError(f"the routing layers are FIRST,LAST, as in metal1,metal3; not {quoted(str(given))}")
    return names[0], names[-1]


def _parse_nets(given: str | Sequence[str]) -> tuple[str, ...]:
    if not (patterns := tuple(filter(None, map(str.strip, given.split(",") if isinstance(given, str) else given)))):
        raise InputError("no net is named; give names or shell patterns, as in clk,data*")
    return patterns


def matching(names: Sequence[str], patterns: Sequence[str]) -> set[int]:
    """A pattern is tried as a name, then with the brackets of a bus, and only then with those of a shell."""
    plain, found = [name.replace("\\", "") for name in names], set[int]()
    for pattern in patterns:
        bare = pattern.replace("\\", "")
        for own in (
            [at for at, name in enumerate(names) if name == pattern],
            [at for at, name in enumerate(plain) if fnmatchcase(name, bare.replace("[", "[[]"))],
            [at for at, name in enumerate(plain) if fnmatchcase(name, pattern)],
        ):
            if own:
                found.update(own)
                break
        else:
            raise InputError(f"no signal net matches {quoted(pattern)}")
    return found
