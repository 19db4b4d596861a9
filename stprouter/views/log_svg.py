"""Plot the lower bound and the cost of a log over time, as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element

from stprouter.base.search_log import LogRow
from stprouter.views.colours import BLACK, GRID_GREY
from stprouter.views.rulers import Ruler, axes_of, draw_rulers
from stprouter.views.svg_document import LINE_HEIGHT, MARGIN, SAMPLE_LINE, Picture, Sheet, Style, add_element

WIDTH = 640  # The size of the plot in pixels, without its labels.
HEIGHT = 400
PADDING = 0.05  # An axis extends beyond its values by this share of their range.
MIN_RELATIVE_SPAN = 1e-6  # An axis spans at least this share of its largest value, so that its labels differ.
MIN_SECONDS = 0.01  # The time axis is at least so long.
MAX_DOTS = 200  # A curve with more steps gets no dots, because they would only blur it.
BOUND_COLOUR = "#1f66b3"
COST_COLOUR = "#d9541e"

# The cost is dashed, so that the bound shows through where the two meet, and they differ without colours too.
BOUND_STYLE: Style = {"stroke": BOUND_COLOUR, "stroke_width": 2}
COST_STYLE: Style = {"stroke": COST_COLOUR, "stroke_width": 2, "stroke_dasharray": "6 2"}

Series = list[tuple[float, float]]  # Pairs of a time and a value.


def log_picture(name: str, rows: Sequence[LogRow]) -> Picture:
    """Return the plot of a log that has at least one row. `name` begins its caption."""
    # The trivial bound 0 is left out, because it would squeeze all the rest into the top of the plot.
    bounds = [(row.seconds, row.lower_bound) for row in rows if 0 < row.lower_bound < math.inf]
    costs = [(row.seconds, row.cost) for row in rows if row.cost is not None]
    end = max(row.seconds for row in rows)
    time_ruler = Ruler(0, max(end, MIN_SECONDS) * (1 + PADDING), WIDTH)
    cost_ruler = _cost_ruler([value for _, value in bounds + costs] or [0])

    caption = f"{name}: {_outcome(rows[-1])} after {end:.3g} s"
    sheet = Sheet(caption)
    left = _draw_axes(sheet.root, time_ruler, cost_ruler)
    legend = sheet.add_legend(0, HEIGHT + 2.5 * LINE_HEIGHT, WIDTH)
    for series, style, meaning in ((bounds, BOUND_STYLE, "lower bound"), (costs, COST_STYLE, "best routing so far")):
        if series:
            _draw_steps(sheet.root, series, end, time_ruler, cost_ruler, style)
            add_element(legend.add_entry(meaning), "path", d=SAMPLE_LINE, **style)
    sheet.finish(left - MARGIN, -MARGIN, legend)
    return Picture(sheet.root, caption, net_summaries=[], layers=[], axes=[axes_of(time_ruler, cost_ruler, decimals=2)])


def _outcome(last: LogRow) -> str:
    if last.lower_bound == math.inf:
        return "proved infeasible"
    cost = "" if last.cost is None else f" and cost {last.cost:.10g}"
    return f"lower bound {last.lower_bound:.10g}{cost}"


def _cost_ruler(values: list[float]) -> Ruler:
    """Return a ruler that covers the values, with some room above and below them."""
    low = min(values)
    high = max(values)
    padding = PADDING * (high - low) if high > low else 1
    padding = max(padding, MIN_RELATIVE_SPAN * max(1, high))
    min_step = 1 if all(value == int(value) for value in values) else 0
    return Ruler(low - padding, high + padding, HEIGHT, min_step)


def _draw_axes(root: Element, time_ruler: Ruler, cost_ruler: Ruler) -> float:
    """Draw the grid lines, the rulers and their titles. Return the x at which the leftmost text begins."""
    grid = [f"M{time_ruler.pixels(seconds):.1f} 0V{HEIGHT}" for seconds in time_ruler.ticks()]
    grid += [f"M0 {HEIGHT - cost_ruler.pixels(cost):.1f}H{WIDTH}" for cost in cost_ruler.ticks()]
    add_element(root, "path", d="".join(grid), stroke=GRID_GREY)
    title_x = -draw_rulers(root, time_ruler, cost_ruler) - MARGIN / 2
    titles = add_element(root, "g", text_anchor="middle", fill=BLACK)
    add_element(titles, "text", "seconds", x=WIDTH / 2, y=HEIGHT + 1.7 * LINE_HEIGHT)
    add_element(titles, "text", "cost", transform=f"translate({title_x:.1f} {HEIGHT / 2}) rotate(-90)")
    return title_x - MARGIN


def _draw_steps(root: Element, series: Series, end: float, time_ruler: Ruler, cost_ruler: Ruler, style: Style) -> None:
    """Draw a value as a step function that lasts until the time `end`, with a dot at each change."""
    changes = [next(equal_values) for _, equal_values in groupby(series, key=lambda point: point[1])]
    steps: list[str] = []
    for seconds, value in changes:
        x = time_ruler.pixels(seconds)
        y = HEIGHT - cost_ruler.pixels(value)
        steps.append(f"H{x:.1f}V{y:.1f}" if steps else f"M{x:.1f} {y:.1f}")
        if len(changes) <= MAX_DOTS:
            dot = add_element(root, "circle", cx=x, cy=y, r=3, fill=style["stroke"])
            add_element(dot, "title", f"{value:.10g} after {seconds:.3g} s")
    add_element(root, "path", d=f"{''.join(steps)}H{time_ruler.pixels(end):.1f}", fill="none", **style)
