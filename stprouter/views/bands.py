"""Wrap the picture of a wide box, such as a long channel, into bands of columns that lie one below the other."""

from __future__ import annotations

import math

from stprouter.model.box import Box

MAX_UNWRAPPED_COLUMNS = 64  # A box is wrapped only if it has more columns than this,
MAX_ASPECT_RATIO = 4  # and is more than so many times as wide as it is high.
ROWS_BETWEEN_BANDS = 4  # The labels and the coordinates of a band take about so many rows.


def even_bands(num_columns: int, max_columns: int) -> list[range]:
    """Return the fewest bands of at most `max_columns` columns. All but the last are equally wide."""
    num_bands = math.ceil(num_columns / max_columns)
    band_width = math.ceil(num_columns / num_bands)
    return [range(start, min(start + band_width, num_columns)) for start in range(0, num_columns, band_width)]


def bands_of(box: Box) -> list[range]:
    """Return the bands of the SVG picture of a box. Those of a very long box make the picture about square."""
    columns_of_square = math.isqrt(box.width * (box.height + ROWS_BETWEEN_BANDS))
    return even_bands(box.width, max(MAX_UNWRAPPED_COLUMNS, MAX_ASPECT_RATIO * box.height, columns_of_square))
