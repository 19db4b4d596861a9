"""Separating the titles at the top of a table from its data.

A title is ignored, so a row counts as one only if it cannot be data. A title that gives a size or a setting, such as
``tracks 5``, is refused unless the data confirms it, because the user would expect it to have an effect.
"""

import re
from collections import Counter
from collections.abc import Sequence

from stprouter.base.errors import quoted
from stprouter.formats.tabular.errors import format_error
from stprouter.formats.tabular.sheet import Row
from stprouter.formats.tabular.words import is_numeric, is_typical_pin, trim_empty_cells
from stprouter.model.box import Box

SETTING = re.compile(
    r"(?i)\W*(?:n|num|number of|no\. of|channel|grid)?[ _]?"
    r"(?P<key>tracks?|rows?|height|layers?|size|grid|pitch|obs\w*|block\w*|nets?|col(?:umn)?s?|width|length)"
    r"[\s:=,]+(?P<value>[0-9].*)"
)
# The settings that start like this can be compared with the data.
COUNT_KEYS = ("net", "col", "width", "length")
# This matches a point such as `(1, 2)` or a size such as `4 x 5`.
GEOMETRY = re.compile(r"(?i)[(\[] *-?[0-9]+ *, *-?[0-9]+|^\W*[0-9]+ *x *[0-9]+\W*$")
PUNCTUATED_LABEL = re.compile(r"[^,;\t]*[:=]|\S+[,;\t]")
OPPOSITE_SIDE = {"top": "bottom", "bottom": "top", "left": "right", "right": "left"}

MAX_TITLES = 20
# A table with labelled rows has at most a line with the number of columns, and four sides.
MAX_LABELLED_ROWS = 5
# A line of a channel that is written column by column has at most an index and two pins.
MAX_COLUMN_WORDS = 3


def split_titles(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Return the titles, and the rows of data below them. The last two rows are always data.

    There are at most ``MAX_TITLES`` titles.
    """
    word_counts = Counter(
        word for row in rows[: 2 * MAX_TITLES] for word in trim_empty_cells(row.words)[:MAX_COLUMN_WORDS]
    )
    title_count = 0
    while title_count < min(MAX_TITLES, len(rows) - 2):
        row = rows[title_count]
        if not _is_title(row, rows[title_count + 1 :]) or _is_named_column(row, rows[-1], word_counts):
            break
        title_count += 1
    return rows[:title_count], rows[title_count:]


def check_titles(titles: Sequence[Row], box: Box | None) -> None:
    """Raise an InputError for a title that states a size or a setting which the box does not confirm.

    Before the box is built, ``box`` is None, and a title that counts the nets or the columns passes.
    """
    for row in titles:
        setting = SETTING.fullmatch(row.text.rstrip(" \t,;"))
        if setting and not _is_confirmed(setting["key"].lower(), setting["value"], box):
            title = quoted(row.text.strip())
            raise format_error(row.line, f"{title} states something that the rows don't confirm (start a title with #)")


def _is_confirmed(key: str, value: str, box: Box | None) -> bool:
    """Return whether a title's setting is the box's number of nets or columns. No other setting is ever confirmed."""
    if not key.startswith(COUNT_KEYS):
        return False
    if box is None:
        return True
    count = len(box.nets) if key.startswith("net") else box.width
    return value == str(count)


def _is_title(row: Row, rows_below: list[Row]) -> bool:
    """Return whether a row is a title. The last two of the rows below it show what the data looks like."""
    words = [word for word in row.words if word]
    if _holds_numeric_data(row, words) or _is_labelled_side(row, rows_below):
        return False
    is_prose = not all(map(is_typical_pin, words))
    last_rows = rows_below[-2:]
    if all(other.label for other in last_rows) or all(other.is_numeric() for other in last_rows):
        # The data has labels or only numbers, so a row of other words stands out.
        is_single_word = len(words) == 1 and not row.label
        return is_single_word or is_prose or not row.has_typical_pins()

    # The data has names, so a title must differ from it both in length and in its words.
    data_length = len(last_rows[-1].words)
    if len(words) > 1 and data_length in (len(row.words), len(trim_empty_cells(row.words))):
        return False
    names = {word for other in rows_below[:MAX_TITLES] + last_rows for word in other.words}
    shared_count = sum(word in names for word in words)
    return 2 * shared_count < len(words) and (len(words) == 1 or is_prose)


def _holds_numeric_data(row: Row, words: list[str]) -> bool:
    """Return whether a row gives a point or a size, consists mostly of numbers, or has a 0 among several words."""
    is_mostly_numeric = 2 * sum(map(is_numeric, words)) > len(words)
    return bool(GEOMETRY.search(row.text)) or is_mostly_numeric or ("0" in words and len(words) > 2)


def _is_labelled_side(row: Row, rows_below: list[Row]) -> bool:
    """Return whether a row that starts like a label gives a side, unlike the title ``Top level channel``."""
    if not row.label:
        return False
    if PUNCTUATED_LABEL.match(row.text) or row.has_typical_pins():
        return True
    labels_below = {other.label for other in rows_below[:MAX_LABELLED_ROWS]}
    return row.label not in labels_below and OPPOSITE_SIDE[row.label] in labels_below


def _is_named_column(row: Row, last_row: Row, word_counts: Counter[str]) -> bool:
    """Return whether a row that seems to be a title is a column with named nets, above columns with numbered nets."""
    has_column_length = len(row.words) == len(last_row.words) <= MAX_COLUMN_WORDS
    return has_column_length and any(word_counts[word] > 1 and not is_numeric(word) for word in row.words)
