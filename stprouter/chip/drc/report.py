"""All that is wrong with a design."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.chip.design import Design
from stprouter.chip.drc.connections import conductors, is_open, pin_groups
from stprouter.chip.drc.rules import AREA, KIND_NAMES, KINDS, Markers, find_markers
from stprouter.chip.rects import grown, hull, meeting
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes
from stprouter.chip.technology import PER_MICRON, Rect, microns

TOUCHING = PER_MICRON // 2000  # marks that come within twice this are one place


def point_text(rect: Rect) -> str:
    return "({:.10g}, {:.10g})".format(*centre(rect))


def centre(rect: Rect) -> tuple[float, float]:
    """In microns."""
    return round(microns(rect[0] + rect[2]) / 2, 4), round(microns(rect[1] + rect[3]) / 2, 4)


class Violation(NamedTuple):
    """Faults of one kind that touch each other on a layer."""

    kind: str
    layer: str
    rect: Rect
    nets: tuple[int, ...]  # whose wiring has a part in it
    between: tuple[str, ...]

    def __str__(self) -> str:
        what = {"short": "a short", "width": "metal too narrow", "area": "metal too small"}.get(self.kind, "too close")
        return f"{what} on {self.layer} at {point_text(self.rect)}: {' and '.join(self.between)}"


@dataclass(frozen=True)
class Report:
    opens: dict[int, list[list[int]]]  # a net -> its pins, in the groups that are joined; the largest comes first
    violations: list[Violation]
    length: int
    vias: int

    @property
    def faults(self) -> int:
        return len(self.opens) + len(self.violations)

    def totals(self) -> dict[str, Any]:
        wire = round(microns(self.length), 3)
        return {"wire_um": wire, "vias": self.vias, "opens": len(self.opens), "violations": len(self.violations)}


def check_design(design: Design, fixed: Shapes) -> Report:
    return recheck_nets(design, fixed, Report({}, [], 0, 0), range(len(design.nets)))


def recheck_nets(design: Design, fixed: Shapes, earlier: Report, changed: Collection[int]) -> Report:
    """The report on a design that differs from an earlier one in the wiring of these nets alone."""
    layers, nets = design.technology.layers, set(changed)
    while wider := {net for own in earlier.violations if nets.intersection(own.nets) for net in own.nets} - nets:
        nets |= wider
    shapes = Shapes.joined([fixed, wire_shapes(design)])
    theirs = np.isin(shapes.net, list(nets))
    signal = shapes.where(theirs)
    groups = pin_groups(signal, conductors(layers, signal))
    opens = {net: own for net, own in earlier.opens.items() if net not in nets}
    for number in (number for number in nets if is_open(design.nets[number].pins, groups)):
        joined = defaultdict(list)
        for pin in design.nets[number].pins:
            joined[groups.get(pin, ~pin)].append(pin)
        opens[number] = sorted(joined.values(), key=len, reverse=True)
    violations = [own for own in earlier.violations if nets.isdisjoint(own.nets)]
    violations += _violations(design, shapes, find_markers(layers, shapes, theirs & (shapes.part == ROUTED)))
    violations.sort(key=lambda own: (KIND_NAMES.index(own.kind), own.layer, own.rect))
    length, vias = (sum(net.totals[at] for net in design.nets) for at in (0, 1))
    return Report(dict(sorted(opens.items())), violations, length, vias)


def _violations(design: Design, shapes: Shapes, marks: Markers) -> list[Violation]:
    rects, group = grown(marks.rect, TOUCHING), shapes.level[marks.one] * len(KINDS) + marks.kind
    pairs = np.stack(meeting(rects, rects, group, group), 1)
    places, found = defaultdict(list), []
    for mark, place in enumerate(connected_components(len(rects), pairs[pairs[:, 0] < pairs[:, 1]]).tolist()):
        places[place].append(mark)
    for first, own in places.items():
        kind, layer = int(marks.kind[first]), design.technology.layers[shapes.level[marks.one[first]]]
        parties = np.unique([marks.one[own], (marks.one if kind == AREA else marks.other)[own]])[::-1]
        nets = np.unique(shapes.net[parties[shapes.part[parties] == ROUTED]]).tolist()
        labels = dict.fromkeys(shapes.label(design, shape) for shape in parties)
        found.append(Violation(KIND_NAMES[kind], layer.name, hull(marks.rect[own]), tuple(nets), tuple(labels)))
    return found
