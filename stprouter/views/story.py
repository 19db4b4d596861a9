"""What a picture has to tell of a box or a network, in that one's own points."""

from __future__ import annotations

import colorsys
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from stprouter.base.errors import MAX_LISTED_NAMES, counted, listed
from stprouter.checker.area import area_of, as_point
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.model.box import Box, Instance, plain
from stprouter.model.result import Nets, Result, Routing
from stprouter.views.summary import NAMED, conflict_text, other_cut

GOLDEN = 0.381966  # of a turn between hues, which keeps neighbours in the order of nets far apart
LIGHTNESS = (0.45, 0.36, 0.58)
BRIGHTEST = 0.52  # luma, so that a label can be read on white


@dataclass(frozen=True)
class Story:
    instance: Instance
    caption: str
    nets: Nets | None = None  # None where there is no routing, not even a part of one
    left_out: list[str] = field(default_factory=list)
    reason: str | None = None
    conflict: dict[str, Any] = field(default_factory=lambda: {"nets": [], "places": []})

    @classmethod
    def of(cls, subject: Result | Instance) -> Story:
        if not isinstance(subject, Result):
            size = f"{subject.width} x {subject.height}" if isinstance(subject, Box) else f"{subject.nodes} nodes"
            return cls(subject, f"{subject.name}: {size}, {counted(len(subject.nets), 'net')}")
        box, caption = subject.box, f"{subject.box.name}: {subject.status}"
        if subject.routed:
            return cls(box, f"{caption}, cost {subject.cost}", subject.nets)
        nets, left_out = (subject.partial["nets"], subject.partial["left_out"]) if subject.partial else (None, [])
        caption += f"; a partial routing, without {len(left_out)} of {len(box.nets)} nets" * bool(left_out)
        return cls(box, caption, nets, left_out, subject.reason, subject.conflict or {"nets": [], "places": []})

    @classmethod
    def of_routing(cls, instance: Instance, routing: Routing) -> Story:
        wiring = inspect_wiring(area_of(instance := routing.sized(instance)), routing.nets)
        verdict = (
            counted(len(wiring.faults), "fault") if wiring.faults else f"a valid routing, cost {plain(wiring.cost)}"
        )
        return cls(instance, f"{instance.name}: {verdict}", routing.nets)

    @cached_property
    def wiring(self) -> Wiring:
        return inspect_wiring(area_of(self.instance), self.nets or {}, self.left_out)

    @cached_property
    def marks(self) -> list[tuple[Any, str]]:
        """The points that are to be ringed, each with its meaning."""
        faults = {} if self.nets is None else self.wiring.places
        found = [(point, fault) for fault, points in faults.items() for point in points]
        return found + [(as_point(place), "they collide here") for place in self.conflict["places"]]

    @property
    def faults(self) -> list[str]:
        return [] if self.nets is None else self.wiring.faults

    @property
    def notes(self) -> list[str]:
        rows = {
            "reason": self.reason,
            "conflict": self.conflict["nets"] and conflict_text(self.conflict),
            "tightest cut": other_cut(self.conflict, self.reason),
            "left out": listed(self.left_out, NAMED),
        }
        return [f"{key}: {text}" for key, text in rows.items() if text] + self.fault_lines

    @property
    def fault_lines(self) -> list[str]:
        more = [f"and {len(self.faults) - MAX_LISTED_NAMES} more faults"] * (len(self.faults) > MAX_LISTED_NAMES)
        return [f"fault: {fault}" for fault in self.faults[:MAX_LISTED_NAMES]] + more

    @cached_property
    def facts(self) -> dict[str, str]:
        """Of each net, in a few words."""
        return {
            name: "left out"
            if name in self.left_out
            else counted(len(pins), "pin")
            if self.nets is None
            else f"cost {plain(self.wiring.costs[name])}"
            for name, pins in self.instance.nets.items()
        }

    @cached_property
    def colours(self) -> dict[str, str]:
        def colour(number: int) -> str:
            rgb = colorsys.hls_to_rgb((0.6 + number * GOLDEN) % 1, LIGHTNESS[number // 3 % 3], 0.75)
            dimming = min(1, BRIGHTEST / colorsys.rgb_to_yiq(*rgb)[0])
            return "#" + "".join(f"{round(255 * part * dimming):02x}" for part in rgb)

        return {name: colour(number) for number, name in enumerate(self.instance.nets)}
