"""What all SVG pictures share: elements, the sheet, and the legend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rich.cells import cell_len

from stprouter.base.errors import printable

FONT, CHARACTER = 12, 7.6  # the font's size, and a generous width of one character
MARGIN, LINE, KEY = 14, 20, 28  # pixels around the picture, from line to line, and for a symbol of the legend
INK, FAINT, GREY, RED = "#222222", "#777777", "#c4c4c4", "#d40000"
NARROWEST, FOR_NOTES = 230, 460  # pixels: the least width of a legend, and of one with notes


class Picture(NamedTuple):
    """Its elements name a net by `data-net` and their layers by `data-layer`, as positions in these lists."""

    root: Element
    title: str
    nets: list[tuple[str, str]]  # the name, and its cost in words
    layers: list[str]
    axes: tuple[float, float, float, float, int] | None  # the pixels of the origin and of a unit, and the decimals


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: Any) -> Element:
    written = {
        key.rstrip("_").replace("_", "-"): printable(value) if isinstance(value, str) else f"{round(value, 2):.9g}"
        for key, value in attributes.items()
    }
    element = SubElement(parent, tag, written)
    element.text = text and printable(text)
    return element


def document(root: Element) -> str:
    indent(root, "")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def text_length(text: str | None) -> float:
    return CHARACTER * cell_len(printable(text or ""))


def ring(parent: Element, x: float, y: float, meaning: str | None = None) -> None:
    """Around a fault or a collision."""
    circle = add(
        parent, "circle", cx=x, cy=y, r=9, fill=RED, fill_opacity=0.15, stroke=RED, stroke_width=2, class_="ring"
    )
    if meaning:
        add(circle, "title", meaning)


class Sheet:
    def __init__(self, caption: str) -> None:
        self.root, self.caption = Element("svg", xmlns="http://www.w3.org/2000/svg"), caption
        add(self.root, "title", caption)
        self.paper = add(self.root, "rect", fill="white")

    def legend(self, left: float, y: float, right: float, notes: Sequence[str] = ()) -> Legend:
        longest = max(text_length(word) for text in (self.caption, *notes) for word in text.split(" "))
        least = max(FOR_NOTES if notes else min(FOR_NOTES, text_length(self.caption)), NARROWEST, longest)
        legend = Legend(add(self.root, "g", fill=INK), left, y, max(right, left + least))
        legend.paragraph(self.caption, font_weight="bold")
        for note in notes:
            legend.paragraph(note)
        return legend

    def close(self, left: float, top: float, legend: Legend) -> None:
        frame = {"x": left, "y": top, "width": legend.right + 2 * MARGIN - left, "height": legend.y + MARGIN - top}
        self.paper.attrib |= {key: f"{value:.0f}" for key, value in frame.items()}
        self.root.attrib |= {
            "width": self.paper.attrib["width"],
            "height": self.paper.attrib["height"],
            "viewBox": " ".join(self.paper.attrib[key] for key in frame),
            "font-family": "Helvetica, Arial, sans-serif",
            "font-size": str(FONT),
        }


def round_values(low: float, high: float, least_step: float) -> list[float]:
    """Those between two, at a step of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least_step)
    return [round(count * step, 9) for count in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


class Legend:
    """Lines of text, and a key that wraps. `y` is where it ends."""

    def __init__(self, group: Element, left: float, y: float, right: float) -> None:
        self.group, self.left, self.right, self.x, self.y = group, left, right, math.inf, y - LINE

    def paragraph(self, text: str, **style: Any) -> None:
        line = ""
        for word in text.split(" "):
            if line and self.left + text_length(f"{line} {word}") > self.right + MARGIN:
                self.line(line, **style)
                line = ""
            line = f"{line} {word}" if line else word
        self.line(line, **style)

    def line(self, text: str, **style: Any) -> None:
        self.x, self.y = math.inf, self.y + LINE
        add(self.group, "text", text, x=self.left, y=self.y, **style)

    def entry(self, meaning: str, room: float = KEY) -> Element:
        """Returns the group for its symbol."""
        width = room + text_length(meaning) + MARGIN / 2
        if self.x + width > self.right + MARGIN:
            self.x, self.y = self.left, self.y + LINE
        add(self.group, "text", meaning, x=self.x + room, y=self.y)
        self.x += width
        return add(self.group, "g", transform=f"translate({self.x - width + 11:.1f} {self.y - 4:.1f})")

    def swatch(self, meaning: str, **style: Any) -> None:
        add(self.entry(meaning), "rect", x=-7, y=-7, width=14, height=14, **style)
