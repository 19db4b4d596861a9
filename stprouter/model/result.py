"""The records that `solve`, `bound`, `check`, `batch` and `grade` return.

Their fields are also the keys of the result files, in this order. docs/results.md describes those files.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from stprouter.base.errors import counted
from stprouter.base.limits import MAX_NODES
from stprouter.model.box import Box, Instance
from stprouter.model.notebook import NotebookDisplay
from stprouter.model.plain_data import PlainData

# The paths of each net, by its name. A path is a list of points, and a point is [x, y], [x, y, layer] or a node.
Nets = dict[str, list[list[Any]]]
# The edges that each net uses in an LP solution, by its name. An edge is given as [point, point, value].
FractionalRouting = dict[str, list[list[Any]]]

STATUSES = ("optimal", "feasible", "infeasible", "unknown")


def all_points_have(nets: Nets, num_coordinates: int) -> bool:
    """Return whether the paths have at least one point, and each point is a list of so many coordinates."""
    points = (point for paths in nets.values() for path in paths for point in path)
    lengths = {len(point) if isinstance(point, list | tuple) else None for point in points}
    return lengths == {num_coordinates}


@dataclass(frozen=True)
class Routing:
    """A routing that the user supplied. It has not been checked, and may have any fault.

    Attributes:
        nets: The paths of each net.
        tracks: The number of tracks that the routing states, for a channel.
        claims: The `cost`, `length` and `vias` that the routing states, for the checker to confirm.
        faults: The faults of the file that `nets` cannot show, such as a wire beyond the pins of a channel. Each is a
            sentence, with the points that a picture should mark.
        numbers_tracks_upward: Whether the file counts the tracks of a channel from 1 at the bottom. A message about
            a point of `nets` then also gives its track in that numbering.
    """

    nets: Nets
    tracks: int | None = None
    claims: dict[str, float | None] = field(default_factory=dict)
    faults: dict[str, list[Any]] = field(default_factory=dict)
    numbers_tracks_upward: bool = False

    def sized_instance(self, instance: Instance) -> Instance:
        """Return the instance against which this routing is to be checked.

        A channel whose number of tracks is free gets the number that the routing states, or else the number that its
        paths reach, within the limit on the size of a box. Any other instance is returned unchanged.
        """
        if not (isinstance(instance, Box) and instance.fewest_tracks):
            return instance
        extra_rows = sum(instance.extra_rows)
        tracks = self.tracks or self._rows_reached() - extra_rows
        max_rows = MAX_NODES // (instance.width * instance.depth)
        tracks = min(tracks, max_rows - extra_rows)
        return instance.with_tracks(max(1, tracks))

    def _rows_reached(self) -> int:
        """Return the number of rows down to the lowest point of any path, or 1 if there is no point."""
        points = (point for paths in self.nets.values() for path in paths for point in path)
        rows = [point[1] for point in points if isinstance(point, list) and len(point) > 1]
        return max(rows, default=0) + 1


@dataclass(frozen=True, kw_only=True)
class Result(NotebookDisplay, PlainData):
    """The result of `stprouter.solve`: the best routing that was found, and what has been proved about it.

    An attribute that does not apply is None. `to_dict` returns them all as plain data.

    Attributes:
        status: "optimal" or "feasible" if there is a routing, "infeasible" if it is proved that none exists, and
            otherwise "unknown".
        stop: Why the search ended: "proved", "gap", "time-limit", "interrupted", or "finished" if it ran to its end
            without a proof.
        cost: The cost of the routing.
        length: The number of edges that it uses, without the vias.
        vias: The number of its vias.
        lower_bound: A lower bound on the cost of every routing.
        gap: The relative gap, (cost - lower_bound) / cost.
        tracks: The number of tracks, for a channel.
        tracks_lower_bound: A lower bound on the number of tracks that the channel needs.
        fewest_tracks: Whether the number of tracks was minimised. If so, "optimal" covers that number too, and
            "infeasible" holds for every number of tracks.
        extra_rows: The numbers of rows above and below the tracks, for a stepped channel.
        reason: A sentence that says why the instance is infeasible.
        proof: What the bound or the infeasibility rests on: "certificate" if `check` can confirm it, or else "search".
        bound_by: The name of the method that gave the lower bound, or the proof of infeasibility.
        warnings: Sentences about probable mistakes in the input, or about what cut the search short.
        nets: The paths of each net, by its name. A path is a list of points. In a box, a point is [x, y] or
            [x, y, layer], and consecutive points are joined by a straight wire. In a network, a point is a node.
        box: The `Box` or the `Network` that was solved, with all options applied.
        conflict: For an infeasible instance, some "nets" that cannot be routed together, and the "places" at which
            they collide.
        partial: If there is no routing, the paths of the most "nets" that could be routed, and the names of those that
            were "left_out".
        overflow: In global routing, if every routing that was found has overflow, the one with the least: its "nets",
            its "cost", its "total" and its "largest" overflow, and a "lower_bound" on the total.
        congestion: In global routing, the fullest "edges" and the nets with the longest "detours".
        start: The comparison with the routing that the search was started from: its "faults", or else its "cost", the
            "gain" of this result over it, and the nets that became "shorter" and "longer".
        certificate: The data from which `check` confirms the bound or the infeasibility.
        seconds: The duration of the run.
        statistics: The counters and timers of the search.
    """

    status: str
    stop: str
    cost: float | None = None
    length: int | None = None
    vias: int | None = None
    lower_bound: float | None = None
    gap: float | None = None
    tracks: int | None = None
    tracks_lower_bound: int | None = None
    fewest_tracks: bool = False
    extra_rows: list[int] | None = None
    reason: str | None = None
    proof: str | None = None
    bound_by: str | None = None
    warnings: list[str] = field(default_factory=list, repr=False)
    nets: Nets = field(default_factory=dict, repr=False)
    box: Instance = field(repr=False)
    conflict: dict[str, Any] | None = field(default=None, repr=False)
    partial: dict[str, Any] | None = field(default=None, repr=False)
    overflow: dict[str, Any] | None = field(default=None, repr=False)
    congestion: dict[str, Any] | None = field(default=None, repr=False)
    start: dict[str, Any] | None = field(default=None, repr=False)
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    seconds: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def routed(self) -> bool:
        """Whether the result holds a routing of all nets."""
        return self.status in ("optimal", "feasible")


def cut_text(cut: dict[str, Any]) -> str:
    """Return a sentence that compares the demand and the capacity of the `cut` in a result's `conflict`."""
    first, last = cut["lines"]
    line = "column" if cut["axis"] == "x" else "row"
    tracks = counted(cut["tracks"], "track")
    if first == last:
        return f"{cut['nets']} nets must cross or end in {line} {first}, which has {tracks}"
    return f"{cut['nets']} nets must cross between {line}s {first} and {last}, which have {tracks}"


@dataclass(frozen=True, kw_only=True)
class Bound(PlainData):
    """The result of `stprouter.bound`: a lower bound on the cost of every routing, from one relaxation.

    Attributes:
        relaxation: The relaxation: "cut", "partition", "joint" or "tree". For another choice of classes of
            inequalities, it is their names with commas.
        status: "bounded", or "infeasible" if it is proved that no routing exists.
        stop: Why the computation ended: "converged", "proved", "time-limit", "interrupted", or "finished" if it
            stalled.
        value: The bound. It is valid even if the computation was stopped early.
        lower_bound: The bound, rounded up if all costs are integers.
        converged: Whether `value` is within 0.05 of the optimum of the relaxation. For "joint", it means that no
            separator finds a violated inequality.
        reason: A sentence that says why the instance is infeasible, or None.
        tracks: The number of tracks for which the bound holds, for a channel.
        bound_by: "relaxation", or the name of a simpler method if the relaxation did not improve on that.
        warnings: Sentences about probable mistakes in the input, or about what cut the computation short.
        point: The latest fractional solution, or None if there is none. For each net, it lists [point, point, value]
            for each edge with a positive value.
        box: The `Box` or the `Network` for which the bound holds.
        lp_text: A function for `save`, which takes ".lp" or ".mps" and returns the text of the last LP. It is None
            unless the plain cutting-plane loop has solved one. It is not part of the public API.
        files: The files that the instance was read from, which `save` refuses to overwrite. They are not saved.
        seconds: The duration of the run.
        statistics: The counters and timers of the computation.
    """

    relaxation: str
    status: str
    stop: str
    value: float | None
    lower_bound: float | None
    converged: bool
    reason: str | None = None
    tracks: int | None = None
    bound_by: str | None = None
    warnings: list[str] = field(default_factory=list, repr=False)
    point: FractionalRouting | None = field(default=None, repr=False)
    box: Instance = field(repr=False)
    lp_text: Callable[[str], str] | None = field(default=None, compare=False, repr=False)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)
    seconds: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Verdict:
    """The result of `stprouter.check`: which claims of a result are wrong, confirmed, or left open.

    Attributes:
        faults: A sentence for each error in the routing, the certificate or the stated figures.
        confirmed: A sentence for each claim that was verified.
        unconfirmed: A sentence for each claim that rests on the search, and was neither verified nor refuted.
        cost: The recomputed cost of the routing, or None if there is no valid routing.
    """

    faults: list[str] = field(default_factory=list)
    confirmed: list[str] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)
    cost: float | None = None

    @property
    def ok(self) -> bool:
        """Whether no fault was found. Some claims may still be unconfirmed."""
        return not self.faults


class BatchRow(NamedTuple):
    """The row of one instance in the summary of a batch. The figures are those of its `Result`."""

    name: str
    status: str  # The status of the result, or "error" or "skipped" if there is no result.
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    message: str | None = None  # Why there is no proved optimum, followed by any warnings.
    file: str = ""  # The input file.
    tracks: int | None = None
    length: int | None = None
    vias: int | None = None

    @classmethod
    def from_result(cls, name: str, file: str, data: dict[str, Any]) -> BatchRow:
        """Return the row for a result, whose `data` is given as in a result file."""
        remarks = []
        if data["reason"]:
            remarks.append(data["reason"])
        elif data["stop"] != "proved":
            remarks.append(f"stop: {data['stop']}")
        if data.get("overflow"):
            remarks.append(f"least overflow found: {data['overflow']['total']}")
        remarks += [warning for warning in data.get("warnings", ()) if warning]
        return cls(
            name=name,
            status=data["status"],
            cost=data["cost"],
            lower_bound=data["lower_bound"],
            gap=data["gap"],
            seconds=data["seconds"],
            message="; ".join(remarks) if remarks else None,
            file=file,
            tracks=data["tracks"],
            length=data["length"],
            vias=data["vias"],
        )


class GradeRow(NamedTuple):
    """The row of one routing in the table of `grade`. Only a legal routing has figures."""

    file: str
    verdict: str  # "optimal", "legal", "illegal" or "unreadable".
    cost: float | None = None
    length: int | None = None
    vias: int | None = None
    tracks: int | None = None  # The number of tracks, for a channel.
    excess: float | None = None  # The cost minus the best cost known. None with more tracks than the best routing.
    gap: float | None = None  # (cost - lower bound) / cost. None with more tracks than the best routing.
    message: str | None = None  # The first fault, or a remark on a legal routing.
