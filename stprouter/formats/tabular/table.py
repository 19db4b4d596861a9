"""The argument that the reader of every layout takes, and the steps from rows of pins to a box that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nets, check_nodes
from stprouter.formats.tabular.errors import format_error
from stprouter.formats.tabular.sheet import Row, Sheet
from stprouter.formats.tabular.words import NO_PIN_WORDS, pin_names, trim_empty_cells
from stprouter.model.box import MANHATTAN, Box, side_nets


class Evidence(Enum):
    """What shows that a file is a channel. The weaker it is, the more the words must look like the names of nets."""

    CONTENT = auto()  # Only the shape of the text does.
    SUFFIX = auto()  # The file has a suffix such as .ch.
    CERTAIN = auto()  # The user gave --format, or the file has the steps of a stepped channel.


@dataclass(frozen=True)
class Table:
    """A sheet whose titles have been separated from its data.

    Attributes:
        name: The name that the box gets.
        sheet: All rows of the file.
        titles: The rows above the data.
        data: The other rows, of which there is at least one.
        evidence: What shows that the file is a channel.
    """

    name: str
    sheet: Sheet
    titles: list[Row]
    data: list[Row]
    evidence: Evidence


def read_opposite_sides(rows: Mapping[str, Row], is_padded: bool, count_row: Row | None) -> dict[str, list[str]]:
    """Return the pins of two opposite sides, given the row of each by the name of its side.

    Both must have the same length, which is the number in ``count_row`` if there is such a row. ``is_padded`` says
    that empty cells at the end of both rows do not count.
    """
    if count_row:
        length = count_row.single_number() or 0
        expected = f"line {count_row.line} says {length}"
    else:
        length = max(len(trim_empty_cells(row.pins) if is_padded else row.pins) for row in rows.values())
        expected = f"the other row has {length}"

    sides = {side: trim_empty_cells(row.pins, length) for side, row in rows.items()}
    for side, pins in sides.items():
        if len(pins) != length:
            cause = f"the {side} row has {len(pins)} entries, but {expected} (write 0 where there is no pin)"
            not_a_box = not any(row.looks_like_pins() for row in rows.values())
            raise format_error(rows[side].line, cause, not_a_box=not_a_box)
    return sides


def box_from_sides(name: str, sides: Mapping[str, Sequence[str]], line: int) -> Box:
    """Return the box with these words along its sides. An error points to ``line``.

    All four sides make a switchbox in the knock-knee model. A top and a bottom alone make a channel in the two-layer
    Manhattan model, whose number of tracks the solver chooses.
    """
    is_channel = "left" not in sides
    width = len(sides["top"])
    height = 1 if is_channel else len(sides["left"])
    if width == 0 or height == 0:
        raise InputError("the rows hold no pins; write 0 where there is none", line=line)
    check_nodes(width * height, line)
    distinct_words = {word for words in sides.values() for word in words}
    check_nets(len(distinct_words - set(NO_PIN_WORDS)), line)

    nets = side_nets(width, height, {side: pin_names(words) for side, words in sides.items()})
    box = Box(name, width, height, {net: tuple(pins) for net, pins in nets.items()})
    if is_channel:
        return replace(box, layers=MANHATTAN, channel=True, fewest_tracks=True)
    return box
