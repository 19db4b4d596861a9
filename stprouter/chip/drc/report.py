"""Check a whole design, and report its faults. A *fault* is an open net or a design rule violation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.chip.design import Design
from stprouter.chip.drc.checker import find_markers, neighbours_of, surroundings_of, with_stated_spacing
from stprouter.chip.drc.connectivity import components_of_pins, connected_shapes, group_pins
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.rules import DESCRIPTIONS, KINDS, RULE_CLASSES
from stprouter.chip.rects import bounding_box, expanded, touching_pairs_among
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes, wire_shapes_near
from stprouter.chip.spatial_join import may_touch
from stprouter.chip.technology import PER_MICRON, Rect, microns

MERGE_MARGIN = PER_MICRON // 2000  # Markers are merged if they touch once each has grown by this half nanometre.
SHAPES_PER_BATCH = 60_000  # The nets are searched for opens in batches with about this many shapes.


def centre_in_microns(rect: Rect) -> tuple[float, float]:
    """Return the x and the y of a rectangle's centre."""
    x0, y0, x1, y1 = rect
    return round(microns(x0 + x1) / 2, 4), round(microns(y0 + y1) / 2, 4)


def centre_text(rect: Rect) -> str:
    """Return the centre of a rectangle as the text "(x, y)", in microns."""
    x, y = centre_in_microns(rect)
    return f"({x:.10g}, {y:.10g})"


class Violation(NamedTuple):
    """A design rule violation as the user sees it: all markers of one kind that touch each other on a layer."""

    kind: str  # One of KINDS.
    layer: str
    rect: Rect  # The bounding box of the markers.
    nets: tuple[int, ...]  # The nets whose wiring takes part.
    labels: tuple[str, ...]  # The names of all nets and fixed parts that take part.

    def __str__(self) -> str:
        return f"{DESCRIPTIONS[self.kind]} on {self.layer} at {centre_text(self.rect)}: {' and '.join(self.labels)}"


@dataclass(frozen=True)
class Report:
    """The faults of a design, and the size of its signal wiring."""

    opens: dict[int, list[list[int]]]  # For each open net its groups of connected pins, with the largest first.
    violations: list[Violation]
    length: int  # The total wire length.
    vias: int  # The total number of vias.

    @property
    def num_faults(self) -> int:
        """The number of open nets and violations."""
        return len(self.opens) + len(self.violations)

    def cost(self, via_cost: int) -> int:
        """Return the total wire length plus ``via_cost`` for each via."""
        return self.length + via_cost * self.vias

    def totals(self) -> dict[str, Any]:
        """Return the four figures that the JSON output gives for a design."""
        return {
            "wire_um": round(microns(self.length), 3),
            "vias": self.vias,
            "opens": len(self.opens),
            "violations": len(self.violations),
        }


def check_design(design: Design, fixed: Shapes, threads: Threads = ONE_THREAD) -> Report:
    """Return the report on all signal nets. ``fixed`` holds the design's fixed shapes.

    A violation among fixed shapes alone is not reported, because no routing could repair it.
    """
    nothing_checked = Report(opens={}, violations=[], length=0, vias=0)
    return recheck_nets(design, fixed, nothing_checked, range(len(design.nets)), threads)


def recheck_nets(
    design: Design, fixed: Shapes, earlier: Report, changed: Collection[int], threads: Threads = ONE_THREAD
) -> Report:
    """Return the report on a design that differs from the one of ``earlier`` only in the wiring of these nets."""
    layers = design.technology.layers
    nets = _with_nets_in_shared_violations(_with_context(design, changed, earlier), earlier.violations)
    shapes = _shapes_around(design, fixed, nets)
    is_rechecked = np.isin(shapes.net, list(nets))

    opens = {net: groups for net, groups in earlier.opens.items() if net not in nets}
    opens |= _find_opens(design, shapes, nets, threads)

    markers = find_markers(layers, shapes, is_rechecked & (shapes.part == ROUTED), threads)
    violations = [violation for violation in earlier.violations if nets.isdisjoint(violation.nets)]
    violations += _merge_markers(design, shapes, markers)
    violations.sort(key=lambda violation: (KINDS.index(violation.kind), violation.layer, violation.rect))

    totals = [net.totals for net in design.nets]
    return Report(
        opens=dict(sorted(opens.items())),
        violations=violations,
        length=sum(length for length, _ in totals),
        vias=sum(vias for _, vias in totals),
    )


def _find_opens(design: Design, shapes: Shapes, nets: set[int], threads: Threads) -> dict[int, list[list[int]]]:
    """Return the groups of connected pins for each of these nets that is open. ``shapes`` must include theirs."""
    numbers = sorted(nets)
    num_batches = shapes.size // SHAPES_PER_BATCH + 1
    batch_of_net = np.full(len(design.nets) + 1, -1, np.int32)  # The last entry is that of NO_NET.
    batch_of_net[numbers] = np.arange(len(numbers)) % num_batches
    batch_of_shape = batch_of_net[shapes.net]

    def opens_in_batch(batch: int) -> dict[int, list[list[int]]]:
        in_batch = shapes.where(batch_of_shape == batch)
        component_of_pin = components_of_pins(in_batch, connected_shapes(design.technology.layers, in_batch))
        groups = {net: group_pins(design.nets[net].pins, component_of_pin) for net in numbers[batch::num_batches]}
        return {net: net_groups for net, net_groups in groups.items() if len(net_groups) > 1}

    batches = threads.map(opens_in_batch, range(num_batches))
    return {net: groups for opens in batches for net, groups in opens.items()}


def _shapes_around(design: Design, fixed: Shapes, nets: set[int]) -> Shapes:
    """Return the pins and the wiring of these nets, and all shapes that can interact with the wiring.

    Most other shapes are left out. The order is that of the whole design, with the fixed shapes first.
    """
    if len(nets) == len(design.nets):
        return Shapes.concatenate([fixed, wire_shapes(design)])
    wiring = wire_shapes(design, nets)
    surroundings = surroundings_of(design.technology.layers, wiring.level, wiring.rect)
    is_needed = may_touch(with_stated_spacing(fixed), fixed.level, surroundings, wiring.level)
    is_needed |= np.isin(fixed.net, list(nets))
    return Shapes.concatenate([fixed.where(is_needed), wire_shapes_near(design, surroundings, wiring.level)])


def _with_context(design: Design, changed: Collection[int], earlier: Report) -> set[int]:
    """Return the changed nets, and those whose violations with each other may come and go with the changed ones."""
    layers = design.technology.layers
    nets = set(changed)
    has_context = np.array([any(rule.depends_on_third_shape for rule in layer.rules) for layer in layers])
    if has_context.any() and len(nets) < len(design.nets):
        wiring = wire_shapes(design, nets)
        wiring = wiring.where(has_context[wiring.level])
        near = wire_shapes_near(design, surroundings_of(layers, wiring.level, wiring.rect), wiring.level)
        nets.update(near.net[neighbours_of(layers, near, np.isin(near.net, list(nets)))].tolist())
        nets.update(net for violation in earlier.violations for net in violation.nets)
    return nets


def _with_nets_in_shared_violations(changed: Collection[int], violations: list[Violation]) -> set[int]:
    """Return the changed nets, and all nets that a chain of violations links to them.

    A violation may merge the markers of several nets, so it can only be recomputed for all of them together.
    """
    nets = set(changed)
    while True:
        linked = {net for violation in violations if not nets.isdisjoint(violation.nets) for net in violation.nets}
        if linked <= nets:
            return nets
        nets |= linked


def _merge_markers(design: Design, shapes: Shapes, markers: Markers) -> list[Violation]:
    """Return one violation for each group of markers of the same kind that touch on a layer."""
    kind = np.array([KINDS.index(rule.kind) for rule in RULE_CLASSES])[markers.rule]
    level = shapes.level[markers.shape]
    level_and_kind = level * len(KINDS) + kind
    rects = expanded(markers.rect, MERGE_MARGIN)
    component = connected_components(markers.size, np.column_stack(touching_pairs_among(rects, level_and_kind)))
    groups = defaultdict(list)
    for marker, first in enumerate(component.tolist()):
        groups[first].append(marker)

    violations = []
    for first, members in groups.items():
        # The signal wiring has the highest indices, so the descending order names it first.
        involved = np.unique([markers.shape[members], markers.other[members]])[::-1]
        wiring = involved[shapes.part[involved] == ROUTED]
        violation = Violation(
            kind=KINDS[kind[first]],
            layer=design.technology.layers[level[first]].name,
            rect=bounding_box(markers.rect[members]),
            nets=tuple(np.unique(shapes.net[wiring]).tolist()),
            labels=tuple(dict.fromkeys(shapes.label(design, shape) for shape in involved)),
        )
        violations.append(violation)
    return violations
