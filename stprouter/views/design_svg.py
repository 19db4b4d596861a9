"""Draw a chip design, or a window of it, as a self-contained SVG picture.

Each metal layer has a colour. A ring marks each DRC violation, and a dotted flight line joins the parts of an open net.
A design has its own integer unit with y upward. A result is in microns, and the picture in pixels with y downward.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from math import ceil, floor, log10
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from stprouter.base.errors import InputError, counted
from stprouter.chip.design import Design, Net
from stprouter.chip.drc.report import Report
from stprouter.chip.graph.stack import default_via_cost
from stprouter.chip.rects import Longs, bounding_box, expanded, intersection, side_lengths, touches
from stprouter.chip.shapes import NO_NET, ROUTED, Shapes, cell_outline, wire_shapes
from stprouter.chip.technology import PER_MICRON, Rect, microns
from stprouter.views.design_summary import totals_text
from stprouter.views.svg_document import (
    BLACK,
    BORDER_GREY,
    DARK_GREY,
    FONT_SIZE,
    LINE_HEIGHT,
    MARGIN,
    RED,
    SAMPLE_LINE,
    Axes,
    Legend,
    Picture,
    Position,
    Sheet,
    add_element,
    add_ring,
    text_width,
)

# These lengths are in pixels.
LONGER_SIDE = 1000  # of the drawn window
MIN_SHEET_WIDTH = 560
MIN_COORDINATE_SPACING = 70
MIN_WIRE_WIDTH_FOR_LABELS = 3.0  # Pins get labels only if the narrowest wire is drawn at least this wide.
LABEL_FONT_SIZE = 9

DECIMALS = 3  # Pixels are written with this many decimals, so that one can zoom in, and so are microns.
METAL_COLOURS = ("#2f6fde", "#e0a100", "#1a9850", "#8e44ad", "#00a3b4", "#c2569b", "#8c6d31", "#5c6b7a")
OPACITY = {"wire": 0.7, "pin": 0.4, "fixed": 0.16}
FLIGHT_LINE_DASHES = "2 3"
OBSTACLE_DASHES = "4 2"


def design_picture(
    design: Design,
    fixed: Shapes,
    report: Report,
    window: Rect | None = None,
    conflict: dict[str, Any] | None = None,
    reason: str | None = None,
    via_cost: int | None = None,
) -> Picture:
    """Return the picture of a design. Raise InputError if the window lies outside the design.

    Args:
        fixed: The shapes of the design other than its signal wiring.
        report: The opens and the violations to mark.
        window: The part to draw, or None for all.
        conflict: The nets that cannot be routed together, as in `RouteResult.conflict`.
        reason: A sentence to print under the caption.
        via_cost: The cost of a via in the tooltips of the nets, or None for the default.
    """
    conflict = conflict or {}
    shapes = Shapes.concatenate([fixed, wire_shapes(design)])
    viewport = _Viewport(_window_to_draw(design, shapes, window))
    caption = f"{design.name or 'the design'}: {totals_text(report.totals())}"
    sheet = Sheet(caption)

    layers = _LayerPainter(design, shapes, viewport)
    layers.draw(sheet.root, outlined_nets=conflict.get("nets") or [])
    annotations = _Annotations(sheet.root, design, viewport)
    annotations.mark_conflict(conflict)
    annotations.mark_opens(shapes, report)
    annotations.mark_violations(report)
    annotations.label_pins(layers.visible_shapes)
    left = _draw_coordinates(sheet.root, viewport)

    notes = [reason] if reason else []
    legend = sheet.add_legend(0, viewport.height + 2 * LINE_HEIGHT + 4, viewport.sheet_width, notes)
    layers.explain(legend)
    annotations.explain(legend, conflict)
    legend.add_entry("coordinates in microns", symbol_width=0)
    sheet.finish(left - MARGIN, -MARGIN, legend)

    if via_cost is None:
        via_cost = default_via_cost(design, fixed)
    summaries = [
        (net.name, _net_summary(net, via_cost, index in report.opens)) for index, net in enumerate(design.nets)
    ]
    return Picture(sheet.root, caption, summaries, layers.names(), viewport.axes())


def window_for_route(window: Rect | None, conflict: dict[str, Any] | None, margin: int) -> Rect | None:
    """Return the part of a design that `route --draw` shows, or None for all of it.

    That is the window of the run with a quarter of the margin, or else the conflict with the whole margin.
    """
    if window:
        return bounding_box(expanded(window, margin // 4))
    if not conflict:
        return None
    points = conflict["places"] or conflict["pins"]
    if not points:
        return None
    rects = np.array([[point["x"], point["y"], point["x"], point["y"]] for point in points])
    return bounding_box(expanded(_from_microns(rects), margin))


def _from_microns(lengths: Any) -> Longs:
    return (np.array(lengths) * PER_MICRON).astype(np.int64)


def _window_to_draw(design: Design, shapes: Shapes, window: Rect | None) -> Rect:
    """Return the given window, or else the bounding box of the die and all shapes."""
    rects = np.concatenate([np.array(design.die, np.int64).reshape(-1, 4), shapes.rect])
    extent = bounding_box(rects) if len(rects) else (0, 0, 1, 1)
    if not window:
        return extent
    if not touches(window, extent):
        corners = ",".join(f"{microns(coordinate):.10g}" for coordinate in extent)
        raise InputError(f"the window lies outside the design, which is {corners} in microns")
    return window


def _net_summary(net: Net, via_cost: int, is_open: bool) -> str:
    length, vias = net.totals
    summary = f"cost {microns(net.cost(via_cost)):.10g}: {microns(length):.10g} um of wire, {counted(vias, 'via')}"
    return f"{summary}, open" if is_open else summary


class _Viewport:
    """The mapping from a window of the design to pixels. The upper left corner of the window is the pixel (0, 0)."""

    def __init__(self, window: Rect) -> None:
        self.window = window
        size = side_lengths(np.array(window))
        self.scale = LONGER_SIDE / max(1, *size)  # pixels for each unit of the design
        self.width, self.height = size * self.scale
        self.sheet_width = max(self.width, MIN_SHEET_WIDTH)

    def to_pixels(self, x: float, y: float) -> Position:
        left, _, _, top = self.window
        return (x - left) * self.scale, (top - y) * self.scale

    def centre(self, rect: Rect | Longs) -> Position:
        """Return the centre of a rectangle in pixels."""
        x0, y0, x1, y1 = rect
        return self.to_pixels((x0 + x1) / 2, (y0 + y1) / 2)

    def clip(self, rects: Rect | Longs) -> Longs:
        """Return the parts of rectangles that lie in the window. One that lies outside gets a negative side."""
        return intersection(rects, self.window)

    def outline(self, rects: Longs) -> str:
        """Return the SVG path data of the parts of the rectangles that lie in the window."""
        rects = self.clip(rects.reshape(-1, 4))
        rects = rects[(side_lengths(rects) > 0).all(axis=1)]
        left, _, _, top = self.window
        in_pixels = np.column_stack([rects[:, 0] - left, top - rects[:, 3], side_lengths(rects)]) * self.scale
        rows = in_pixels.round(DECIMALS).tolist()
        return "".join(f"M{x:g} {y:g}h{width:g}v{height:g}h-{width:g}z" for x, y, width, height in rows)

    def axes(self) -> Axes:
        origin_x, origin_y = self.to_pixels(0, 0)
        pixels_per_micron = self.scale * PER_MICRON
        return Axes(origin_x, origin_y, pixels_per_micron, -pixels_per_micron, DECIMALS)


class _LayerPainter:
    """Draws the cells, the metal and the via cuts that lie in a viewport."""

    def __init__(self, design: Design, shapes: Shapes, viewport: _Viewport) -> None:
        self._design = design
        self._viewport = viewport
        self.visible_shapes = shapes.where((side_lengths(viewport.clip(shapes.rect)) > 0).all(axis=1))
        self._levels = np.unique(self.visible_shapes.level).tolist()
        metals = enumerate(design.technology.metals)
        self._metal_colours = {level: METAL_COLOURS[index % len(METAL_COLOURS)] for index, level in metals}

    def names(self) -> list[str]:
        """Return the names of the visible layers, from the bottom up."""
        return [self._design.technology.layers[level].name for level in self._levels]

    def draw(self, root: Element, outlined_nets: list[str]) -> None:
        """Draw the outlines of the die and the cells, and then the layers. The named nets get a dark outline."""
        viewport = self._viewport
        cells = [cell_outline(cell) for cell in self._design.fixed.cells if cell.placement]
        outlines = viewport.outline(np.array([*cells, *self._design.die]))
        add_element(root, "path", d=outlines, fill="none", stroke="#dddddd", stroke_width=0.5, class_="thin")
        for index, level in enumerate(self._levels):
            colour = self._metal_colours.get(level, BLACK)
            group = add_element(root, "g", fill=colour, color=colour, class_="thin-layer", data_layer=index)
            self._draw_layer(group, level, outlined_nets)
        add_element(root, "rect", width=viewport.width, height=viewport.height, fill="none", stroke=BORDER_GREY)

    def _draw_layer(self, group: Element, level: int, outlined_nets: list[str]) -> None:
        """Draw one layer, with a single path for all shapes of one net and one kind, which keeps the file small."""
        shapes = self.visible_shapes.where(self.visible_shapes.level == level)
        is_metal = not self._design.technology.layers[level].is_cut
        shapes_by_path = defaultdict(list)
        for shape, (net, part) in enumerate(zip(shapes.net.tolist(), shapes.part.tolist(), strict=True)):
            shapes_by_path[net, _shape_kind(net, part)].append(shape)
        for (net, kind), members in sorted(shapes_by_path.items()):
            outline = self._viewport.outline(shapes.rect[members])
            path = add_element(group, "path", d=outline, fill_opacity=OPACITY[kind])
            if net == NO_NET:
                continue
            name = self._design.nets[net].name
            add_element(path, "title", name)
            path.set("data-net", str(net))
            if is_metal and name in outlined_nets:
                path.attrib |= {"stroke": BLACK, "stroke-width": "0.6"}

    def explain(self, legend: Legend) -> None:
        """Add entries to the legend for the visible layers and for the kinds of shapes."""
        for level, name in zip(self._levels, self.names(), strict=True):
            if level in self._metal_colours:
                legend.add_swatch(name, fill=self._metal_colours[level], fill_opacity=OPACITY["wire"])
        if any(level not in self._metal_colours for level in self._levels):
            legend.add_swatch("cut", fill=BLACK, fill_opacity=OPACITY["wire"])
        legend.add_swatch("pin", fill=METAL_COLOURS[0], fill_opacity=OPACITY["pin"])
        legend.add_swatch("power or obstacle", fill=METAL_COLOURS[0], fill_opacity=OPACITY["fixed"])


def _shape_kind(net: int, part: int) -> str:
    """Return the key of `OPACITY` for a shape."""
    if net == NO_NET:
        return "fixed"
    return "wire" if part == ROUTED else "pin"


@dataclass(frozen=True)
class _PlacedLabel:
    """The extent of a label, in pixels."""

    left: float
    right: float
    baseline: float

    def overlaps(self, other: _PlacedLabel) -> bool:
        is_on_same_line = abs(self.baseline - other.baseline) < LABEL_FONT_SIZE + 1
        return is_on_same_line and self.left < other.right and other.left < self.right


class _Annotations:
    """Draws the markers and the labels over the layers."""

    def __init__(self, root: Element, design: Design, viewport: _Viewport) -> None:
        self._design = design
        self._viewport = viewport
        self._markers = add_element(root, "g", fill="none", stroke=RED, stroke_width=1.5, class_="thin")
        self._labels = add_element(
            root, "g", fill=BLACK, font_size=LABEL_FONT_SIZE, stroke="white", stroke_width=2, paint_order="stroke"
        )
        self._placed_labels: list[_PlacedLabel] = []
        self._shows_opens = False
        self._shows_violations = False

    def mark_conflict(self, conflict: dict[str, Any]) -> None:
        """Mark the obstacles, the collisions and the pins of a conflict."""
        viewport = self._viewport
        for obstacle in conflict.get("obstacles", []):
            outline = viewport.outline(_from_microns(obstacle["rect"]))
            path = add_element(self._markers, "path", d=outline, stroke_dasharray=OBSTACLE_DASHES)
            add_element(path, "title", f"{obstacle['name']} on {obstacle['layer']}")
        for place in conflict.get("places", []):
            x, y = viewport.to_pixels(place["x"] * PER_MICRON, place["y"] * PER_MICRON)
            add_ring(self._markers, x, y, f"the nets collide on {place['layer']}")
        for pin in conflict.get("pins", []):
            x, y = viewport.to_pixels(pin["x"] * PER_MICRON, pin["y"] * PER_MICRON)
            if 0 <= x <= viewport.width and 0 <= y <= viewport.height:
                name = f"{pin['net']}: {pin['name']}"
                dot = add_element(self._markers, "circle", cx=x, cy=y, r=4, fill=RED)
                add_element(dot, "title", name)
                self._add_label(name, x, y - 6, fill=RED, font_weight="bold")

    def mark_opens(self, shapes: Shapes, report: Report) -> None:
        """Draw the flight lines of each open net. `shapes` must include the pins outside the window."""
        viewport = self._viewport
        pins = shapes.where((shapes.part != ROUTED) & np.isin(shapes.net, list(report.opens)))
        position_of_pin = dict(zip(pins.part.tolist(), map(viewport.centre, pins.rect), strict=True))
        # A nested svg element clips the lines to the window.
        clipped = add_element(
            self._markers, "svg", width=viewport.width, height=viewport.height, stroke=RED, class_="thin"
        )
        for net, components in report.opens.items():
            positions = [[position_of_pin[pin] for pin in group if pin in position_of_pin] for group in components]
            for start, end in _flight_lines(positions):
                bounding_box = (*np.minimum(start, end), *np.maximum(start, end))
                if not touches(bounding_box, (0, 0, viewport.width, viewport.height)):
                    continue
                path = "M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*start, *end)
                line = add_element(
                    clipped, "path", d=path, stroke_dasharray=FLIGHT_LINE_DASHES, stroke_width=1, data_net=net
                )
                add_element(line, "title", f"{self._design.nets[net].name} is open")
                self._shows_opens = True

    def mark_violations(self, report: Report) -> None:
        viewport = self._viewport
        for violation in report.violations:
            if touches(violation.rect, viewport.window):
                x, y = viewport.centre(viewport.clip(violation.rect))
                add_ring(self._markers, x, y, str(violation))
                self._shows_violations = True

    def label_pins(self, visible_shapes: Shapes) -> None:
        """Write the name of its net on the largest visible shape of each pin, if the scale is large enough."""
        viewport = self._viewport
        technology = self._design.technology
        narrowest_wire = min(technology.layers[level].width for level in technology.metals)
        if narrowest_wire * viewport.scale < MIN_WIRE_WIDTH_FOR_LABELS:
            return
        pins = visible_shapes.where((visible_shapes.part != ROUTED) & (visible_shapes.net != NO_NET))
        visible_areas = side_lengths(viewport.clip(pins.rect)).prod(axis=1)
        pins = pins.where(np.argsort(-visible_areas))
        _, largest_shapes = np.unique(pins.part, return_index=True)
        for shape in largest_shapes:
            x, y = viewport.centre(viewport.clip(pins.rect[shape]))
            self._add_label(self._design.nets[pins.net[shape]].name, x, y)

    def _add_label(self, text: str, x: float, y: float, **style: Any) -> None:
        """Write a label centred on x, or as near to it as the sheet allows, unless it would overlap an earlier one."""
        half_width = text_width(text) * LABEL_FONT_SIZE / (2 * FONT_SIZE)
        x = max(half_width, min(x, self._viewport.sheet_width - half_width))
        label = _PlacedLabel(x - half_width, x + half_width, y)
        if not any(map(label.overlaps, self._placed_labels)):
            self._placed_labels.append(label)
            add_element(self._labels, "text", text, x=x, y=y, text_anchor="middle", **style)

    def explain(self, legend: Legend, conflict: dict[str, Any]) -> None:
        """Add an entry to the legend for each kind of marker that was drawn."""
        if self._shows_opens:
            symbol = legend.add_entry("open")
            add_element(symbol, "path", d=SAMPLE_LINE, stroke=RED, stroke_dasharray=FLIGHT_LINE_DASHES)
        if self._shows_violations or conflict.get("places"):
            add_ring(legend.add_entry("violation or collision"), 0, 0)
        if conflict.get("pins"):
            add_element(legend.add_entry("pin in the conflict"), "circle", r=4, fill=RED)
        if conflict.get("obstacles"):
            legend.add_swatch("in the way", fill="none", stroke=RED, stroke_dasharray=OBSTACLE_DASHES)


def _flight_lines(components: list[list[Position]]) -> list[tuple[Position, Position]]:
    """Return the shortest line from each component of an open net to the components before it, given their pins."""
    lines = []
    joined: list[Position] = []
    for pins in components:
        if joined and pins:
            lines.append(min(product(joined, pins), key=lambda ends: np.hypot(*np.subtract(*ends))))
        joined += pins
    return lines


def _draw_coordinates(root: Element, viewport: _Viewport) -> float:
    """Write coordinates in microns along the bottom and the left side. Return the x at which the leftmost starts."""
    left, bottom, right, top = map(microns, viewport.window)
    min_step = MIN_COORDINATE_SPACING / viewport.scale / PER_MICRON
    group = add_element(root, "g", fill=DARK_GREY, font_size=10)
    tick_marks = ""
    for value in _round_values(left, right, min_step):
        x, _ = viewport.to_pixels(value * PER_MICRON, 0)
        add_element(group, "text", f"{value:.10g}", x=x, y=viewport.height + 16, text_anchor="middle")
        tick_marks += f"M{x:.1f} {viewport.height:.1f}v4"
    widest_label = 0.0
    for value in _round_values(bottom, top, min_step):
        _, y = viewport.to_pixels(0, value * PER_MICRON)
        label = f"{value:.10g}"
        add_element(group, "text", label, x=-7, y=y + 3, text_anchor="end")
        tick_marks += f"M0 {y:.1f}h-4"
        widest_label = max(widest_label, text_width(label))
    add_element(group, "path", d=tick_marks, stroke=BORDER_GREY)
    return -widest_label


def _round_values(low: float, high: float, min_step: float) -> list[float]:
    """Return the multiples between `low` and `high` of the least sufficient step that is 1, 2 or 5 times 10**k."""
    power = 10.0 ** floor(log10(min_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= min_step)
    first = ceil(low / step)
    last = floor(high / step + 1e-9)  # The tolerance keeps a multiple that lies exactly on `high`.
    return [round(multiple * step, 9) for multiple in range(first, last + 1)]
