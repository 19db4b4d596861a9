"""The content of a picture of a box or a network: what is to be shown, whatever it is later drawn on."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from stprouter.base.errors import MAX_LISTED_NAMES, counted, listed
from stprouter.checker.area import Point, area_of, as_point
from stprouter.checker.supplied_routing import inspect_routing
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.model.box import Box, Instance, plain_number
from stprouter.model.result import Nets, Result, Routing
from stprouter.views.conflict import MAX_LISTED_NETS, Conflict
from stprouter.views.net_order import sorted_names


@dataclass(frozen=True)
class PictureContent:
    """The content of a picture. All points are given as the instance gives them."""

    instance: Instance
    caption: str
    nets: Nets | None = None  # the routing, or None if there is not even a partial one
    left_out: list[str] = field(default_factory=list)  # the nets that a partial routing omits
    reason: str | None = None  # why there is no complete routing
    conflict: Conflict = field(default_factory=Conflict)
    supplied_wiring: Wiring | None = None  # for a routing from another program, with the faults of its file too

    @classmethod
    def of(cls, subject: Result | Instance) -> PictureContent:
        """Return the content that shows a result, or an instance without a routing."""
        if not isinstance(subject, Result):
            size = f"{subject.width} x {subject.height}" if isinstance(subject, Box) else f"{subject.nodes} nodes"
            return cls(subject, f"{subject.name}: {size}, {counted(len(subject.nets), 'net')}")
        instance = subject.box
        caption = f"{instance.name}: {subject.status}"
        if subject.routed:
            return cls(instance, f"{caption}, {_figures_text(subject)}", subject.nets)
        nets = subject.partial["nets"] if subject.partial else None
        left_out = sorted_names(subject.partial["left_out"]) if subject.partial else []
        if left_out:
            caption += f"; a partial routing, without {len(left_out)} of {len(instance.nets)} nets"
        return cls(instance, caption, nets, left_out, subject.reason, Conflict.of(subject))

    @classmethod
    def of_routing(cls, instance: Instance, routing: Routing) -> PictureContent:
        """Return the content that shows a routing which another program made, and which may have faults."""
        instance = routing.sized_instance(instance)
        wiring = inspect_routing(area_of(instance), routing)
        if wiring.faults:
            verdict = counted(len(wiring.faults), "fault")
        else:
            verdict = f"a valid routing, cost {plain_number(wiring.cost)}"
        return cls(instance, f"{instance.name}: {verdict}", routing.nets, supplied_wiring=wiring)

    @cached_property
    def wiring(self) -> Wiring:
        """The routing as the checker reads it. Pictures are drawn from this, so that any input can be drawn."""
        return self.supplied_wiring or inspect_wiring(area_of(self.instance), self.nets or {}, self.left_out)

    @property
    def faults(self) -> list[str]:
        """The faults of the routing. An instance that is shown without a routing has none."""
        return [] if self.nets is None else self.wiring.faults

    @cached_property
    def conflict_nets(self) -> set[str]:
        """The nets that cannot be routed together."""
        return set(self.conflict.nets)

    @cached_property
    def markers(self) -> list[tuple[Point, str]]:
        """The points of the faults, or else the places of the conflict, each with its explanation."""
        if self.faults:
            return [(point, fault) for fault, points in self.wiring.fault_points.items() for point in points]
        return [(as_point(place), self.marker_meaning) for place in self.conflict.places]

    @property
    def marker_meaning(self) -> str:
        """The words by which a legend explains the markers."""
        return "fault" if self.faults else self.conflict.place_meaning

    @property
    def markers_are_hints(self) -> bool:
        """Whether the markers show neither a fault nor a part of a proof."""
        return not self.faults and not self.conflict.places_are_proved

    @property
    def notes(self) -> list[str]:
        """The lines that follow the caption: why there is no routing, and what is wrong with the one shown."""
        notes = []
        if self.reason:
            notes.append(f"reason: {self.reason}")
        if self.conflict_nets:
            notes.append(f"conflict: {self.conflict.nets_text()}")
        if self.left_out:
            notes.append(f"left out: {listed(self.left_out, MAX_LISTED_NETS)}")
        notes += [f"fault: {fault}" for fault in self.faults[:MAX_LISTED_NAMES]]
        if len(self.faults) > MAX_LISTED_NAMES:
            notes.append(f"and {len(self.faults) - MAX_LISTED_NAMES} more faults")
        return notes

    @cached_property
    def net_summaries(self) -> dict[str, str]:
        """A few words about each net, for its tooltip."""
        return {net: self._net_summary(net) for net in self.instance.nets}

    def _net_summary(self, net: str) -> str:
        if net in self.left_out:
            return "left out"
        if self.nets is None:
            return counted(len(self.instance.nets[net]), "pin")
        return f"cost {plain_number(self.wiring.costs[net])}"


def _figures_text(result: Result) -> str:
    """Return the tracks of a routed channel, the cost, and the lower bound unless it equals the cost."""
    figures = [f"cost {result.cost}"]
    if result.tracks is not None:
        figures.insert(0, counted(result.tracks, "track"))
    if result.lower_bound not in (None, result.cost):
        figures.append(f"lower bound {result.lower_bound}")
    return ", ".join(figures)
