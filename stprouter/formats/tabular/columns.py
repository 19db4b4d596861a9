"""Reading a channel that has one line for each column.

A line gives the top pin and then the bottom pin, unless a header gives another order::

    top bottom
    1   0
    2   1
    0   2

Lines of three numbers without a header are the index of the column, the bottom pin and the top pin, as in the input
of the channel router YACR. In either form, the first line may give the numbers of columns and nets::

    3 2
    1 0 1
    2 1 2
    3 2 0
"""

import re
from dataclasses import replace

from stprouter.base.errors import quoted
from stprouter.formats.tabular.errors import format_error
from stprouter.formats.tabular.net_names import check_net_names
from stprouter.formats.tabular.sheet import Row, Sheet
from stprouter.formats.tabular.table import Evidence, Table, box_from_sides
from stprouter.formats.tabular.titles import check_titles
from stprouter.formats.tabular.words import LABEL, NO_PIN_WORDS, SIDE_OF_LABEL, trim_empty_cells
from stprouter.model.box import Box

# An order says what each word of a line is.
Order = tuple[str, ...]
TWO_PIN_ORDER = ("top", "bottom")
YACR_ORDER = ("column", "bottom", "top")

# The heading of the index may be empty, as pandas writes it.
INDEX_HEADING = re.compile(r"(?i)col(umn)?|index|x|no\.?|")
# These words name a side in a header, although they cannot label a row.
SIDE_OF_HEADING = {"up": "top", "above": "top", "north": "top", "down": "bottom", "below": "bottom", "south": "bottom"}
# Without a header, fewer lines than this are read as two rows.
MIN_COLUMNS = 3


def has_column_lines(table: Table) -> bool:
    """Return whether the table has one line for each column.

    It does if it has a header such as ``top bottom``, or if after any line of sizes it starts with three lines of two
    pins or with the indices 1, 2, 3.
    """
    data = table.data
    if len(data) < 2:
        return False
    if any(map(_header_order, [*table.titles, data[0]])):
        return True
    if data[0].single_number() is not None and len(data[1].words) > len(data[0].words):
        data = data[1:]
    rows = _with_empty_columns(data, table.sheet)
    if len(rows) >= MIN_COLUMNS and len(rows[0].words) == 2 and len(trim_empty_cells(rows[1].words)) == 3:
        rows = rows[1:]  # The first line gives the numbers of columns and nets.
    if len(rows) < MIN_COLUMNS:
        return False
    first_rows = rows[:MIN_COLUMNS]
    lengths = {len(trim_empty_cells(row.words, 2)) for row in first_rows}
    is_indexed = [row.words[0] for row in first_rows] == ["1", "2", "3"]
    return lengths == {2} or (lengths == {3} and is_indexed)


def parse_columns(table: Table) -> Box:
    """Return the channel that has one line for each column."""
    titles, data = _with_header_as_title(table)
    header_order = next(filter(None, map(_header_order, titles)), None)
    count_row = None
    if len(data) > 1 and data[0].single_number() and len(data[0].words) < len(data[1].words):
        count_row = data[0]
        data = data[1:]
    rows = _with_empty_columns(data, table.sheet)
    order = header_order or _default_order(rows)

    warnings: list[str] = []
    if count_row:
        if count_row.single_number() != len(rows):
            cause = f"this line says {count_row.single_number()} columns, but {len(rows)} follow"
            raise format_error(count_row.line, cause)
    elif not header_order and len(rows) > 1 and _is_size_line(rows[0], rows[1:], order, warnings):
        rows = rows[1:]
    if not any(rows[-1].words):
        warnings.append(f"line {rows[-1].line} has only empty cells, and is read as a last column without pins")

    columns = [_read_column(row, order) for row in rows]
    if "column" in order:
        _check_indices(rows, columns, may_start_at_zero=header_order is not None)
    if table.evidence is not Evidence.CERTAIN and not header_order:
        _check_pins(rows, columns, is_declared=table.evidence is Evidence.SUFFIX or count_row is not None)

    sides = {side: [column[side] for column in columns] for side in ("top", "bottom")}
    box = box_from_sides(table.name, sides, rows[0].line)
    check_titles(titles, box)
    return replace(box, warnings=tuple(warnings))


def _with_header_as_title(table: Table) -> tuple[list[Row], list[Row]]:
    """Return the titles and the data, with a header at the start of the data moved to the titles."""
    first_row = table.data[0]
    if not _header_order(first_row):
        return table.titles, table.data
    if len(table.data) == 1:
        raise format_error(first_row.line, "no columns follow this header")
    return [*table.titles, first_row], table.data[1:]


def _header_order(row: Row) -> Order | None:
    """Return the order that a header such as ``column top bottom`` gives, or None if the row is not a header."""
    order = tuple(_meaning_of_heading(word) for word in trim_empty_cells(row.words))
    if sorted(order) in (sorted(TWO_PIN_ORDER), sorted(YACR_ORDER)):
        return order
    return None


def _meaning_of_heading(word: str) -> str:
    """Return the side that a word of a header names, or "column" for the index, or "" for any other word."""
    label = re.fullmatch(LABEL, word)
    if label:
        return SIDE_OF_LABEL[label[1].lower()]
    if INDEX_HEADING.fullmatch(word):
        return "column"
    return SIDE_OF_HEADING.get(word.lower(), "")


def _default_order(rows: list[Row]) -> Order:
    """Return the order of a table without a header. The second line decides, because the first may give the size."""
    sample = rows[1] if len(rows) > 1 else rows[0]
    return YACR_ORDER if len(trim_empty_cells(sample.words)) > 2 else TWO_PIN_ORDER


def _with_empty_columns(rows: list[Row], sheet: Sheet) -> list[Row]:
    """Return the rows together with the lines of two empty cells, which are columns without pins.

    The rows are returned unchanged if the sheet's empty cells are only padding.
    """
    if sheet.is_padded:
        return rows
    rows_above = [row for row in sheet.rows if row.line < rows[0].line]
    if not rows_above:
        start_line = 0
    elif _header_order(rows_above[-1]):
        start_line = rows_above[-1].line
    else:
        start_line = rows[0].line  # Empty cells below a title are only spacing.
    empty_columns = [row for row in sheet.empty_rows if len(row.words) == 2 and row.line > start_line]
    return sorted(rows + empty_columns, key=lambda row: row.line)


def _is_size_line(row: Row, rows_below: list[Row], order: Order, warnings: list[str]) -> bool:
    """Return whether the first row gives the numbers of columns and nets, which must both agree with the rows below.

    Append a warning if the row could also be a column. Raise an InputError if it seems to give the size but does not
    agree, because a line of the file may then have been lost.
    """
    words = trim_empty_cells(row.words)
    if len(words) != 2 or not all(re.fullmatch("[1-9][0-9]{0,8}", word) for word in words):
        return False
    column_count, net_count = map(int, words)
    has_index = "column" in order
    first_pin = 1 if has_index else 0
    names = {word for other in rows_below for word in other.words[first_pin:]} - set(NO_PIN_WORDS)
    highest_net = max((int(name) for name in names if re.fullmatch("[0-9]{1,9}", name)), default=0)
    columns_agree = column_count == len(rows_below)
    nets_agree = net_count in (len(names), highest_net)

    if columns_agree and nets_agree:
        if not has_index and names >= set(words):
            advice = "if it is a column, put `top bottom` above it"
            warnings.append(f"line {row.line} is taken for `columns nets`; {advice}")
        return True
    is_unlikely_net = words[0] not in names and column_count > highest_net + 1
    if has_index or (is_unlikely_net and (columns_agree or nets_agree)):
        claim = f"this line says {column_count} columns and {net_count} nets"
        cause = f"{claim}, but {len(rows_below)} and {len(names)} follow (if it is a column, put `top bottom` above it)"
        raise format_error(row.line, cause)
    return False


def _read_column(row: Row, order: Order) -> dict[str, str]:
    """Return the words of a line under the keys "top", "bottom" and perhaps "column"."""
    words = trim_empty_cells(row.words, len(order))
    if len(words) != len(order):
        cause = f"expected `{' '.join(order)}` like the other lines, not {quoted(row.text.strip())}"
        raise format_error(row.line, cause)
    return dict(zip(order, words, strict=True))


def _check_indices(rows: list[Row], columns: list[dict[str, str]], may_start_at_zero: bool) -> None:
    """Raise an InputError unless the columns are numbered consecutively from 1, or from 0 if that is allowed."""
    first_index = 0 if may_start_at_zero and columns[0]["column"] == "0" else 1
    for index, (row, column) in enumerate(zip(rows, columns, strict=True), first_index):
        if column["column"] != str(index):
            raise format_error(row.line, f"expected column {index}, not {quoted(column['column'])}")


def _check_pins(rows: list[Row], columns: list[dict[str, str]], is_declared: bool) -> None:
    """Raise an InputError if the words are unlike pins, or if the first line may be a header that we don't know.

    ``is_declared`` is passed on to ``check_net_names``.
    """
    pin_rows = [
        row._replace(words=[column["top"], column["bottom"]]) for row, column in zip(rows, columns, strict=True)
    ]
    check_net_names(pin_rows, is_declared)

    first_row, *other_rows = rows
    other_words = {word for row in other_rows for word in row.words}
    if first_row.is_numeric() or any(word in NO_PIN_WORDS or word in other_words for word in first_row.words):
        return
    if not first_row.looks_like_pins() or all(row.is_numeric() for row in other_rows):
        raise format_error(first_row.line, "this is either a header or a column; write `top bottom` as the header")
