"""Show the outcome of `grade` on the screen."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from stprouter.base.errors import printable
from stprouter.model.result import GradeRow, Result
from stprouter.views.summary import status_text, table

TEXT_COLUMNS = ("file", "verdict")  # The other columns before the message hold numbers, which are aligned right.
SEPARATOR = "  "
MESSAGE_INDENT = "    "


def grades_text(rows: Sequence[GradeRow], result: Result, width: int | None) -> str:
    """Return a table with a row for each routing, and under it the best routing known and the count of each verdict.

    `width` is that of the terminal, or None if lines may have any length.
    """
    tracks = f"{result.tracks} (at least {result.tracks_lower_bound} are needed)"
    best = [
        ("status", status_text(result.status, result.stop)),
        ("reason", result.reason),
        ("tracks", tracks if result.routed and result.tracks else None),
        ("cost", result.cost),
        ("lower bound", result.lower_bound),
    ]
    counts = Counter(row.verdict for row in rows)
    parts = [
        "\n".join(_table_lines(rows, width)),
        table(f"{result.box.name}: the best routing known", best),
        ", ".join(f"{count} {verdict}" for verdict, count in sorted(counts.items())),
    ]
    return "\n\n".join(parts)


def _table_lines(rows: Sequence[GradeRow], width: int | None) -> Iterator[str]:
    """Yield the lines of the table. If a row is too long for the terminal, each message goes under its row."""
    header, *lines = _aligned_lines(rows)
    messages = [printable(row.message or "") for row in rows]
    longest_message = max(map(cell_len, messages))
    if width is None or cell_len(header + SEPARATOR) + longest_message <= width:
        yield f"{header}{SEPARATOR}message" if longest_message else header
        for line, message in zip(lines, messages, strict=True):
            yield f"{line}{SEPARATOR}{message}".rstrip()
        return
    yield header
    for line, message in zip(lines, messages, strict=True):
        yield line.rstrip()
        yield from textwrap.wrap(message, width, initial_indent=MESSAGE_INDENT, subsequent_indent=MESSAGE_INDENT)


def _aligned_lines(rows: Sequence[GradeRow]) -> list[str]:
    """Return the header and the rows without their messages. A column that is empty in every row is left out."""
    columns = []
    for title in GradeRow._fields:
        cells = [_cell_text(title, getattr(row, title)) for row in rows]
        if title != "message" and any(cells):
            columns.append(_padded([title, *cells], is_text=title in TEXT_COLUMNS))
    return [SEPARATOR.join(cells) for cells in zip(*columns, strict=True)]


def _cell_text(title: str, value: object) -> str:
    if value is None:
        return ""
    return f"{value:.2%}" if title == "gap" else printable(str(value))


def _padded(cells: list[str], is_text: bool) -> list[str]:
    """Return the cells of a column with equal widths on the screen, where some characters are twice as wide."""
    width = max(map(cell_len, cells))
    padded = []
    for cell in cells:
        blanks = " " * (width - cell_len(cell))
        padded.append(cell + blanks if is_text else blanks + cell)
    return padded
