"""Vias that are given by the parameters of a VIARULE instead of by rectangles. LEF and DEF write them alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from stprouter.base.limits import MAX_COPIES
from stprouter.chip.files.reader import Reader
from stprouter.chip.technology import Figure, place_figures

NO_LEVEL = -1  # Stands for a layer that is neither a routing nor a cut layer.
LENGTHS_OF_PARAMETER = {"CUTSIZE": 2, "CUTSPACING": 2, "ENCLOSURE": 4, "ORIGIN": 2, "OFFSET": 4}
REQUIRED_PARAMETERS = ("CUTSIZE", "LAYERS", "CUTSPACING", "ENCLOSURE")


@dataclass(frozen=True)
class ViaArray:
    """An array of cuts that is centred on the origin, with one rectangle of metal below it and one above."""

    levels: Sequence[int]  # The lower metal, the cut and the upper metal.
    cut_size: Sequence[int]  # In x and in y.
    enclosures: Sequence[int]  # By the lower metal in x and in y, and then by the upper metal.
    cut_spacing: Sequence[int] = (0, 0)  # In x and in y.
    rows_and_columns: Sequence[int] = (1, 1)
    metal_offsets: Sequence[int] = (0, 0, 0, 0)  # The shift of the lower metal, and then of the upper metal.
    origin: Sequence[int] = (0, 0)  # The shift of the whole via.

    def figures(self) -> list[Figure]:
        """Return the cuts and the two rectangles of metal."""
        bottom, cut, top = self.levels
        width, height = self.cut_size
        space_x, space_y = self.cut_spacing
        rows, columns = self.rows_and_columns
        half_width = (columns * (width + space_x) - space_x) // 2
        half_height = (rows * (height + space_y) - space_y) // 2

        lefts = range(-half_width, half_width, max(1, width + space_x))
        bottoms = range(-half_height, half_height, max(1, height + space_y))
        figures: list[Figure] = [(cut, x, y, x + width, y + height) for x, y in product(lefts, bottoms)]
        for level, first in ((bottom, 0), (top, 2)):
            x = half_width + self.enclosures[first]
            y = half_height + self.enclosures[first + 1]
            figures += place_figures([(level, -x, -y, x, y)], self.metal_offsets[first], self.metal_offsets[first + 1])
        return place_figures(figures, self.origin[0], self.origin[1])


class ViaParameters:
    """Collects the parameters of one via definition while it is read."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._values: dict[str, list[int]] = {}

    def read(self, keyword: str) -> bool:
        """Take the values that follow a keyword if it is a via parameter, and return whether it is one."""
        tokens = self._reader.tokens
        if keyword in LENGTHS_OF_PARAMETER:
            self._values[keyword] = [tokens.length() for _ in range(LENGTHS_OF_PARAMETER[keyword])]
        elif keyword == "ROWCOL":
            rows = tokens.count(1, MAX_COPIES)
            self._values[keyword] = [rows, tokens.count(1, MAX_COPIES // rows)]
        elif keyword == "LAYERS":
            levels = [self._reader.level() for _ in range(3)]
            self._values[keyword] = [NO_LEVEL if level is None else level for level in levels]
        elif keyword == "VIARULE":
            tokens.take()
        elif keyword == "PATTERN":
            tokens.take()
            self._reader.warn_unmodelled("the PATTERN of a via, which is taken to have all its cuts")
        else:
            return False
        return True

    def via_figures(self, name: str, drawn: list[Figure]) -> tuple[Figure, ...]:
        """Return the sorted figures of the via: those that were drawn, and those that the parameters describe."""
        figures = drawn + self._generated_figures()
        if not figures:
            raise self._reader.tokens.error(f"the via {name} has no shape on a routing or a cut layer")
        return tuple(sorted(figures))

    def _generated_figures(self) -> list[Figure]:
        values = self._values
        if not values:
            return []
        for keyword in REQUIRED_PARAMETERS:
            if keyword not in values:
                raise self._reader.tokens.error(f"a via that is made by a rule needs {keyword}")
        array = ViaArray(
            levels=values["LAYERS"],
            cut_size=values["CUTSIZE"],
            enclosures=values["ENCLOSURE"],
            cut_spacing=values["CUTSPACING"],
            rows_and_columns=values.get("ROWCOL", ViaArray.rows_and_columns),
            metal_offsets=values.get("OFFSET", ViaArray.metal_offsets),
            origin=values.get("ORIGIN", ViaArray.origin),
        )
        return [figure for figure in array.figures() if figure[0] != NO_LEVEL]
