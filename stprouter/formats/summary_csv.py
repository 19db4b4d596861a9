"""The summary.csv of a batch."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from typing import Any

from stprouter.base.errors import printable
from stprouter.model.result import BatchRow

FORMULA_STARTS = tuple("=+-@")


def summary_text(rows: Sequence[BatchRow]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([BatchRow._fields, *(map(_cell, row) for row in rows)])
    return text.getvalue()


def _cell(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(FORMULA_STARTS) + printable(value)
