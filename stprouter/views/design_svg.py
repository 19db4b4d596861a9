"""A design, or a window of it, as a self-contained SVG: a colour for each layer, and a mark at each fault."""

from __future__ import annotations

from collections import defaultdict
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from stprouter.base.errors import InputError, counted
from stprouter.chip.design import Design, Net
from stprouter.chip.drc.report import Report
from stprouter.chip.graph.stack import default_via_cost
from stprouter.chip.rects import Longs, common, grown, hull, meet, sides
from stprouter.chip.shapes import NO_NET, ROUTED, Shapes, outline_of, wire_shapes
from stprouter.chip.technology import PER_MICRON, Rect, microns
from stprouter.views.design_summary import totals_text
from stprouter.views.paper import (
    FAINT,
    INK,
    LINE,
    MARGIN,
    RED,
    Legend,
    Picture,
    Sheet,
    add,
    ring,
    round_values,
    text_length,
)

SIDE, LEAST_WIDTH = 1000, 560  # pixels: of the picture's longer side, and of the paper
DECIMALS = 3  # of a pixel, for zooming in, and of a micron
TICKS = 70  # pixels from one coordinate to the next, at least
COLOURS = ("#2f6fde", "#e0a100", "#1a9850", "#8e44ad", "#00a3b4", "#c2569b", "#8c6d31", "#5c6b7a")
OPACITY = {"wire": 0.7, "pin": 0.4, "fixed": 0.16}
LABELLED = 3.0  # pixels of the narrowest wire, from which pins bear their nets' names
SMALL = 9  # the font of those names


def design_picture(
    design: Design,
    fixed: Shapes,
    report: Report,
    window: Rect | None = None,
    conflict: dict[str, Any] | None = None,
    reason: str | None = None,
    via_cost: int | None = None,
) -> Picture:
    shapes = Shapes.joined([fixed, wire_shapes(design)])
    everything = hull(
        np.concatenate([np.array(design.die, np.int64).reshape(-1, 4), shapes.rect])
        if design.die or len(shapes.net)
        else (0, 0, 1, 1)
    )
    if window and not meet(window, everything):
        raise InputError(f"the window lies outside the design, which is {_corners(everything)} in microns")
    caption = f"{design.name or 'the design'}: {totals_text(report.totals())}"
    canvas = _Canvas(design, shapes, window or everything, conflict or {}, Sheet(caption))
    canvas.draw(report, [reason] if reason else [])
    via_cost = default_via_cost(design, fixed) if via_cost is None else via_cost
    nets = [(net.name, _fact(net, via_cost) + ", open" * (at in report.opens)) for at, net in enumerate(design.nets)]
    layers, unit = [design.technology.layers[level].name for level in canvas.levels], canvas.scale * PER_MICRON
    return Picture(canvas.root, caption, nets, layers, (*canvas.at(0, 0), unit, -unit, DECIMALS))


def _fact(net: Net, via_cost: int) -> str:
    length, vias = net.totals
    return f"cost {microns(net.cost(via_cost)):.10g}: {microns(length):.10g} um of wire, {counted(vias, 'via')}"


def _corners(rect: Rect) -> str:
    return ",".join(f"{microns(own):.10g}" for own in rect)


class _Canvas:
    def __init__(self, design: Design, shapes: Shapes, frame: Rect, conflict: dict[str, Any], sheet: Sheet) -> None:
        self.design, self.frame, self.conflict, self.all = design, frame, conflict, shapes
        self.shapes = shapes.where((sides(common(shapes.rect, frame)) > 0).all(axis=1))
        self.scale = SIDE / max(1, *sides(np.array(frame)))
        self.width, self.height = sides(np.array(frame)) * self.scale
        self.sheet, self.root, self.levels = sheet, sheet.root, np.unique(self.shapes.level).tolist()
        metals = design.technology.metals
        self.colours = {level: COLOURS[at % len(COLOURS)] for at, level in enumerate(metals)}
        self.close = min(design.technology.layers[level].width for level in metals) * self.scale >= LABELLED
        self.labels: list[tuple[float, float, float]] = []  # that are placed: the left, the right and the line

    def draw(self, report: Report, notes: list[str]) -> None:
        root, cells = self.root, [outline_of(cell) for cell in self.design.fixed.cells if cell.place]
        outlines = self._outline(np.array([*cells, *self.design.die]))
        add(root, "path", d=outlines, fill="none", stroke="#dddddd", stroke_width=0.5, class_="thin")
        for level in self.levels:
            self._layer(level)
        add(root, "rect", width=self.width, height=self.height, fill="none", stroke="#888888")
        marks = add(root, "g", fill="none", stroke=RED, stroke_width=1.5, class_="thin")
        names = add(root, "g", fill=INK, font_size=SMALL, stroke="white", stroke_width=2, paint_order="stroke")
        self._conflict(marks, names)
        opens, violations = self._opens(marks, report), self._violations(marks, report)
        self._name_pins(names)
        left = self._coordinates(add(root, "g", fill=FAINT, font_size=10))
        legend = self.sheet.legend(0, self.height + 2 * LINE + 4, max(self.width, LEAST_WIDTH), notes)
        self._key(legend, opens, violations)
        self.sheet.close(left - MARGIN, -MARGIN, legend)

    def at(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.frame[0]) * self.scale, (self.frame[3] - y) * self.scale

    def _middle(self, rect: Rect | Longs) -> tuple[float, float]:
        return self.at((rect[0] + rect[2]) / 2, (rect[1] + rect[3]) / 2)

    def _outline(self, rects: Longs) -> str:
        rects = common(rects.reshape(-1, 4), self.frame)
        rects = rects[(sides(rects) > 0).all(axis=1)]
        rows = np.column_stack([rects[:, 0] - self.frame[0], self.frame[3] - rects[:, 3], sides(rects)]) * self.scale
        return "".join(
            f"M{x:g} {y:g}h{wide:g}v{high:g}h-{wide:g}z" for x, y, wide, high in rows.round(DECIMALS).tolist()
        )

    def _layer(self, level: int) -> None:
        design, layer, colour = self.design, self.design.technology.layers[level], self.colours.get(level, INK)
        shapes = self.shapes.where(self.shapes.level == level)
        group = add(self.root, "g", fill=colour, color=colour, class_="thin-layer", data_layer=self.levels.index(level))
        members, lit = defaultdict(list), self.conflict.get("nets")
        for shape, (net, part) in enumerate(zip(shapes.net.tolist(), shapes.part.tolist(), strict=True)):
            members[net, "fixed" if net == NO_NET else "wire" if part == ROUTED else "pin"].append(shape)
        for (net, kind), own in sorted(members.items()):
            path = add(group, "path", d=self._outline(shapes.rect[own]), fill_opacity=OPACITY[kind])
            if net != NO_NET:
                add(path, "title", name := design.nets[net].name)
                path.attrib["data-net"] = str(net)
                if lit and name in lit and not layer.cut:
                    path.attrib |= {"stroke": INK, "stroke-width": "0.6"}

    def _conflict(self, marks: Element, names: Element) -> None:
        def spot(place: dict[str, Any]) -> tuple[float, float]:
            return self.at(place["x"] * PER_MICRON, place["y"] * PER_MICRON)

        for obstacle in self.conflict.get("obstacles", []):
            line = self._outline((np.array(obstacle["rect"]) * PER_MICRON).astype(np.int64))
            add(add(marks, "path", d=line, stroke_dasharray="4 2"), "title", "{name} on {layer}".format_map(obstacle))
        for place in self.conflict.get("places", []):
            ring(marks, *spot(place), "they collide on {layer}".format_map(place))
        for pin in self.conflict.get("pins", []):
            x, y = spot(pin)
            if 0 <= x <= self.width and 0 <= y <= self.height:
                add(add(marks, "circle", cx=x, cy=y, r=4, fill=RED), "title", text := "{net}: {name}".format_map(pin))
                self._label(names, text, x, y - 6, fill=RED, font_weight="bold")

    def _violations(self, marks: Element, report: Report) -> bool:
        shown = [own for own in report.violations if meet(own.rect, self.frame)]
        for violation in shown:
            ring(marks, *self._middle(common(violation.rect, self.frame)), str(violation))
        return bool(shown)

    def _opens(self, marks: Element, report: Report) -> bool:
        """A line from each loose group of pins to the nearest pin of the groups before it."""
        pins = self.all.where((self.all.part != ROUTED) & np.isin(self.all.net, list(report.opens)))
        spots, shown = dict(zip(pins.part.tolist(), map(self._middle, pins.rect), strict=True)), False
        view = add(marks, "svg", width=self.width, height=self.height, stroke=RED, class_="thin")  # which clips them
        for net, groups in report.opens.items():
            joined: list[tuple[float, float]] = []
            for group in ([spots[pin] for pin in group if pin in spots] for group in groups):
                if joined and group:
                    a, b = min(((a, b) for a in joined for b in group), key=lambda pair: np.hypot(*np.subtract(*pair)))
                    if meet((*np.minimum(a, b), *np.maximum(a, b)), (0, 0, self.width, self.height)):
                        ends = "M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*a, *b)
                        line = add(view, "path", d=ends, stroke_dasharray="2 3", stroke_width=1, data_net=net)
                        add(line, "title", f"{self.design.nets[net].name} is open")
                        shown = True
                joined += group
        return shown

    def _name_pins(self, names: Element) -> None:
        pins = self.shapes.where((self.shapes.part != ROUTED) & (self.shapes.net != NO_NET) & self.close)
        pins = pins.where(np.argsort(-sides(common(pins.rect, self.frame)).prod(axis=1)))
        for shape in np.unique(pins.part, return_index=True)[1]:
            self._label(
                names, self.design.nets[pins.net[shape]].name, *self._middle(common(pins.rect[shape], self.frame))
            )

    def _label(self, names: Element, text: str, x: float, y: float, **style: Any) -> None:
        """Unless it would cover another."""
        half = text_length(text) * SMALL / 24
        x = max(half, min(x, max(self.width, LEAST_WIDTH) - half))
        if not any(
            left < x + half and x - half < right and abs(line - y) < SMALL + 1 for left, right, line in self.labels
        ):
            self.labels.append((x - half, x + half, y))
            add(names, "text", text, x=x, y=y, text_anchor="middle", **style)

    def _coordinates(self, group: Element) -> float:
        """Returns how far they reach to the left."""
        xs, ys = (
            round_values(microns(self.frame[axis]), microns(self.frame[axis + 2]), TICKS / self.scale / PER_MICRON)
            for axis in (0, 1)
        )
        work = ""
        for value in xs:
            x = self.at(value * PER_MICRON, 0)[0]
            add(group, "text", f"{value:.10g}", x=x, y=self.height + 16, text_anchor="middle")
            work += f"M{x:.1f} {self.height:.1f}v4"
        for value in ys:
            y = self.at(0, value * PER_MICRON)[1]
            add(group, "text", f"{value:.10g}", x=-7, y=y + 3, text_anchor="end")
            work += f"M0 {y:.1f}h-4"
        add(group, "path", d=work, stroke="#888888")
        return -max((text_length(f"{value:.10g}") for value in ys), default=0)

    def _key(self, legend: Legend, opens: bool, violations: bool) -> None:
        layers, levels = self.design.technology.layers, self.levels
        for level in (level for level in levels if level in self.colours):
            legend.swatch(layers[level].name, fill=self.colours[level], fill_opacity=OPACITY["wire"])
        if set(levels) - set(self.colours):
            legend.swatch("cut", fill=INK, fill_opacity=OPACITY["wire"])
        legend.swatch("pin", fill=COLOURS[0], fill_opacity=OPACITY["pin"])
        legend.swatch("power or obstacle", fill=COLOURS[0], fill_opacity=OPACITY["fixed"])
        if opens:
            add(legend.entry("open"), "path", d="M-11 0H11", stroke=RED, stroke_dasharray="2 3")
        if violations or self.conflict.get("places"):
            ring(legend.entry("violation or collision"), 0, 0)
        if self.conflict.get("pins"):
            add(legend.entry("pin in the conflict"), "circle", r=4, fill=RED)
        if self.conflict.get("obstacles"):
            legend.swatch("in the way", fill="none", stroke=RED, stroke_dasharray="4 2")
        legend.entry("coordinates in microns", 0)


def view_of(window: Rect | None, conflict: dict[str, Any] | None, margin: int) -> Rect | None:
    """What a picture of `route` shows: its window, or else its conflict, or else all."""
    if window or not conflict:
        return window and hull(grown(window, margin // 4))
    spots = [[own["x"], own["y"]] * 2 for own in conflict["places"] or conflict["pins"]]
    return hull(grown((np.array(spots) * PER_MICRON).astype(np.int64), margin)) if spots else None
