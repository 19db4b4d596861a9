"""The rulers along the bottom and the left side of a picture: tick marks at round values, with their labels."""

from __future__ import annotations

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from stprouter.views.colours import BORDER_GREY, DARK_GREY
from stprouter.views.svg_document import Axes, add_element, text_width

MIN_TICK_SPACING = 56  # pixels
TICK_LENGTH = 4
LABEL_FONT_SIZE = 11
ROUNDING_TOLERANCE = 1e-9  # A multiple of the step that lies this close to the end of a ruler is still labelled.


@dataclass(frozen=True)
class Ruler:
    """A linear scale, which maps the values from `low` to `high` to the distances from 0 to `length` pixels."""

    low: float
    high: float
    length: float
    min_step: float = 0  # Set this to 1 if only integers are to be labelled.

    @property
    def scale(self) -> float:
        """The pixels for each unit."""
        return self.length / (self.high - self.low)

    def pixels(self, value: float) -> float:
        """Return the distance of a value from the start of the ruler."""
        return (value - self.low) * self.scale

    def ticks(self) -> list[float]:
        """Return the values to label: the multiples of a step that is 1, 2 or 5 times a power of ten."""
        min_step = max(self.min_step, MIN_TICK_SPACING / self.scale)
        power = 10.0 ** math.floor(math.log10(min_step))
        step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= min_step)
        first = math.ceil(self.low / step - ROUNDING_TOLERANCE)
        last = math.floor(self.high / step + ROUNDING_TOLERANCE)
        return [multiple * step for multiple in range(first, last + 1)]


def axes_of(x_ruler: Ruler, y_ruler: Ruler, decimals: int) -> Axes:
    """Return the axes of the rectangle that `draw_rulers` draws."""
    return Axes(x_ruler.pixels(0), y_ruler.length - y_ruler.pixels(0), x_ruler.scale, -y_ruler.scale, decimals)


def draw_rulers(root: Element, x_ruler: Ruler, y_ruler: Ruler) -> float:
    """Draw the border of a rectangle whose upper left corner is the pixel (0, 0), and its rulers. y grows upward.

    Return the width that the labels take on the left.
    """
    height = y_ruler.length
    group = add_element(root, "g", fill=DARK_GREY, font_size=LABEL_FONT_SIZE)
    outline = f"M0 0H{x_ruler.length:.1f}V{height:.1f}H0z"
    for value in x_ruler.ticks():
        x = x_ruler.pixels(value)
        outline += f"M{x:.1f} {height:.1f}v{TICK_LENGTH}"
        add_element(group, "text", f"{value:.10g}", x=x, y=height + 4 * TICK_LENGTH, text_anchor="middle")
    label_width = 0.0
    for value in y_ruler.ticks():
        y = height - y_ruler.pixels(value)
        outline += f"M0 {y:.1f}h{-TICK_LENGTH}"
        label = add_element(group, "text", f"{value:.10g}", x=-2 * TICK_LENGTH, y=y + 4, text_anchor="end")
        label_width = max(label_width, text_width(label.text))
    add_element(group, "path", d=outline, stroke=BORDER_GREY, fill="none")
    return label_width + 2 * TICK_LENGTH
