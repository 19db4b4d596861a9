"""Reading a channel or a switchbox that has one row of pins for each side.

Two rows without labels are the top and the bottom of a channel. A 0 is a position without a pin::

    1 2 0 3
    0 1 3 2

Rows with labels may come in any order. Two of them make a channel, and four make a switchbox, whose left and right
sides are listed from the top::

    top:    a b 0 c
    bottom: c 0 a b
    left:   0 d 0
    right:  d 0 0

In both layouts, titles and a line with the number of columns may come first.
"""

import re

from stprouter.base.errors import quoted
from stprouter.formats.tabular.errors import format_error
from stprouter.formats.tabular.net_names import check_net_names
from stprouter.formats.tabular.sheet import Row, Sheet
from stprouter.formats.tabular.table import Evidence, Table, box_from_sides, read_opposite_sides
from stprouter.formats.tabular.titles import MAX_LABELLED_ROWS, check_titles
from stprouter.formats.tabular.words import LABEL
from stprouter.model.box import SIDES, Box

LABEL_WITH_COLON = re.compile(LABEL + r"\s*[:=]")
CHANNEL_SIDES = {"top", "bottom"}


def has_labelled_rows(table: Table) -> bool:
    """Return whether the data has labels, and not just a net with a name like ``top``."""
    rows = table.data[:MAX_LABELLED_ROWS]
    labelled_rows = [row for row in rows if row.label]
    if {row.label for row in labelled_rows} >= CHANNEL_SIDES:
        return True
    if any(LABEL_WITH_COLON.match(row.text) for row in labelled_rows):
        return True
    # A single label is the name of a net if it is also a pin elsewhere, or if it is only the start of its cell.
    pins = {word for row in rows for word in row.pins}
    return any(row.words[0] not in pins and row.words[1:] == row.pins for row in labelled_rows)


def parse_labelled_rows(table: Table) -> Box:
    """Return the channel of two labelled rows, or the switchbox of four."""
    data = table.data
    count_row = None
    if data[0].single_number() is not None:
        count_row = data[0]
        data = data[1:]
    rows = _rows_by_side(data)
    is_padded = table.sheet.is_padded
    sides = read_opposite_sides({"top": rows["top"], "bottom": rows["bottom"]}, is_padded, count_row)
    if "left" in rows:
        sides |= read_opposite_sides({"left": rows["left"], "right": rows["right"]}, is_padded, None)
    box = box_from_sides(table.name, sides, data[0].line)
    check_titles(table.titles, box)
    return box


def _rows_by_side(data: list[Row]) -> dict[str, Row]:
    """Return the row of each side. Every row must have a label, and the labels must make a channel or a switchbox."""
    rows: dict[str, Row] = {}
    for row in data:
        if not row.label:
            first_words = {word.lower() for word in data[0].words}
            if first_words > CHANNEL_SIDES:
                cause = "this header has other columns than `top`, `bottom` and `column`; remove them"
                raise format_error(data[0].line, cause)
            raise format_error(row.line, "this row has no label, though another has")
        if row.label in rows:
            raise format_error(row.line, f"line {rows[row.label].line} has already given the {row.label} row")
        rows[row.label] = row

    required_sides = ("top", "bottom") if rows.keys() <= CHANNEL_SIDES else SIDES
    for side in required_sides:
        if side not in rows:
            cause = f"the {side} row is missing: a channel has top and bottom, a switchbox all four"
            raise format_error(data[-1].line, cause)
    return rows


def parse_two_rows(table: Table) -> Box:
    """Return the channel of two rows without labels."""
    data = table.data
    not_a_box = not any(row.looks_like_pins() for row in data[-2:])
    count_row = None
    if len(data) > 2 and data[0].single_number() is not None:
        count_row = data[0]
        data = data[1:]
    if len(data) == 1:
        data = _with_empty_side(data[0], table.sheet)
    if len(data) < 2 or (not count_row and _is_count_and_row(data[0], data[1])):
        raise format_error(data[-1].line, "the bottom row is missing", not_a_box=not_a_box)

    top = data[0].with_label_as_pin()
    bottom = data[1].with_label_as_pin()
    if len(data) > 2:
        if len(top.words) == len(bottom.words) and (top.looks_like_pins() or bottom.looks_like_pins()):
            cause = "there are more than two rows (label a switchbox's; start a comment with #)"
            raise format_error(data[2].line, cause, not_a_box=not_a_box)
        cause = f"{quoted(top.text.strip())} is neither pins nor a title (start that with #)"
        raise format_error(top.line, cause, not_a_box=not_a_box)
    if table.evidence is not Evidence.CERTAIN:
        check_net_names([top, bottom], is_declared=table.evidence is Evidence.SUFFIX or count_row is not None)

    sides = read_opposite_sides({"top": top, "bottom": bottom}, table.sheet.is_padded, count_row)
    box = box_from_sides(table.name, sides, top.line)
    check_titles(table.titles, box)
    return box


def _with_empty_side(row: Row, sheet: Sheet) -> list[Row]:
    """Return the only row with words, and a row of as many empty cells if there is one, in the order of the file.

    In CSV, that is how a side without any pins looks.
    """
    for empty_row in sheet.empty_rows:
        if len(empty_row.words) == len(row.words) > 1:
            return [row, empty_row] if row.line < empty_row.line else [empty_row, row]
    return [row]


def _is_count_and_row(first: Row, second: Row) -> bool:
    """Return whether the first row is the number of columns in the second, so that only one side is given."""
    return len(second.words) > 1 and first.single_number() == len(second.words)
