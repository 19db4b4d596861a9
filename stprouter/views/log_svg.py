"""Plot the lower bound and the cost of a log over time, as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from stprouter.base.search_log import LogRow
from stprouter.views.svg_document import (
    BLACK,
    LIGHT_GREY,
    LINE_HEIGHT,
    MARGIN,
    SAMPLE_LINE,
    Picture,
    Sheet,
    add_element,
    text_width,
)

WIDTH = 640  # The size of the plot in pixels, without its labels.
HEIGHT = 360
MAX_INTERVALS = 8  # An axis is divided into at most about so many intervals.
MIN_RELATIVE_SPAN = 1e-6  # An axis spans at least this share of its largest value, so that its labels differ.
BOUND_COLOUR = "#1f66b3"
COST_COLOUR = "#d9541e"

Series = list[tuple[float, float]]  # Pairs of a time and a value.


def log_picture(name: str, rows: Sequence[LogRow]) -> Picture:
    """Return the plot of a log that has at least one row. `name` begins its caption."""
    # The trivial bound 0 is left out, because it would squeeze all the rest into the top of the plot.
    bounds = [(row.seconds, row.lower_bound) for row in rows if 0 < row.lower_bound < math.inf]
    costs = [(row.seconds, row.cost) for row in rows if row.cost is not None]
    values = [value for _, value in bounds + costs] or [0]
    end = max(row.seconds for row in rows)
    time_axis = _Axis.covering(0, end, WIDTH)
    cost_axis = _Axis.covering(min(values), max(values), HEIGHT)

    caption = f"{name}: {_outcome(rows[-1])} after {end:.3g} s"
    sheet = Sheet(caption)
    label_width = _draw_axes(sheet.root, time_axis, cost_axis)
    legend = sheet.add_legend(0, HEIGHT + 3.5 * LINE_HEIGHT, WIDTH)
    for series, colour, meaning in ((bounds, BOUND_COLOUR, "lower bound"), (costs, COST_COLOUR, "cost of the routing")):
        if series:
            _draw_steps(sheet.root, series, end, time_axis, cost_axis, colour)
            add_element(legend.add_entry(meaning), "path", d=SAMPLE_LINE, stroke=colour, stroke_width=2)
    sheet.finish(-label_width - 2 * MARGIN, -2 * MARGIN, legend)
    return Picture(sheet.root, caption, net_summaries=[], layers=[], axes=None)


def _outcome(last: LogRow) -> str:
    if last.lower_bound == math.inf:
        return "proved infeasible"
    cost = "" if last.cost is None else f" and cost {last.cost:.10g}"
    return f"lower bound {last.lower_bound:.10g}{cost}"


class _Axis(NamedTuple):
    """A linear scale that starts and ends at a labelled value."""

    labelled_values: list[float]
    length: float  # in pixels

    @classmethod
    def covering(cls, low: float, high: float, length: float) -> _Axis:
        """Return an axis that covers this range in steps of 1, 2 or 5 times a power of ten."""
        span = max(high - low, MIN_RELATIVE_SPAN * high) if high > low else max(1, MIN_RELATIVE_SPAN * high)
        power = 10.0 ** math.floor(math.log10(span / MAX_INTERVALS))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * MAX_INTERVALS >= span)
        first = math.floor(low / step)
        last = max(first + 1, math.ceil(high / step))
        return cls([step * multiple for multiple in range(first, last + 1)], length)

    def pixels(self, value: float) -> float:
        """Return the distance of a value from the start of the axis."""
        low = self.labelled_values[0]
        return self.length * (value - low) / (self.labelled_values[-1] - low)


def _draw_axes(root: Element, time_axis: _Axis, cost_axis: _Axis) -> float:
    """Draw the grid lines with their labels, and return the width of the labels on the left."""
    for seconds in time_axis.labelled_values:
        x = time_axis.pixels(seconds)
        add_element(root, "path", d=f"M{x:.1f} 0V{HEIGHT}", stroke=LIGHT_GREY, stroke_width=0.5)
        add_element(root, "text", f"{seconds:.10g}", x=x, y=HEIGHT + LINE_HEIGHT, text_anchor="middle", fill=BLACK)
    add_element(root, "text", "seconds", x=WIDTH / 2, y=HEIGHT + 2 * LINE_HEIGHT, text_anchor="middle", fill=BLACK)
    for cost in cost_axis.labelled_values:
        y = HEIGHT - cost_axis.pixels(cost)
        add_element(root, "path", d=f"M0 {y:.1f}H{WIDTH}", stroke=LIGHT_GREY, stroke_width=0.5)
        add_element(root, "text", f"{cost:.10g}", x=-8, y=y + 4, text_anchor="end", fill=BLACK)
    return max(text_width(f"{cost:.10g}") for cost in cost_axis.labelled_values)


def _draw_steps(root: Element, series: Series, end: float, time_axis: _Axis, cost_axis: _Axis, colour: str) -> None:
    """Draw a value as a step function that lasts until the time `end`, with a dot at each change."""
    path = ""
    previous = None
    for seconds, value in series:
        if value == previous:
            continue
        x = time_axis.pixels(seconds)
        y = HEIGHT - cost_axis.pixels(value)
        path += f"H{x:.1f}V{y:.1f}" if path else f"M{x:.1f} {y:.1f}"
        dot = add_element(root, "circle", cx=x, cy=y, r=3, fill=colour)
        add_element(dot, "title", f"{value:.10g} after {seconds:.3g} s")
        previous = value
    add_element(root, "path", d=f"{path}H{time_axis.pixels(end):.1f}", stroke=colour, stroke_width=2, fill="none")
