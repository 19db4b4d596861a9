"""What all SVG pictures share: elements, the frame, the coordinates along the sides, and the legend."""

from __future__ import annotations

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rich.cells import cell_len

from stprouter.model.errors import printable

FONT, CHARACTER = 12, 7.6  # the font's size, and a generous width of one character
MARGIN, LINE, KEY = 14, 20, 28  # pixels around the picture, from line to line, and for a symbol of the legend
INK, GREY, RED = "#222222", "#c4c4c4", "#d40000"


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


def set_frame(root: Element, paper: Element, left: float, top: float, right: float, bottom: float) -> None:
    frame = {"x": left, "y": top, "width": right - left, "height": bottom - top}
    paper.attrib |= {key: f"{value:.0f}" for key, value in frame.items()}
    root.attrib |= {
        "width": paper.attrib["width"],
        "height": paper.attrib["height"],
        "viewBox": " ".join(paper.attrib[key] for key in frame),
        "font-family": "Helvetica, Arial, sans-serif",
        "font-size": str(FONT),
    }


def round_values(low: float, high: float, least_step: float) -> list[float]:
    """Those between two, at a step of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least_step)
    return [round(count * step, 9) for count in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


class Legend:
    """A caption, and under it a key that wraps. `y` is where it ends."""

    def __init__(self, root: Element, caption: str, left: float, y: float, right: float) -> None:
        self.group, self.left, self.right, self.x, self.y = add(root, "g", fill=INK), left, right, math.inf, y - LINE
        line = ""
        for word in caption.split(" "):
            if line and left + text_length(f"{line} {word}") > right + MARGIN:
                self.line(line, font_weight="bold")
                line = ""
            line = f"{line} {word}" if line else word
        self.line(line, font_weight="bold")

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
