"""The surface on which a box is drawn as SVG, with the coordinates around it.

Positions are computed in cells, with the node (x, y) at the position (x, y), and converted to pixels for writing. A
wide box is wrapped into bands of columns. Each band is an SVG group, whose transform moves it below the one before.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from stprouter.model.box import OUTWARD, Box
from stprouter.views.bands import bands_of
from stprouter.views.colours import BORDER_GREY, DARK_GREY
from stprouter.views.svg_document import FONT_SIZE, MARGIN, Axes, add_element, text_width

CELL_SIZE = 28  # pixels from one node to the next
BAND_GAP = 36  # pixels between the coordinates of two bands

# These are distances from a node, in cells.
CELL_BORDER = 0.5
BOX_BORDER = 0.6  # The pins of the sides lie on this border.


def pixels(x: float, y: float) -> str:
    """Return a position in cells as a pair of pixel coordinates for SVG path data."""
    return f"{round(x * CELL_SIZE, 1):.9g} {round(y * CELL_SIZE, 1):.9g}"


class Band(NamedTuple):
    """Some consecutive columns of the box, and the SVG group into which they are drawn."""

    columns: range
    group: Element


class Canvas:
    """The bands of a box.

    Attributes:
        left, top, right, bottom: The rectangle, in pixels, on whose sides the outermost coordinates stand.
        axes: The axes of each band.
    """

    def __init__(self, box: Box, root: Element) -> None:
        self._box = box
        self._label_widths = {side: max(map(text_width, box.side(side))) for side in OUTWARD}
        all_columns = bands_of(box)
        if len(all_columns) > 1:  # Any net may be named where it runs on into the next band.
            widest_name = max(map(text_width, box.nets), default=0)
            self._label_widths |= {"left": widest_name, "right": widest_name}
        self._margins = {side: self._margin(side) for side in OUTWARD}
        band_height = self._margins["top"] + (box.height - 1) * CELL_SIZE + self._margins["bottom"] + BAND_GAP

        self.bands: list[Band] = []
        self.axes: list[Axes] = []
        for number, columns in enumerate(all_columns):
            x = -columns.start * CELL_SIZE
            y = round(number * band_height)
            self.bands.append(Band(columns, add_element(root, "g", transform=f"translate({x} {y})")))
            self.axes.append(Axes(x, y, CELL_SIZE, CELL_SIZE, decimals=0, top=y - self._margins["top"] - BAND_GAP / 2))
        self._band_width = len(all_columns[0])
        self.left = -self._margins["left"]
        self.top = -self._margins["top"]
        self.right = (self._band_width - 1) * CELL_SIZE + self._margins["right"]
        self.bottom = self.top + len(all_columns) * band_height - BAND_GAP

    def _margin(self, side: str) -> float:
        """Return the pixels between the outermost nodes of a side and its coordinates, with room for the labels."""
        label_extent = self._label_widths[side]
        if label_extent and self.labels_fit_in_columns(side):
            label_extent = FONT_SIZE
        return label_extent + CELL_SIZE + MARGIN / 2

    def labels_fit_in_columns(self, side: str) -> bool:
        """Return whether the side is the top or the bottom, and its labels fit side by side without being rotated."""
        return side in ("top", "bottom") and self._label_widths[side] < CELL_SIZE

    def band(self, x: int) -> Band:
        """Return the band of a column."""
        return self.bands[x // self._band_width]

    def split(self, x0: int, x1: int) -> Iterator[Band]:
        """Yield the parts of the bands that hold the columns from `x0` to `x1`."""
        for columns, group in self.bands[x0 // self._band_width : x1 // self._band_width + 1]:
            yield Band(range(max(x0, columns.start), min(x1 + 1, columns.stop)), group)

    def draw_cells(self, x0: int, x1: int, y0: int, y1: int, **style: Any) -> None:
        """Draw a rectangle that covers the cells with x0 <= x <= x1 and y0 <= y <= y1."""
        for columns, group in self.split(x0, x1):
            corner = {"x": (columns.start - CELL_BORDER) * CELL_SIZE, "y": (y0 - CELL_BORDER) * CELL_SIZE}
            size = {"width": len(columns) * CELL_SIZE, "height": (y1 - y0 + 1) * CELL_SIZE}
            add_element(group, "rect", **corner, **size, **style)

    def draw_border_and_coordinates(self) -> None:
        """Draw the border of the box, which is open where a band continues, and number the columns and the rows."""
        box = self._box
        top = -BOX_BORDER
        bottom = box.height - 1 + BOX_BORDER
        for columns, group in self.bands:
            left = columns[0] - BOX_BORDER
            right = columns[-1] + BOX_BORDER
            outline = f"M{pixels(left, top)}L{pixels(right, top)}M{pixels(left, bottom)}L{pixels(right, bottom)}"
            if columns.start == 0:
                outline += f"M{pixels(left, top)}L{pixels(left, bottom)}"
            if columns.stop == box.width:
                outline += f"M{pixels(right, top)}L{pixels(right, bottom)}"
            add_element(group, "path", d=outline, stroke=BORDER_GREY, stroke_linecap="square")
            self._draw_coordinates(add_element(group, "g", fill=DARK_GREY, font_size=9, text_anchor="middle"), columns)

    def _draw_coordinates(self, group: Element, columns: range) -> None:
        """Number the columns and the rows of a band on all four sides, outside the names of the pins."""
        height = self._box.height
        left = columns[0] * CELL_SIZE - self._margins["left"]
        right = columns[-1] * CELL_SIZE + self._margins["right"]
        bottom = (height - 1) * CELL_SIZE + self._margins["bottom"]
        for column in columns:
            for y in (self.top + 4, bottom + 3):
                add_element(group, "text", str(column), x=column * CELL_SIZE, y=y)
        num_digits = len(str(height))
        for row in range(height):
            for x in (left - num_digits, right + num_digits):
                add_element(group, "text", str(row), x=x, y=row * CELL_SIZE + 3)
        add_element(group, "text", "y\\x", x=left, y=self.top + 4)
