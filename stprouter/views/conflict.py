"""The conflict of an infeasible result, divided into what is proved and what is only a hint.

The set of nets is always proved to be infeasible. A cut is a proof only if more nets must cross it than it has tracks.
The places belong to the proof only if it is about a pin or a crossing. Otherwise they show where the nets overlapped in
the best attempt to route them, and another attempt might overlap elsewhere.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from stprouter.base.errors import counted, listed
from stprouter.model.result import Result, cut_text
from stprouter.views.net_order import sorted_names

MAX_LISTED_NETS = 60  # The most nets that are named for a conflict, or as left out of a picture.
CERTIFICATES_WITH_PLACES = ("net", "crossing")  # The reason that goes with these kinds names its place.
HINT = "a hint, not a proof"
OVERLAP_MEANING = f"overlap in the best attempt ({HINT})"


@dataclass(frozen=True)
class Cut:
    """The straight cut through a box that a conflict names."""

    axis: str  # "x" for a cut at or between columns, and "y" for rows
    first: int  # the column or row before the cut
    last: int  # the one after the cut, or `first` again if the cut runs along that line
    nets: int  # the number of nets that must cross it
    tracks: int
    sentence: str  # which says all this

    @classmethod
    def of(cls, cut: dict[str, Any]) -> Cut:
        """Return the cut that is given as in `Result.conflict`."""
        first, last = cut["lines"]
        return cls(cut["axis"], first, last, cut["nets"], cut["tracks"], cut_text(cut))

    @property
    def is_proof(self) -> bool:
        return self.nets > self.tracks

    @property
    def meaning(self) -> str:
        """The words by which a legend explains the cut."""
        load = f"{counted(self.nets, 'net')} on {counted(self.tracks, 'track')}"
        return f"overfull cut, {load} (the proof)" if self.is_proof else f"tightest cut, {load} ({HINT})"

    def runs_through(self, point: Any) -> bool:
        """Return whether a point of the box lies in the first line of the cut."""
        coordinate = 0 if self.axis == "x" else 1
        return isinstance(point, list) and len(point) > coordinate and point[coordinate] == self.first


@dataclass(frozen=True)
class Conflict:
    """Some nets that cannot be routed together. The default is the empty conflict of an instance that has none."""

    nets: list[str] = field(default_factory=list)  # sorted by name
    is_minimal: bool = False  # whether the others can be routed without any one of the nets
    cut: Cut | None = None
    places: list[Any] = field(default_factory=list)  # points of the instance
    places_are_proved: bool = False

    @classmethod
    def of(cls, result: Result) -> Conflict:
        """Return the conflict of a result. Places that only repeat an overfull cut are left out."""
        conflict = result.conflict or {}
        cut = Cut.of(conflict["cut"]) if conflict.get("cut") else None
        places = conflict.get("places", [])
        if cut and cut.is_proof and all(map(cut.runs_through, places)):
            places = []
        certificate = result.certificate or {}
        return cls(
            nets=sorted_names(conflict.get("nets", ())),
            is_minimal=bool(conflict.get("minimal")),
            cut=cut,
            places=places,
            places_are_proved=certificate.get("kind") in CERTIFICATES_WITH_PLACES,
        )

    @property
    def place_meaning(self) -> str:
        """The words by which a legend explains the places."""
        return "the place that the reason names (the proof)" if self.places_are_proved else OVERLAP_MEANING

    def nets_text(self) -> str:
        """Return the names of the nets, and whether that set is minimal."""
        text = listed(self.nets, MAX_LISTED_NETS)
        if self.is_minimal:
            text += "; without any one of them, the others fit"
        return text

    def cut_text(self, reason: str | None) -> str | None:
        """Return the description of the cut, or None if there is none or if `reason` already describes it."""
        if self.cut is None or self.cut.sentence in (reason or ""):
            return None
        return self.cut.sentence if self.cut.is_proof else f"{self.cut.sentence} ({HINT})"

    def places_text(self) -> str | None:
        """Return the list of the places, or None if there are none."""
        if not self.places:
            return None
        return listed(self.places) if self.places_are_proved else f"{listed(self.places)} in the best attempt ({HINT})"
