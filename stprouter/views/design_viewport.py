"""The part of a chip design that a picture shows.

A design has its own integer unit with y upward. A result is in microns, and the picture in pixels with y downward.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.rects import Longs, intersection, side_lengths
from stprouter.chip.technology import PER_MICRON, Rect, microns
from stprouter.views.rulers import Ruler
from stprouter.views.svg_document import Position

LONGER_SIDE = 1000  # pixels
MIN_SHEET_WIDTH = 560  # pixels
DECIMALS = 3  # Pixels are written with this many decimals, so that one can zoom in, and so are microns.


def from_microns(lengths: Any) -> Longs:
    """Return lengths or coordinates in the unit of the design."""
    return (np.array(lengths) * PER_MICRON).round().astype(np.int64)


class Viewport:
    """The mapping from a window of the design to pixels. The upper left corner of the window is the pixel (0, 0)."""

    def __init__(self, window: Rect) -> None:
        self.window = window
        size = np.maximum(1, side_lengths(np.array(window)))
        self.scale = LONGER_SIDE / int(size.max())  # pixels for each unit of the design
        self.width, self.height = (size * self.scale).tolist()
        self.sheet_width = max(self.width, MIN_SHEET_WIDTH)
        left, bottom, _, _ = window
        self.x_ruler = Ruler(microns(left), microns(left + size[0]), self.width)
        self.y_ruler = Ruler(microns(bottom), microns(bottom + size[1]), self.height)

    def to_pixels(self, x: float, y: float) -> Position:
        left, _, _, top = self.window
        return (x - left) * self.scale, (top - y) * self.scale

    def centre(self, rect: Rect | Longs) -> Position:
        """Return the centre of a rectangle in pixels."""
        x0, y0, x1, y1 = rect
        return self.to_pixels((x0 + x1) / 2, (y0 + y1) / 2)

    def clip(self, rects: Rect | Longs) -> Longs:
        """Return the parts of rectangles that lie in the window. One that lies outside gets a negative side."""
        return intersection(rects, self.window)

    def shows(self, rects: Longs) -> Mask:
        """Return for each rectangle whether some of its area lies in the window."""
        return np.asarray((side_lengths(self.clip(rects)) > 0).all(axis=1))

    def outlines(self, rects: Longs) -> list[str]:
        """Return the SVG path data of each rectangle that the window shows, clipped to the window."""
        rects = rects.reshape(-1, 4)
        rects = self.clip(rects[self.shows(rects)])
        left, _, _, top = self.window
        in_pixels = np.column_stack([rects[:, 0] - left, top - rects[:, 3], side_lengths(rects)]) * self.scale
        rows = in_pixels.round(DECIMALS).tolist()
        return [f"M{x:g} {y:g}h{width:g}v{height:g}h-{width:g}z" for x, y, width, height in rows]
