"""Writing and reading the CSV file of `--log`. docs/research.md describes its columns."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.base.search_log import LogRow
from stprouter.formats.files import check_not_an_input, check_writable, write_text
from stprouter.model.inequality import USER_CLASS
from stprouter.model.options import CUT_CLASSES

COLUMNS = ("seconds", "event", "node", "lower_bound", "cost", "bound_by", "lp_value", "lp_rows")
CUT_COLUMNS = (*CUT_CLASSES, USER_CLASS)
PLOTTED_COLUMNS = {"seconds", "lower_bound", "cost"}  # A header with these marks a file as a log.


def check_log_path(path: Path, inputs: Iterable[Path], output: Path | None) -> None:
    """Raise InputError unless a log can be written to the path without replacing an input or the output."""
    if path.suffix.lower() not in ("", ".csv"):
        raise InputError("a log is written as .csv", str(path))
    if output and path.resolve() == output.resolve():
        raise InputError("the log and the result need different files", str(path))
    check_not_an_input(path, inputs)
    check_writable(path)


def write_log(path: Path, rows: Sequence[LogRow]) -> None:
    """Write the rows atomically, under a header. A figure that is not known is left empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*COLUMNS, *CUT_COLUMNS])
    for row in rows:
        figures = [getattr(row, column) for column in COLUMNS]
        cells = [f"{figure:.15g}" if isinstance(figure, float) else figure for figure in figures]
        writer.writerow([*cells, *(row.cuts.get(name, 0) for name in CUT_COLUMNS)])
    write_text(path, text.getvalue())


def looks_like_log(text: str) -> bool:
    """Return whether the first line of the text is the header of a log."""
    return _delimiter(text) is not None


def _delimiter(text: str) -> str | None:
    """Return the character between the columns of a log, which a spreadsheet may change, or None for other text."""
    header = text.partition("\n")[0].lower()
    for delimiter in ",;\t":
        if {name.strip(' "') for name in header.split(delimiter)} >= PLOTTED_COLUMNS:
            return delimiter
    return None


def parse_log(text: str) -> list[LogRow]:
    """Return the time, the lower bound and the cost of each row of a log. Raise InputError if one is malformed."""
    reader = csv.reader(io.StringIO(text), delimiter=_delimiter(text) or ",", skipinitialspace=True)
    rows = []
    try:
        header = [name.strip().lower() for name in next(reader)]
        for cells in filter(any, reader):
            if len(cells) != len(header):
                raise InputError(f"this row has {len(cells)} values for {len(header)} columns", line=reader.line_num)
            rows.append(_parse_row(dict(zip(header, cells, strict=True)), reader.line_num))
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", line=reader.line_num) from None
    if not rows:
        raise InputError("this log has no rows")
    return rows


def _parse_row(cells: dict[str, str], line: int) -> LogRow:
    def number(column: str) -> float:
        text = cells.get(column, "")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        proves_infeasibility = column == "lower_bound" and value == math.inf
        if not (0 <= value < math.inf or proves_infeasibility):
            raise InputError(f"`{column}` must be a number of 0 or more, not {quoted(text)}", line=line)
        return value

    return LogRow(
        seconds=number("seconds"),
        event=cells.get("event", ""),
        lower_bound=number("lower_bound") if cells.get("lower_bound", "").strip() else 0,
        cost=number("cost") if cells.get("cost", "").strip() else None,
    )
