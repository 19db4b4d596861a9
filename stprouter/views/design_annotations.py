"""Draw the markers and the labels over the layers of a chip design.

A ring marks each violation of a design rule, and flight lines join the parts of an open net.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from stprouter.base.errors import counted
from stprouter.chip.design import Design
from stprouter.chip.drc.report import Report, Violation, centre_in_microns
from stprouter.chip.rects import side_lengths, touches
from stprouter.chip.shapes import NO_NET, ROUTED, Shapes, cell_outline
from stprouter.chip.technology import PER_MICRON
from stprouter.views import svg_document as svg
from stprouter.views.colours import BLACK, RED
from stprouter.views.conflict import HINT, OVERLAP_MEANING
from stprouter.views.design_viewport import Viewport, from_microns
from stprouter.views.svg_document import Legend, Position, Style, add_element, add_ring

MIN_WIRE_WIDTH_FOR_LABELS = 3.0  # Pins get labels only if the narrowest wire is drawn at least so many pixels wide.
MIN_NAMED_CELL_PIXELS = 200  # A cell, such as a memory, is named if it is drawn so wide and high.
LABEL_FONT_SIZE = 9
MAX_RINGS = 1_000  # With more violations, those that lie close together share a ring.
MAX_LISTED_VIOLATIONS = 6
MAX_FLIGHT_PINS = 5_000  # The flight lines of one net join at most so many pins, because they take quadratic time.
MAX_DOTTED_NETS = 300  # More open nets get faint solid lines, because dotted ones would hide the design.

DOTTED_FLIGHT_LINE: Style = {"stroke": RED, "stroke_width": 1, "stroke_dasharray": "2 3"}
FAINT_FLIGHT_LINE: Style = {"stroke": RED, "stroke_width": 0.4, "stroke_opacity": 0.4}
OBSTACLE_STYLE: Style = {"fill": "none", "stroke": BLACK, "stroke_width": 1, "stroke_dasharray": "4 2"}


@dataclass(frozen=True)
class _PlacedLabel:
    """The extent of a label, in pixels."""

    left: float
    right: float
    baseline: float

    def overlaps(self, other: _PlacedLabel) -> bool:
        is_on_same_line = abs(self.baseline - other.baseline) < LABEL_FONT_SIZE + 1
        return is_on_same_line and self.left < other.right and other.left < self.right


class Annotations:
    """Draws the faults of a report and the parts of a conflict, as far as they lie in a viewport."""

    def __init__(
        self, root: Element, design: Design, viewport: Viewport, report: Report, conflict: dict[str, Any]
    ) -> None:
        self._design = design
        self._viewport = viewport
        self._report = report
        self._conflict = conflict
        self._markers = add_element(root, "g", fill="none", stroke=RED, stroke_width=1.5, class_="thin")
        self._labels = add_element(root, "g", fill=BLACK, font_size=LABEL_FONT_SIZE, **svg.HALO_STYLE)
        self._placed_labels: list[_PlacedLabel] = []
        self._flight_line_style: Style | None = None  # This stays None if no flight line is drawn.

        rects = np.array([violation.rect for violation in report.violations], np.int64).reshape(-1, 4)
        self._violations = [report.violations[index] for index in np.flatnonzero(touches(rects, viewport.window))]
        # A place of the conflict that is not a violation is only where the nets overlapped in the best attempt.
        centres = {centre_in_microns(violation.rect) for violation in self._violations}
        self._overlaps = [place for place in conflict.get("places", []) if (place["x"], place["y"]) not in centres]

    def draw(self, all_shapes: Shapes, drawn_shapes: Shapes) -> None:
        """Draw all markers and labels. `all_shapes` must include the pins outside the window."""
        self._mark_opens(all_shapes)
        self._mark_conflict()
        self._mark_violations()
        self._label_pins(drawn_shapes)
        self._label_large_cells()

    def _mark_conflict(self) -> None:
        """Mark the obstacles, the overlaps and the pins of the conflict."""
        viewport = self._viewport
        for obstacle in self._conflict.get("obstacles", []):
            outline = "".join(viewport.outlines(from_microns(obstacle["rect"])))
            path = add_element(self._markers, "path", d=outline, **OBSTACLE_STYLE)
            add_element(path, "title", f"{obstacle['name']} on {obstacle['layer']}")
        for place in self._overlaps:
            x, y = viewport.to_pixels(place["x"] * PER_MICRON, place["y"] * PER_MICRON)
            add_ring(self._markers, x, y, f"{place['layer']}: {OVERLAP_MEANING}", is_hint=True)
        for pin in self._conflict.get("pins", []):
            x, y = viewport.to_pixels(pin["x"] * PER_MICRON, pin["y"] * PER_MICRON)
            if 0 <= x <= viewport.width and 0 <= y <= viewport.height:
                name = f"{pin['net']}: {pin['name']}"
                dot = add_element(self._markers, "circle", cx=x, cy=y, r=4, fill=RED)
                add_element(dot, "title", name)
                self._add_label(name, x, y - 8, fill=RED, font_weight="bold")

    def _mark_opens(self, shapes: Shapes) -> None:
        """Draw the flight lines of each open net, as one path."""
        viewport = self._viewport
        opens = self._report.opens
        pins = shapes.where((shapes.part != ROUTED) & np.isin(shapes.net, list(opens)))
        position_of_pin = dict(zip(pins.part.tolist(), map(viewport.centre, pins.rect.tolist()), strict=True))
        paths = {}
        for net, components in opens.items():
            positions = [[position_of_pin[pin] for pin in group if pin in position_of_pin] for group in components]
            lines = [line for line in flight_lines(positions) if self._may_cross_window(*line)]
            if lines:
                paths[net] = "".join("M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*start, *end) for start, end in lines)
        if not paths:
            return
        self._flight_line_style = DOTTED_FLIGHT_LINE if len(paths) <= MAX_DOTTED_NETS else FAINT_FLIGHT_LINE
        # A nested svg element clips the lines to the window.
        clipped = add_element(
            self._markers, "svg", width=viewport.width, height=viewport.height, **self._flight_line_style
        )
        for net, path in paths.items():
            element = add_element(clipped, "path", d=path, data_net=net)
            add_element(element, "title", f"{self._design.nets[net].name} is open")

    def _may_cross_window(self, start: Position, end: Position) -> bool:
        """Return whether the bounding box of a line in pixels touches the window."""
        size = (self._viewport.width, self._viewport.height)
        return all(min(ends) <= side and max(ends) >= 0 for *ends, side in zip(start, end, size, strict=True))

    def _mark_violations(self) -> None:
        """Draw a ring around each violation, and the outline of its own rectangle, which shows in a close-up."""
        viewport = self._viewport
        shares_rings = len(self._violations) > MAX_RINGS
        marked: dict[object, Violation] = {}
        for violation in self._violations:
            x, y = viewport.centre(viewport.clip(violation.rect))
            square = (x // (2 * svg.RING_RADIUS), y // (2 * svg.RING_RADIUS))
            key = square if shares_rings else violation
            if key not in marked:
                marked[key] = violation
                add_ring(self._markers, x, y, str(violation))
        if marked:
            rects = np.array([violation.rect for violation in marked.values()], np.int64)
            add_element(self._markers, "path", d="".join(viewport.outlines(rects)), stroke_width=1)

    def _label_pins(self, shapes: Shapes) -> None:
        """Write the name of its net on the largest visible shape of each pin, if the scale is large enough."""
        viewport = self._viewport
        technology = self._design.technology
        narrowest_wire = min(technology.layers[level].width for level in technology.metals)
        if narrowest_wire * viewport.scale < MIN_WIRE_WIDTH_FOR_LABELS:
            return
        pins = shapes.where((shapes.part != ROUTED) & (shapes.net != NO_NET))
        visible_areas = side_lengths(viewport.clip(pins.rect)).prod(axis=1)
        pins = pins.where(np.argsort(-visible_areas))
        _, largest_shapes = np.unique(pins.part, return_index=True)
        for shape in largest_shapes:
            x, y = viewport.centre(viewport.clip(pins.rect[shape]))
            self._add_label(self._design.nets[pins.net[shape]].name, x, y)

    def _label_large_cells(self) -> None:
        """Write the name and the type of each large cell at the top of its visible part."""
        viewport = self._viewport
        min_side = MIN_NAMED_CELL_PIXELS / viewport.scale
        for cell in self._design.fixed.cells:
            if cell.placement and min(cell.macro.size) >= min_side:
                left, bottom, right, top = viewport.clip(cell_outline(cell)).tolist()
                if min(right - left, top - bottom) >= min_side:
                    x, y = viewport.to_pixels((left + right) / 2, top)
                    self._add_label(f"cell {cell.name} ({cell.macro.name})", x, y + svg.MARGIN, font_style="italic")

    def _add_label(self, text: str, x: float, y: float, **style: Any) -> None:
        """Write a label centred on x, or as near to it as the sheet allows, unless it would overlap an earlier one."""
        half_width = svg.text_width(text) * LABEL_FONT_SIZE / (2 * svg.FONT_SIZE)
        x = max(half_width, min(x, self._viewport.sheet_width - half_width))
        label = _PlacedLabel(x - half_width, x + half_width, y)
        if not any(map(label.overlaps, self._placed_labels)):
            self._placed_labels.append(label)
            add_element(self._labels, "text", text, x=x, y=y, text_anchor="middle", **style)

    def notes(self) -> list[str]:
        """Return a line for each of the first few violations in the window, since an image has no tooltips."""
        notes = [f"violation: {violation}" for violation in self._violations[:MAX_LISTED_VIOLATIONS]]
        num_unlisted = len(self._violations) - len(notes)
        if num_unlisted:
            notes.append(f"and {counted(num_unlisted, 'more violation')} in this picture, which `check` lists")
        return notes

    def explain(self, legend: Legend) -> None:
        """Add an entry to the legend for each kind of marker that was drawn."""
        if self._flight_line_style:
            add_element(legend.add_entry("open net"), "path", d=svg.SAMPLE_LINE, **self._flight_line_style)
        if self._violations:
            meaning = "one or more violations" if len(self._violations) > MAX_RINGS else "violation"
            add_ring(legend.add_entry(meaning), 0, 0)
        if self._conflict.get("pins"):
            add_element(legend.add_entry("pin of a net in the conflict"), "circle", r=4, fill=RED)
        if self._overlaps:
            add_ring(legend.add_entry(OVERLAP_MEANING), 0, 0, is_hint=True)
        if self._conflict.get("obstacles"):
            legend.add_swatch(f"obstacle nearby ({HINT})", **OBSTACLE_STYLE)


def flight_lines(components: list[list[Position]]) -> list[tuple[Position, Position]]:
    """Return the lines of a minimum spanning tree over the components of an open net, given the pins of each.

    This is Prim's algorithm, in which two pins of one component have the distance -1 and need no line.
    """
    pins = [pin for component in components for pin in component][-MAX_FLIGHT_PINS:]
    component_of_pin = np.repeat(np.arange(len(components)), list(map(len, components)))[-MAX_FLIGHT_PINS:]
    points = np.array([complex(*pin) for pin in pins])
    distance_to_tree = np.full(len(pins), np.inf)
    nearest_in_tree = np.zeros(len(pins), int)
    is_outside = np.ones(len(pins), bool)
    lines = []
    newest = 0
    for _ in range(len(pins) - 1):
        is_outside[newest] = False
        distance = np.where(component_of_pin == component_of_pin[newest], -1, np.abs(points - points[newest]))
        is_nearer = distance < distance_to_tree
        distance_to_tree[is_nearer] = distance[is_nearer]
        nearest_in_tree[is_nearer] = newest
        newest = int(np.where(is_outside, distance_to_tree, np.inf).argmin())
        if distance_to_tree[newest] >= 0:
            lines.append((pins[nearest_in_tree[newest]], pins[newest]))
    return lines
