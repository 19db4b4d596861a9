"""What `solve`, `bound` and `check` return. docs/results.md describes each field."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from stprouter.base.errors import counted
from stprouter.base.limits import MAX_NODES
from stprouter.model.box import Box, Instance
from stprouter.model.notebook import Pictured

Nets = dict[str, list[list[Any]]]  # name -> paths; a point is [x, y], [x, y, layer] or a node number

STATUSES = ("optimal", "feasible", "infeasible", "unknown")


@dataclass(frozen=True)
class Routing:
    """One that was made elsewhere, and may have any fault."""

    nets: Nets
    tracks: int | None = None
    claims: dict[str, float | None] = field(default_factory=dict)  # of its cost, length and vias

    def sized(self, instance: Instance) -> Instance:
        """A channel whose tracks are free has those that the routing says, or else reaches."""
        if not (isinstance(instance, Box) and instance.fewest_tracks):
            return instance
        points = (point for paths in self.nets.values() for path in paths for point in path)
        rows = [point[1] + 1 for point in points if isinstance(point, list) and len(point) > 1]
        extra, most = sum(instance.extra_rows), MAX_NODES // (instance.width * instance.depth)
        return instance.with_tracks(max(1, min(most - extra, self.tracks or max(rows, default=1) - extra)))


@dataclass(frozen=True, kw_only=True)
class Result(Pictured):
    """The best routing found, and what is proved about it."""

    status: str
    stop: str
    cost: float | None = None
    length: int | None = None
    vias: int | None = None
    lower_bound: float | None = None
    gap: float | None = None
    tracks: int | None = None
    tracks_lower_bound: int | None = None
    fewest_tracks: bool = False  # the tracks were free: `optimal` covers them too, and `infeasible` every count
    extra_rows: list[int] | None = None  # of a stepped channel: the rows of its box above and below the tracks
    reason: str | None = None
    proof: str | None = None  # what the bound or the infeasibility rests on: "certificate" or "search"
    warnings: list[str] = field(default_factory=list, repr=False)
    nets: Nets = field(default_factory=dict, repr=False)
    box: Instance = field(repr=False)
    conflict: dict[str, Any] | None = field(default=None, repr=False)
    partial: dict[str, Any] | None = field(default=None, repr=False)
    start: dict[str, Any] | None = field(default=None, repr=False)
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    seconds: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def routed(self) -> bool:
        return self.status in ("optimal", "feasible")


def cut_text(cut: dict[str, Any]) -> str:
    """The cut of a conflict."""
    (first, last), line, tracks = cut["lines"], "column" if cut["axis"] == "x" else "row", cut["tracks"]
    where = (
        f"or end in {line} {first}, which has" if first == last else f"between {line}s {first} and {last}, which have"
    )
    return f"{cut['nets']} nets must cross {where} {counted(tracks, 'track')}"


@dataclass(frozen=True, kw_only=True)
class Bound:
    """A lower bound on the cost of every routing, from one relaxation."""

    relaxation: str
    status: str
    stop: str
    value: float | None
    lower_bound: float | None
    converged: bool
    reason: str | None = None
    tracks: int | None = None
    warnings: list[str] = field(default_factory=list, repr=False)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)  # that its box was read from; not saved
    seconds: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Verdict:
    """What `check` found, each as a sentence."""

    faults: list[str] = field(default_factory=list)
    confirmed: list[str] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)  # claims that rest on the search
    cost: float | None = None  # of the routing, if it is one

    @property
    def ok(self) -> bool:
        return not self.faults


class BatchRow(NamedTuple):
    """One box of a batch, as a row of its summary."""

    name: str
    status: str
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    message: str | None = None
    file: str = ""
    tracks: int | None = None
    length: int | None = None
    vias: int | None = None

    @classmethod
    def of(cls, name: str, file: str, data: dict[str, Any]) -> BatchRow:
        """From the data of a result."""
        message = data["reason"] or (None if data["stop"] == "proved" else f"stop: {data['stop']}")
        message = "; ".join(filter(None, [message, *data.get("warnings", ())])) or None
        figures = (data[key] for key in ("cost", "lower_bound", "gap", "seconds"))
        return cls._make([name, data["status"], *figures, message, file, data["tracks"], data["length"], data["vias"]])
