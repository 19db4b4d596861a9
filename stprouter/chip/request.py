"""The options of ``route`` that say which part of a design to reroute, and on which layers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_MICRONS
from stprouter.chip.technology import PER_MICRON, Rect, rect_from_corners
from stprouter.formats.files import check_not_an_input, check_writable


@dataclass(frozen=True)
class Request:
    """What the user asks of ``route``. The default request repairs all faults of the design."""

    window: Rect | None = None  # Reroute the wiring in this rectangle at minimum cost.
    nets: tuple[str, ...] | None = None  # Reroute the nets that match these patterns at minimum cost.
    improve: bool = False  # Lower the cost of the whole design once it is clean.
    layers: tuple[str, str] | None = None  # The names of the first and the last layer for new wires.
    via_cost: float | None = None  # The cost of a via, in microns of wire.
    guides: Path | None = None  # Follow the route guides in this file.
    write_guides: Path | None = None  # Write route guides to this file.
    scheduler: str | None = None  # Run the tiles on the Dask cluster whose scheduler has this address.

    def __post_init__(self) -> None:
        if self.via_cost is not None and not 0 <= self.via_cost <= MAX_MICRONS:
            raise InputError(f"the via cost is a length from 0 to {MAX_MICRONS:,} microns, not {self.via_cost}")
        if self.guides and (self.window or self.nets):
            raise InputError("--guides is for a whole design, and cannot be combined with --window or --nets")

    def check_files(self, design: Path, lefs: Sequence[Path], output: Path) -> None:
        """Raise InputError now, before the search, if the design or the guides cannot or must not be written."""
        other_inputs = [*lefs, self.guides] if self.guides else list(lefs)
        check_not_an_input(output, other_inputs)
        check_writable(output)
        if self.write_guides:
            check_not_an_input(self.write_guides, [design, *other_inputs])
            check_writable(self.write_guides)
            if self.write_guides.resolve() == output.resolve():
                raise InputError("the design and its guides need different files", str(output))

    @classmethod
    def parse(
        cls,
        window: str | Sequence[float] | None = None,
        nets: str | Sequence[str] | None = None,
        improve: bool = False,
        layers: str | Sequence[str] | None = None,
        via_cost: float | None = None,
    ) -> Request:
        """Return the request for these arguments. A list may also be given as one string with commas."""
        return cls(
            window=None if window is None else parse_window(window),
            nets=None if nets is None else _parse_nets(nets),
            improve=improve,
            layers=None if layers is None else _parse_layers(layers),
            via_cost=via_cost,
        )


def parse_window(given: str | Sequence[float]) -> Rect:
    """Return the rectangle for two corners X1,Y1,X2,Y2 in microns."""
    items = given.split(",") if isinstance(given, str) else given
    try:
        values = [float(item) for item in items]
    except (TypeError, ValueError):
        values = []
    if len(values) != 4 or not all(math.isfinite(value) and abs(value) <= MAX_MICRONS for value in values):
        raise InputError(f"a window is X1,Y1,X2,Y2 in microns, as in 10,20,42.5,60; not {quoted(str(given))}")
    x0, y0, x1, y1 = rect_from_corners(*(round(value * PER_MICRON) for value in values))
    if x0 == x1 or y0 == y1:
        raise InputError(f"the window {quoted(str(given))} has no area")
    return x0, y0, x1, y1


def match_nets(names: Sequence[str], patterns: Sequence[str]) -> set[int]:
    """Return the indices of the names that match some pattern. A pattern that matches nothing is an error.

    Brackets are ambiguous, so a pattern is read in three ways, and the first one that matches counts: as an exact
    name, as a shell pattern whose brackets are the literal brackets of a bus bit, and as an ordinary shell pattern.
    """
    unescaped = [name.replace("\\", "") for name in names]
    found: set[int] = set()
    for pattern in patterns:
        matches = [index for index, name in enumerate(names) if name == pattern]
        if not matches:
            bus_pattern = pattern.replace("\\", "").replace("[", "[[]")
            matches = [index for index, name in enumerate(unescaped) if fnmatchcase(name, bus_pattern)]
        if not matches:
            matches = [index for index, name in enumerate(unescaped) if fnmatchcase(name, pattern)]
        if not matches:
            raise InputError(f"no signal net matches {quoted(pattern)}")
        found.update(matches)
    return found


def _split_names(given: str | Sequence[str]) -> list[str]:
    items = given.split(",") if isinstance(given, str) else given
    return [item.strip() for item in items]


def _parse_layers(given: str | Sequence[str]) -> tuple[str, str]:
    names = _split_names(given)
    if len(names) not in (1, 2):
        raise InputError(f"the routing layers are FIRST,LAST, as in metal1,metal3; not {quoted(str(given))}")
    return names[0], names[-1]


def _parse_nets(given: str | Sequence[str]) -> tuple[str, ...]:
    patterns = tuple(name for name in _split_names(given) if name)
    if not patterns:
        raise InputError("no net is named; give names or shell patterns, as in clk,data*")
    return patterns
