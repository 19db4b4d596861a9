"""Splitting the text of a table into rows of words, whatever separates them.

Pins may be separated by blanks, commas, semicolons or tabs, or be written as a list in a programming language. If a
comma, a semicolon or a tab alone separates the cells, as in CSV, then a name may hold blanks and an empty cell is a
position without a pin.
"""

import csv
import re
from decimal import Decimal
from typing import NamedTuple

from stprouter.base.errors import InputError, NotABox
from stprouter.formats.tabular.errors import format_error
from stprouter.formats.tabular.lines import Line, logical_lines
from stprouter.formats.tabular.words import (
    LABEL_PREFIX,
    QUOTED_TEXT,
    SIDE_OF_LABEL,
    check_row_limits,
    is_numeric,
    is_typical_pin,
    singleton_share,
    split_csv,
    split_words,
    trim_empty_cells,
)

# Excel reads and writes a first line such as `sep=;` that declares the separator.
SEPARATOR_DECLARATION = re.compile(r"(?i)sep=([^\w\n\"])\n")
SPREADSHEET_ERROR = re.compile(r"(?m)(?:^|[,;\t])(#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL)!))(?![^,;\t\n])")
COMMENT_START = re.compile(r"^\s*(#|//|%)|\s(#|//)\s")
# This matches a whole row in square brackets, braces or parentheses. One of its groups is the text inside.
BRACKETED_LIST = re.compile(r"\s*(?:\[((?:[^][]|\[[^][]*\])*)\]|\{([^{}]*)\}|\(([^()]*)\))\s*[,;]?\s*")
LIST_AT_START = re.compile(r"\s*[\[{][^\]}]*[\s,;][^\]}]*[\]}]")
SINGLE_QUOTED_WORD = re.compile(r"""(?<![^\s,])'([^'"]*)'(?![^\s,])""")
DECIMAL = re.compile(r"[0-9]{1,9}\.[0-9]{1,20}(?:[eE]\+0[0-9])?")
ANY_SEPARATOR = re.compile(r"[\s,;]+")


class Row(NamedTuple):
    """A logical line of a table.

    Attributes:
        line: The number of the line of the file on which the row starts.
        text: The text of the row, without comments.
        words: All words of the row. An empty cell is "".
        label: The side that the first word names, if it can be a label. It may still turn out to be a net's name.
        pins: The words after the label, or all words if there is no label.
    """

    line: int
    text: str
    words: list[str]
    label: str | None
    pins: list[str]

    def single_number(self) -> int | None:
        """Return the nonnegative integer that the row consists of, or None if it holds anything else."""
        words = trim_empty_cells(self.words)
        if len(words) == 1 and re.fullmatch("[0-9]{1,18}", words[0]):
            return int(words[0])
        return None

    def is_numeric(self) -> bool:
        """Return whether every word is an integer or stands for no pin."""
        return all(map(is_numeric, self.words))

    def looks_like_pins(self) -> bool:
        """Return whether the row has a label, or consists mostly of numbers and short names."""
        return bool(self.label) or self.has_typical_pins()

    def has_typical_pins(self) -> bool:
        """Return whether more than half of the words after the label are numbers or short names."""
        words = [word for word in self.pins if word]
        return 2 * sum(map(is_typical_pin, words)) > len(words)

    def with_label_as_pin(self) -> "Row":
        """Return the row with all its words as pins, for when its first word only resembles a label."""
        return self._replace(pins=self.words)


class Sheet(NamedTuple):
    """The rows of a table.

    Attributes:
        rows: The rows that hold at least one word.
        empty_rows: The rows that consist of empty cells, such as ``,,``.
        is_padded: Whether empty cells at the end of the rows are padding. Otherwise they are positions without a pin.
    """

    rows: list[Row]
    empty_rows: list[Row]
    is_padded: bool


def read_sheet(text: str, declared_separator: str | None = None) -> Sheet:
    """Return the rows of a text. ``declared_separator`` is given for a file that is known to be CSV or TSV.

    Raise NotABox if the text has no words.
    """
    declaration = SEPARATOR_DECLARATION.match(text)
    if declaration:
        declared_separator = declaration[1]
        text = "\n" + text[declaration.end() :]  # The newline keeps the line numbers right.
    _refuse_spreadsheet_errors(text)
    is_csv = declared_separator is not None
    lines = list(logical_lines(text, is_csv))
    if not any(line.text.strip(" \t,;") for line in lines):
        raise NotABox("the file is empty", line=1)

    separator = _detect_separator(lines, declared_separator)
    rows = [_parse_row(line, separator) for line in lines]
    if separator and not is_csv and not _is_only_separator(separator, rows):
        separator = None
        rows = [_parse_row(line, None) for line in lines]
    rows = _with_floats_as_integers(rows)

    filled_rows = [row for row in rows if any(row.words)]
    if not filled_rows:
        raise NotABox("the file is empty", line=1)
    if not separator:
        return Sheet(filled_rows, [], is_padded=True)
    empty_rows = [row for row in rows if not any(row.words)]
    return Sheet(filled_rows, empty_rows, is_padded=not _empty_cell_is_no_pin(filled_rows, is_csv))


def _refuse_spreadsheet_errors(text: str) -> None:
    """Raise an InputError for a cell like ``#N/A``, which would otherwise be read as a comment or as a net."""
    if "#" not in text:
        return
    for match in SPREADSHEET_ERROR.finditer(text):
        position = match.start(1)
        line_start = text.rfind("\n", 0, position) + 1
        if not COMMENT_START.search(text[line_start:position]):
            cause = f"a cell holds the spreadsheet error {match[1]}; write a net's name, or 0 where there is no pin"
            raise InputError(cause, line=text.count("\n", 0, position) + 1)


def _detect_separator(lines: list[Line], declared: str | None) -> str | None:
    """Return the character that separates the cells of the last two lines, or None if they share none.

    Earlier lines are not examined, because a title may hold any punctuation. The declared separator is preferred, and
    then one that occurs equally often in both lines.
    """
    filled_lines = [line.text for line in lines if line.text.strip(" \t,;")]
    last_lines = [QUOTED_TEXT.sub("q", text) for text in filled_lines[-2:]]
    candidates = [declared, ",", ";", "\t"] if declared else [",", ";", "\t"]
    if not declared and not any(";" in text.rstrip()[:-1] for text in last_lines):
        candidates.remove(";")  # A semicolon only ends these lines, as it ends a statement in C.
    present = [mark for mark in candidates if all(mark in text for text in last_lines)]
    for mark in present:
        counts = {text.count(mark) for text in last_lines}
        if mark == declared or len(counts) == 1:
            return mark
    return present[0] if present else None


def _parse_row(line: Line, separator: str | None) -> Row:
    words = _split_row(line.text, separator, line.number)
    label = LABEL_PREFIX.match(line.text)
    if not label:
        return Row(line.number, line.text, words, None, words)
    pins = _split_row(line.text[label.end() :], separator, line.number)
    return Row(line.number, line.text, words, SIDE_OF_LABEL[label[1].lower()], pins)


def _split_row(text: str, separator: str | None, line: int) -> list[str]:
    """Return the words of a list in brackets, or else the cells between the separators, or else the plain words."""
    check_row_limits(text, line)
    bracketed = BRACKETED_LIST.fullmatch(text)
    if bracketed:
        inside = "".join(bracketed.groups(default=""))
        return _split_list(inside, line)
    if LIST_AT_START.match(text):
        raise format_error(line, "this line has more text after its list")
    if not separator or separator not in text:
        return split_words(text, line)
    try:
        return split_csv(text, separator)
    except csv.Error as error:
        raise InputError(f"the row's cells can't be read ({error})", line=line) from None


def _split_list(inside: str, line: int) -> list[str]:
    """Return the items of a list as a program would print it, perhaps with single quotes and None for no pin."""
    double_quoted = SINGLE_QUOTED_WORD.sub(r'"\1"', inside)
    words = trim_empty_cells(split_words(double_quoted, line))
    return ["0" if word == "None" else word for word in words]


def _is_only_separator(separator: str, rows: list[Row]) -> bool:
    """Return whether a file that is not declared as CSV should be read as CSV, given its rows when split that way.

    The alternative is that blanks separate pins too, as in ``1 2, 3 4``.
    """
    filled_rows = [row for row in rows if any(row.words)]
    data = [row for row in filled_rows if row.label]
    if not data:
        data = [row for row in filled_rows if len(row.words) == len(filled_rows[-1].words)]
    if len(data) < 2:
        return False
    if any('"' in row.text for row in data):
        return True

    cells = [cell for row in data for cell in row.pins]
    split_cells = [ANY_SEPARATOR.split(cell) for cell in cells]
    compound_cells = [words for words in split_cells if len(words) > 1]
    if any("0" in words or all(map(is_numeric, words)) for words in compound_cells):
        return False
    if compound_cells:
        # A cell like `data in` is one name or two. The right reading leaves fewer nets with a single pin.
        all_words = [word for words in split_cells for word in words]
        return singleton_share(cells) <= singleton_share(all_words)
    if separator != "\t":
        return True
    # Repeated tabs may only align the rows. They are empty cells if the rows have them in different places, and if
    # no 0 marks a position without a pin.
    empty_cell_patterns = {tuple(not cell for cell in row.pins) for row in data}
    return len(empty_cell_patterns) > 1 and "0" not in cells


def _empty_cell_is_no_pin(rows: list[Row], is_csv: bool) -> bool:
    """Return whether the file writes an empty cell for a position without a pin, so that one at the end counts too."""
    pin_rows = [row.pins for row in rows if row.label]
    if not pin_rows:
        pin_rows = [row.words for row in rows[-2:]]
    if any("" in trim_empty_cells(pins) for pins in pin_rows):
        return True
    return is_csv and not any("0" in pins for pins in pin_rows)


def _with_floats_as_integers(rows: list[Row]) -> list[Row]:
    """Return the rows with ``1.0`` and ``0.0`` as ``1`` and ``0``, if they are a channel saved as floats.

    NumPy and pandas save a table that way. Without this step, ``0.0`` would be a net that joins all empty positions.
    The names stay as typed if there is no such zero, or if the last two rows hold anything but such numbers.
    """
    last_pins = [word for row in rows[-2:] for word in row.pins if word]
    if not last_pins or not all(map(DECIMAL.fullmatch, last_pins)):
        return rows
    decimals = [word for row in rows for word in row.pins if DECIMAL.fullmatch(word)]
    values = {word: Decimal(word) for word in set(decimals)}
    integer_of = {word: str(int(value)) for word, value in values.items() if value == int(value)}
    integers = set(integer_of.values())
    if len(integers) < len(values) or "0" not in integers:
        return rows
    if singleton_share([integer_of[word] for word in decimals]) > 0.5:
        return rows  # Most nets would have one pin, so this is some other table of numbers.

    def respell(words: list[str]) -> list[str]:
        return [integer_of.get(word, word) for word in words]

    return [row._replace(words=respell(row.words), pins=respell(row.pins)) for row in rows]
