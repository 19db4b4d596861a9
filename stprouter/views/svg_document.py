"""The parts that all SVG pictures share: elements, colours, the sheet with its background, and the legend.

All lengths are in pixels, and y grows downward.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rich.cells import cell_len

from stprouter.base.errors import printable

Position = tuple[float, float]
Style = dict[str, Any]  # SVG attributes, spelled as the keyword arguments of `add_element`

BLACK = "#222222"
DARK_GREY = "#777777"
BORDER_GREY = "#888888"
LIGHT_GREY = "#c4c4c4"
RED = "#d40000"

FONT_SIZE = 12
CHARACTER_WIDTH = 7.6  # This is a generous estimate, because the viewer chooses the font.
LINE_HEIGHT = 20
MARGIN = 14
SYMBOL_WIDTH = 28  # The room for the symbol of an entry in the legend.
MIN_LEGEND_WIDTH = 230
PARAGRAPH_WIDTH = 460  # A legend is widened up to this before its caption or its notes are wrapped.
SAMPLE_LINE = "M-11 0H11"  # This path shows a style of line in the legend.


@dataclass(frozen=True)
class Axes:
    """The relation between pixels and the coordinates of the instance: pixel = origin + coordinate * scale."""

    origin_x: float
    origin_y: float
    scale_x: float
    scale_y: float
    decimals: int  # the number of decimals with which a coordinate is shown


@dataclass(frozen=True)
class Picture:
    """An SVG picture, with the data that its HTML page needs.

    An element names its net in the attribute `data-net`, and its layers in `data-layer`, by their positions in the
    lists of this record.
    """

    root: Element
    title: str
    net_summaries: list[tuple[str, str]]  # the name of each net, and a few words such as its cost
    layers: list[str]  # the name of each layer
    axes: Axes | None  # None if the instance has no coordinates


def add_element(parent: Element, tag: str, text: str | None = None, /, **attributes: Any) -> Element:
    """Append an SVG element to `parent`, and return it.

    The keyword `stroke_width` gives the attribute `stroke-width`, and `class_` gives `class`. Numbers are rounded to
    two decimals. Control characters in texts are escaped, because XML cannot hold them.
    """
    element = SubElement(parent, tag)
    for keyword, value in attributes.items():
        name = keyword.rstrip("_").replace("_", "-")
        element.set(name, printable(value) if isinstance(value, str) else f"{round(value, 2):.9g}")
    if text is not None:
        element.text = printable(text)
    return element


def add_ring(parent: Element, x: float, y: float, tooltip: str | None = None) -> None:
    """Draw the red ring that marks a fault or a collision."""
    circle = add_element(
        parent, "circle", cx=x, cy=y, r=9, fill=RED, fill_opacity=0.15, stroke=RED, stroke_width=2, class_="ring"
    )
    if tooltip:
        add_element(circle, "title", tooltip)


def svg_text(root: Element) -> str:
    """Return the text of an SVG file, with one element on each line."""
    indent(root, "")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def text_width(text: str | None) -> float:
    """Return an estimate of the width of a text at `FONT_SIZE`. Wide characters, such as Chinese ones, count twice."""
    return CHARACTER_WIDTH * cell_len(printable(text or ""))


class Sheet:
    """An SVG document on a white background. Draw into `root`, then call `add_legend`, and last `finish`."""

    def __init__(self, caption: str) -> None:
        self.root = Element("svg", xmlns="http://www.w3.org/2000/svg")
        self._caption = caption
        add_element(self.root, "title", caption)
        self._background = add_element(self.root, "rect", fill="white")

    def add_legend(self, left: float, y: float, right: float, notes: Sequence[str] = ()) -> Legend:
        """Start a legend with the caption and the notes, and return it. `y` is the baseline of its first line.

        The legend extends beyond `right` if its text needs more room.
        """
        longest_word = max(text_width(word) for text in (self._caption, *notes) for word in text.split(" "))
        wanted_width = PARAGRAPH_WIDTH if notes else min(PARAGRAPH_WIDTH, text_width(self._caption))
        min_width = max(wanted_width, MIN_LEGEND_WIDTH, longest_word)
        legend = Legend(add_element(self.root, "g", fill=BLACK), left, y, max(right, left + min_width))
        legend.add_paragraph(self._caption, font_weight="bold")
        for note in notes:
            legend.add_paragraph(note)
        return legend

    def finish(self, left: float, top: float, legend: Legend) -> None:
        """Set the size of the document, from its upper left corner to just beyond the end of the legend."""
        extent = {
            "x": f"{left:.0f}",
            "y": f"{top:.0f}",
            "width": f"{legend.right + 2 * MARGIN - left:.0f}",
            "height": f"{legend.baseline + MARGIN - top:.0f}",
        }
        self._background.attrib |= extent
        self.root.attrib |= {
            "width": extent["width"],
            "height": extent["height"],
            "viewBox": " ".join(extent.values()),
            "font-family": "Helvetica, Arial, sans-serif",
            "font-size": str(FONT_SIZE),
        }


class Legend:
    """The text under a picture: paragraphs, and entries that explain a symbol. Both wrap at the right edge.

    Attributes:
        baseline: The y of the last line so far.
    """

    def __init__(self, group: Element, left: float, y: float, right: float) -> None:
        self.right = right
        self.baseline = y - LINE_HEIGHT
        self._group = group
        self._left = left
        self._next_x = math.inf  # This is infinite if the next entry must start a new line.

    def add_paragraph(self, text: str, **style: Any) -> None:
        """Add a text, which is broken into lines at its spaces."""
        line = ""
        for word in text.split(" "):
            if line and self._left + text_width(f"{line} {word}") > self.right + MARGIN:
                self.add_line(line, **style)
                line = ""
            line = f"{line} {word}" if line else word
        self.add_line(line, **style)

    def add_line(self, text: str, **style: Any) -> None:
        """Add a text on a line of its own."""
        self._next_x = math.inf
        self.baseline += LINE_HEIGHT
        add_element(self._group, "text", text, x=self._left, y=self.baseline, **style)

    def add_entry(self, meaning: str, symbol_width: float = SYMBOL_WIDTH) -> Element:
        """Add the explanation of a symbol. Return a group in which the caller draws the symbol around (0, 0)."""
        width = symbol_width + text_width(meaning) + MARGIN / 2
        if self._next_x + width > self.right + MARGIN:
            self._next_x = self._left
            self.baseline += LINE_HEIGHT
        add_element(self._group, "text", meaning, x=self._next_x + symbol_width, y=self.baseline)
        self._next_x += width
        symbol_x = self._next_x - width + 11
        return add_element(self._group, "g", transform=f"translate({symbol_x:.1f} {self.baseline - 4:.1f})")

    def add_swatch(self, meaning: str, **style: Any) -> None:
        """Add an entry whose symbol is a square in this style."""
        add_element(self.add_entry(meaning), "rect", x=-7, y=-7, width=14, height=14, **style)
