"""The content of a picture of a box or a network: what is to be shown, whatever it is later drawn on."""

from __future__ import annotations

import colorsys
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from stprouter.base.errors import MAX_LISTED_NAMES, counted, listed
from stprouter.checker.area import Point, area_of, as_point
from stprouter.checker.supplied_routing import inspect_routing
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.model.box import Box, Instance, plain_number
from stprouter.model.result import Nets, Result, Routing
from stprouter.views.summary import MAX_LISTED_NETS, conflict_text, tightest_cut_text

FIRST_HUE = 0.6  # The first net is blue. A hue is a fraction of the colour circle.
HUE_STEP = 0.381966  # This is the golden angle, which keeps the hues of any few consecutive nets far apart.
LIGHTNESSES = (0.45, 0.36, 0.58)
NETS_PER_LIGHTNESS = 3
SATURATION = 0.75
MAX_LUMA = 0.52  # A brighter colour is dimmed, so that a label can be read on white.


@dataclass(frozen=True)
class Cut:
    """The straight cut through a box that a conflict names."""

    axis: str  # "x" for a cut at or between columns, and "y" for rows
    first: int  # the column or row before the cut
    last: int  # the one after the cut, or `first` again if the cut runs along that line
    is_overfull: bool  # whether more nets must cross it than it has tracks


@dataclass(frozen=True)
class PictureContent:
    """The content of a picture. All points are given as the instance gives them."""

    instance: Instance
    caption: str
    nets: Nets | None = None  # the routing, or None if there is not even a partial one
    left_out: list[str] = field(default_factory=list)  # the nets that a partial routing omits
    reason: str | None = None  # why there is no complete routing
    conflict: dict[str, Any] = field(default_factory=dict)  # as in `Result.conflict`, or empty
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
            return cls(instance, f"{caption}, cost {subject.cost}", subject.nets)
        nets = subject.partial["nets"] if subject.partial else None
        left_out = subject.partial["left_out"] if subject.partial else []
        if left_out:
            caption += f"; a partial routing, without {len(left_out)} of {len(instance.nets)} nets"
        return cls(instance, caption, nets, left_out, subject.reason, subject.conflict or {})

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
        return set(self.conflict.get("nets", ()))

    @cached_property
    def cut(self) -> Cut | None:
        """The cut of the conflict, if it has one."""
        cut = self.conflict.get("cut")
        if not cut:
            return None
        first, last = cut["lines"]
        return Cut(cut["axis"], first, last, is_overfull=cut["nets"] > cut["tracks"])

    @cached_property
    def markers(self) -> list[tuple[Point, str]]:
        """The points of the faults and of the collisions between nets, each with its explanation."""
        markers = []
        if self.nets is not None:
            markers += [(point, fault) for fault, points in self.wiring.fault_points.items() for point in points]
        markers += [(as_point(place), "the nets collide here") for place in self.conflict.get("places", ())]
        return markers

    @property
    def marker_meaning(self) -> str:
        """The word by which a legend explains the markers."""
        return "fault" if self.faults else "collision"

    @property
    def notes(self) -> list[str]:
        """The lines that follow the caption: why there is no routing, and what is wrong with the one shown."""
        notes = []
        if self.reason:
            notes.append(f"reason: {self.reason}")
        if self.conflict_nets:
            notes.append(f"conflict: {conflict_text(self.conflict)}")
        cut_text = tightest_cut_text(self.conflict, self.reason)
        if cut_text:
            notes.append(f"tightest cut: {cut_text}")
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

    @cached_property
    def colours(self) -> dict[str, str]:
        """The colour of each net, as "#rrggbb"."""
        return {net: net_colour(number) for number, net in enumerate(self.instance.nets)}


def net_colour(number: int) -> str:
    """Return the colour of the net at this position in the instance."""
    hue = (FIRST_HUE + number * HUE_STEP) % 1
    lightness = LIGHTNESSES[number // NETS_PER_LIGHTNESS % len(LIGHTNESSES)]
    rgb = colorsys.hls_to_rgb(hue, lightness, SATURATION)
    luma, _, _ = colorsys.rgb_to_yiq(*rgb)
    dimming = min(1, MAX_LUMA / luma)
    return "#" + "".join(f"{round(255 * component * dimming):02x}" for component in rgb)
