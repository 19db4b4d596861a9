"""The rows of summary.csv."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from typing import Any, NamedTuple

from stprouter.model.errors import printable

FORMULA_STARTS = tuple("=+-@")


class Row(NamedTuple):
    name: str
    status: str
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    message: str | None = None
    file: str = ""

    @classmethod
    def of(cls, name: str, file: str, data: dict[str, Any]) -> Row:
        """From the data of a result."""
        message = data["reason"] or (None if data["stop"] == "proved" else f"stop: {data['stop']}")
        figures = (data[key] for key in ("cost", "lower_bound", "gap", "seconds"))
        return cls._make([name, data["status"], *figures, message, file])


def summary_text(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Row._fields, *(map(_cell, row) for row in rows)])
    return text.getvalue()


def _cell(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(FORMULA_STARTS) + printable(value)
