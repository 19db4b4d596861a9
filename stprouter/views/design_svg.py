"""Draw a chip design, or a window of it, as a self-contained SVG picture."""

from __future__ import annotations

from typing import Any

import numpy as np

from stprouter.base.errors import InputError, counted
from stprouter.chip.design import Design, Net
from stprouter.chip.drc.report import Report
from stprouter.chip.graph.stack import default_via_cost
from stprouter.chip.rects import bounding_box, expanded, touches
from stprouter.chip.shapes import Shapes, wire_shapes
from stprouter.chip.technology import Rect, microns
from stprouter.views.design_annotations import Annotations
from stprouter.views.design_layers import LayerPainter
from stprouter.views.design_summary import totals_text
from stprouter.views.design_viewport import DECIMALS, Viewport, from_microns
from stprouter.views.rulers import axes_of, draw_rulers
from stprouter.views.svg_document import MARGIN, Picture, Sheet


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
    viewport = Viewport(_window_to_draw(design, shapes, window))
    name = design.name or "the design"
    totals = totals_text(report.totals())
    caption = f"a window of {name}, which in all has {totals}" if window else f"{name}: {totals}"
    sheet = Sheet(caption)

    layers = LayerPainter(design, shapes, viewport)
    layers.draw(sheet.root, outlined_nets=set(conflict.get("nets", ())))
    label_width = draw_rulers(sheet.root, viewport.x_ruler, viewport.y_ruler)
    annotations = Annotations(sheet.root, design, viewport, report, conflict)
    annotations.draw(shapes, layers.shapes)

    notes = [note for note in (reason, layers.note, *annotations.notes()) if note]
    legend = sheet.add_legend(0, viewport.height + 1.5 * MARGIN, viewport.sheet_width, notes)
    layers.explain(legend)
    annotations.explain(legend)
    legend.add_entry("coordinates in microns", symbol_width=0)
    sheet.finish(-label_width - MARGIN, -MARGIN, legend)

    if via_cost is None:
        via_cost = default_via_cost(design, fixed)
    summaries = [
        (net.name, _net_summary(net, via_cost, index in report.opens)) for index, net in enumerate(design.nets)
    ]
    axes = axes_of(viewport.x_ruler, viewport.y_ruler, DECIMALS)
    return Picture(sheet.root, caption, summaries, layers.names(), [axes])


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
    return bounding_box(expanded(from_microns(rects), margin))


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
