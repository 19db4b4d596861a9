"""Writing the tables of `batch` and `grade` as CSV, so that a spreadsheet runs none of their text as a formula."""

import csv
import io
from collections.abc import Sequence

from stprouter.base.errors import printable

# A spreadsheet runs a cell that starts with one of these characters as a formula.
FORMULA_STARTS = ("=", "+", "-", "@")


def csv_text(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Return the rows as CSV under the header. None becomes an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(_escape(value) if isinstance(value, str) else value for value in row)
    return text.getvalue()


def _escape(text: str) -> str:
    """Return the text with its control characters spelled out, and after an apostrophe if it starts like a formula."""
    if text.lstrip().startswith(FORMULA_STARTS):
        return "'" + printable(text)
    return printable(text)
