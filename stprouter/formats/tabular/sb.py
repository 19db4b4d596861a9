"""Reading a switchbox in the .sb format, which has six lines::

    3        # the number of columns
    1 0 2    # the top side
    2 1 0    # the bottom side
    2        # the number of rows
    3 0      # the left side, from the top
    0 3      # the right side, from the top

A 0 is a position without a pin. The switchbox is routed in the knock-knee model.
"""

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nodes
from stprouter.formats.tabular.sheet import Row
from stprouter.formats.tabular.table import Table, box_from_sides, read_opposite_sides
from stprouter.formats.tabular.titles import check_titles
from stprouter.model.box import Box

LINE_COUNT = 6
DESCRIPTION = "an .sb file has six lines: columns, top, bottom, rows, left, right"


def looks_like_sb(table: Table) -> bool:
    """Return whether the data is six lines, of which the first and the fourth are positive counts."""
    if len(table.data) != LINE_COUNT:
        return False
    column_count, top, _, row_count, _, _ = table.data
    # Six lines of one number each could be anything.
    return len(top.pins) > 1 and bool(column_count.single_number()) and bool(row_count.single_number())


def parse_sb(table: Table) -> Box:
    """Return the switchbox of an .sb file. Everything above the first row of numbers is a title."""
    all_rows = table.sheet.rows
    start = next((index for index, row in enumerate(all_rows) if row.is_numeric()), len(all_rows))
    rows = all_rows[start:]
    if len(rows) != LINE_COUNT:
        offending_row = rows[LINE_COUNT] if len(rows) > LINE_COUNT else all_rows[-1]
        raise InputError(f"{DESCRIPTION}, but this one has {len(rows)}", line=offending_row.line)

    column_count, top, bottom, row_count, left, right = rows
    sides = _read_sides(column_count, "columns", {"top": top, "bottom": bottom})
    sides |= _read_sides(row_count, "rows", {"left": left, "right": right})
    box = box_from_sides(table.name, sides, row_count.line)
    check_titles(all_rows[:start], box)
    return box


def _read_sides(count_row: Row, unit: str, rows: dict[str, Row]) -> dict[str, list[str]]:
    """Return the pins of two opposite sides. ``count_row`` gives their length, which is a number of ``unit``."""
    length = count_row.single_number()
    if not length:
        raise InputError(f"expected the number of {unit}, 1 or more: {DESCRIPTION}", line=count_row.line)
    check_nodes(length, count_row.line)
    pin_rows = {}
    for side, row in rows.items():
        # A first word that names the side is still a pin if the row needs it to have the right length.
        has_label = row.label == side and len(row.words) != length
        pin_rows[side] = row if has_label else row.with_label_as_pin()
    return read_opposite_sides(pin_rows, is_padded=True, count_row=count_row)
