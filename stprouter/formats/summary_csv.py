"""Writing the summary.csv of a batch, which has a header and then one row for each instance."""

import csv
import io
from collections.abc import Sequence

from stprouter.base.errors import printable
from stprouter.model.result import BatchRow

# A spreadsheet runs a cell that starts with one of these characters as a formula.
FORMULA_STARTS = ("=", "+", "-", "@")


def summary_text(rows: Sequence[BatchRow]) -> str:
    """Return the rows as CSV, under a header with the names of their fields."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(BatchRow._fields)
    for row in rows:
        writer.writerow(_escape(value) if isinstance(value, str) else value for value in row)
    return text.getvalue()


def _escape(text: str) -> str:
    """Return the text with its control characters spelled out, and after an apostrophe if it starts like a formula."""
    if text.lstrip().startswith(FORMULA_STARTS):
        return "'" + printable(text)
    return printable(text)
