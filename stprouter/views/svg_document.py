"""The parts that all SVG pictures share: elements, the sheet with its background, and the legend.

All lengths are in pixels, and y grows downward.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from rich.cells import cell_len

from stprouter.base.arrays import Mask
from stprouter.base.errors import printable
from stprouter.views.colours import BLACK, RED

Position = tuple[float, float]
Style = dict[str, Any]  # SVG attributes, spelled as the keyword arguments of `add_element`

FONT_SIZE = 12
CHARACTER_WIDTH = 7.6  # This is a generous estimate, because the viewer chooses the font.
NARROW_CHARACTERS = frozenset(" .,:;'()[]fijlrt")
NARROW_CHARACTER_WIDTH = 4.4
LINE_HEIGHT = 20
MARGIN = 14
SYMBOL_WIDTH = 28  # The room for the symbol of an entry in the legend.
MIN_LEGEND_WIDTH = 230
MAX_LEGEND_WIDTH = 1400
PARAGRAPH_WIDTH = 460  # A legend is widened up to this before its caption or its notes are wrapped.
SAMPLE_LINE = "M-11 0H11"  # This path shows a style of line in the legend.
RING_RADIUS = 9
RING_STYLE: Style = {"fill": RED, "fill_opacity": 0.15, "stroke": RED, "stroke_width": 2}
HINT_RING_STYLE: Style = {"fill_opacity": 0, "stroke": BLACK, "stroke_width": 1.3, "stroke_dasharray": "3 2.65"}
HALO_STYLE: Style = {"stroke": "white", "stroke_width": 2.5, "stroke_linejoin": "round", "paint_order": "stroke"}


@dataclass(frozen=True)
class Axes:
    """The relation between pixels and the coordinates of the instance: pixel = origin + coordinate * scale."""

    origin_x: float
    origin_y: float
    scale_x: float
    scale_y: float
    decimals: int  # the number of decimals with which a coordinate is shown
    top: float = 0  # In a picture that is wrapped into bands, these axes hold from this y in pixels downward.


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
    axes: list[Axes]  # from the top down; the list is empty if the instance has no coordinates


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


def add_ring(parent: Element, x: float, y: float, tooltip: str | None = None, is_hint: bool = False) -> None:
    """Draw a ring around a place. It is red for a fault or a proof, and dashed and black for a hint."""
    style = HINT_RING_STYLE if is_hint else RING_STYLE
    circle = add_element(parent, "circle", cx=x, cy=y, r=RING_RADIUS, class_="ring", **style)
    if tooltip:
        add_element(circle, "title", tooltip)


def cells_outline(is_covered: Mask) -> str:
    """Return the path data of the unit squares at each (x, y) with `is_covered[y, x]`. A run in a row is one piece."""
    changes = np.diff(is_covered.astype(np.int8), axis=1, prepend=0, append=0)
    starts = np.argwhere(changes > 0).tolist()
    ends = np.argwhere(changes < 0).tolist()
    return "".join(f"M{x} {y}H{end}v1H{x}z" for (y, x), (_, end) in zip(starts, ends, strict=True))


def svg_text(root: Element) -> str:
    """Return the text of an SVG file, with one element on each line."""
    indent(root, "")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def text_width(text: str | None) -> float:
    """Return an estimate of the width of a text at `FONT_SIZE`. Wide characters, such as Chinese ones, count twice."""
    shown = printable(text or "")
    num_narrow = sum(character in NARROW_CHARACTERS for character in shown)
    return CHARACTER_WIDTH * (cell_len(shown) - num_narrow) + NARROW_CHARACTER_WIDTH * num_narrow


class Sheet:
    """An SVG document on a white background. Draw into `root`, then call `add_legend`, and last `finish`."""

    def __init__(self, caption: str) -> None:
        self.root = Element("svg", xmlns="http://www.w3.org/2000/svg")
        self._caption = caption
        add_element(self.root, "title", caption)
        self._background = add_element(self.root, "rect", fill="white")

    def add_legend(self, left: float, top: float, right: float, notes: Sequence[str] = ()) -> Legend:
        """Start a legend with the caption and the notes below the y `top`, and return it.

        The legend extends beyond `right` if its text needs more room. Under a wide picture it is magnified, so that it
        can still be read when the whole picture is shown.
        """
        longest_word = max(text_width(word) for text in (self._caption, *notes) for word in text.split(" "))
        wanted_width = PARAGRAPH_WIDTH if notes else min(PARAGRAPH_WIDTH, text_width(self._caption))
        min_width = max(wanted_width, MIN_LEGEND_WIDTH, longest_word)
        magnification = round(max(1, (right - left) / MAX_LEGEND_WIDTH), 2)
        width = max((right - left) / magnification, min_width)
        legend = Legend(self.root, (left, top), width, magnification)
        legend.add_paragraph(self._caption, font_weight="bold")
        for note in notes:
            legend.add_paragraph(note)
        return legend

    def finish(self, left: float, top: float, legend: Legend) -> None:
        """Set the size of the document, from its upper left corner to just beyond the end of the legend."""
        right, bottom = legend.lower_right_corner()
        extent = {
            "x": f"{left:.0f}",
            "y": f"{top:.0f}",
            "width": f"{right - left:.0f}",
            "height": f"{bottom - top:.0f}",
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
    """The text under a picture: paragraphs, and entries that explain a symbol. Both wrap at the right edge."""

    def __init__(self, root: Element, corner: Position, width: float, magnification: float) -> None:
        """Start a legend with this upper left corner. `width` is measured before the magnification."""
        self._corner = corner
        self._width = width
        self.magnification = magnification
        transform = "translate({:.1f} {:.1f}) scale({})".format(*corner, magnification)
        self._group = add_element(root, "g", fill=BLACK, transform=transform)
        self._baseline = 0.0  # This is the y of the last line so far.
        self._next_x = math.inf  # This is infinite if the next entry must start a new line.

    def lower_right_corner(self) -> Position:
        """Return the corner of the legend so far, with a margin, in the pixels of the picture."""
        left, top = self._corner
        right = left + self.magnification * (self._width + 2 * MARGIN)
        return right, top + self.magnification * (self._baseline + MARGIN)

    def add_paragraph(self, text: str, **style: Any) -> None:
        """Add a text, which is broken into lines at its spaces."""
        line = ""
        for word in text.split(" "):
            if line and text_width(f"{line} {word}") > self._width + MARGIN:
                self._add_line(line, **style)
                line = ""
            line = f"{line} {word}" if line else word
        self._add_line(line, **style)

    def _add_line(self, text: str, **style: Any) -> None:
        self._next_x = math.inf
        self._baseline += LINE_HEIGHT
        add_element(self._group, "text", text, y=self._baseline, **style)

    def add_entry(self, meaning: str, symbol_width: float = SYMBOL_WIDTH) -> Element:
        """Add the explanation of a symbol. Return a group in which the caller draws the symbol around (0, 0)."""
        width = symbol_width + text_width(meaning)
        if self._next_x + width > self._width + MARGIN:
            self._next_x = 0
            self._baseline += LINE_HEIGHT
        self._width = max(self._width, width - MARGIN)
        x = self._next_x
        self._next_x += width + MARGIN / 2
        add_element(self._group, "text", meaning, x=x + symbol_width, y=self._baseline)
        return add_element(self._group, "g", transform=f"translate({x + 11:.1f} {self._baseline - 4:.1f})")

    def add_swatch(self, meaning: str, **style: Any) -> None:
        """Add an entry whose symbol is a square in this style."""
        add_element(self.add_entry(meaning), "rect", x=-7, y=-7, width=14, height=14, **style)
