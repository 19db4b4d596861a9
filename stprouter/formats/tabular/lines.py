"""Splitting the text of a table into logical lines, without comments.

A comment starts with ``#`` or ``//``, or with ``%`` at the start of a line. A logical line continues over several
lines of the file if a list in brackets or a quoted cell is still open, or if a label stands alone above its pins.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from stprouter.base.errors import InputError, NotABox
from stprouter.base.limits import MAX_NODES
from stprouter.formats.tabular.errors import format_error
from stprouter.formats.tabular.words import LABEL, LABEL_PREFIX, QUOTED_TEXT

COMMENT_LINE = re.compile(r"\s*(#|//|%)")
# These two also match quoted text, so that a `#` inside quotes is skipped. Their group is the comment.
TRAILING_COMMENT = re.compile(r'"[^"]*"|(\s(?:#|//).*)')
# In CSV a blank must also follow the `#`, because a cell may start with that character.
TRAILING_CSV_COMMENT = re.compile(r'"[^"]*"|(\s(?:#|//)\s.*)')
LABEL_ALONE = re.compile(LABEL + r"\s*[:=]?\s*")
OPEN_QUOTED_CELL = re.compile(r'(?:^|[,;\t]) *"(?:[^"]|"")*$')

# A row is wide if it has more cells than a line of a channel that is written column by column.
MAX_NARROW_CELLS = 3
# No layout has nearly this many wide rows, so reading stops there.
MAX_WIDE_ROWS = 100


class Line(NamedTuple):
    """A logical line, and the number of the line of the file on which it starts."""

    number: int
    text: str


def logical_lines(text: str, is_csv: bool) -> Iterator[Line]:
    """Yield the logical lines of the text that are not blank. ``is_csv`` says that it is declared as CSV or TSV.

    Raise NotABox if a quote or a list never ends, or if there are more than ``MAX_WIDE_ROWS`` wide rows.
    """
    if text.count("\n") > MAX_NODES:
        raise InputError(f"the file has more lines than the limit of {MAX_NODES:,} nodes allows", line=MAX_NODES)
    lines = _lines_without_comments(text, is_csv)
    wide_lines: list[int] = []
    for line in lines:
        yield _join_continuation(line, lines, is_csv)
        if _is_wide(line.text):
            wide_lines.append(line.number)
        if len(wide_lines) > MAX_WIDE_ROWS:
            raise format_error(wide_lines[0], "from here on there are too many rows for any box", not_a_box=True)


def _lines_without_comments(text: str, is_csv: bool) -> Iterator[Line]:
    trailing_comment = TRAILING_CSV_COMMENT if is_csv else TRAILING_COMMENT
    for number, content in enumerate(text.split("\n"), 1):
        if content.strip(" ") and not COMMENT_LINE.match(content):
            yield Line(number, trailing_comment.sub(_keep_unless_comment, content))


def _keep_unless_comment(match: re.Match[str]) -> str:
    return "" if match[1] else match[0]


def _join_continuation(line: Line, following: Iterator[Line], is_csv: bool) -> Line:
    """Return the logical line that starts with ``line``, and consume the lines of ``following`` that belong to it."""
    if not is_csv and LABEL_ALONE.fullmatch(line.text):
        pins = next(following, None)
        label = line.text.rstrip(" \t:=")
        line = Line(line.number, f"{label}: {pins.text if pins else ''}")
    if is_csv and _opens_quote(line.text):
        return _join_quoted_cell(line, following)
    if not is_csv and _opens_list(line.text):
        return _join_list(line, following)
    return line


def _opens_quote(text: str) -> bool:
    return text.count('"') % 2 == 1 and bool(OPEN_QUOTED_CELL.search(text))


def _opens_list(text: str) -> bool:
    """Return whether the pins of a line start with a square bracket that the line does not close."""
    label = LABEL_PREFIX.match(text)
    pins = text[label.end() :] if label else text
    pins = QUOTED_TEXT.sub("", pins).lstrip()
    return pins.startswith("[") and pins.count("[") > pins.count("]")


def _join_quoted_cell(first: Line, following: Iterator[Line]) -> Line:
    parts = [first.text]
    for line in following:
        parts.append(line.text)
        if line.text.count('"') % 2 == 1:
            return Line(first.number, "\n".join(parts))
    raise NotABox("this line opens a quote that never ends", line=first.number)


def _join_list(first: Line, following: Iterator[Line]) -> Line:
    parts = [first.text]
    for line in following:
        parts.append(line.text)
        if line.text.count("]") > line.text.count("["):
            return Line(first.number, " ".join(parts))
    raise NotABox("this line opens a list that never ends", line=first.number)


def _is_wide(text: str) -> bool:
    """Return whether a line has more than ``MAX_NARROW_CELLS`` cells. A long line is not split to its end."""
    if re.search("[,;\t]", text):
        cells = re.split(r"[,;]|\t+", text.strip(" \t,;"), maxsplit=MAX_NARROW_CELLS)
    else:
        cells = text.split(maxsplit=MAX_NARROW_CELLS)
    return len(cells) > MAX_NARROW_CELLS
