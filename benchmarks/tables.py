"""Store measurements in CSV files, summarise their times, and print tables in Markdown."""

import csv
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.harness import Measurement

SHIFT_SECONDS = 1.0  # the shift of the shifted geometric mean

Row = dict[str, str]  # one line of a CSV file, by column; a missing value is the empty string


class ResultTable:
    """A CSV file of measurements. A row that is already in the file is not measured again.

    The key columns identify a row. They are followed by the value columns, and then by `wall` and `megabytes`.
    """

    def __init__(self, path: Path, key_columns: Sequence[str], value_columns: Sequence[str]) -> None:
        self.path = path
        self.key_columns = key_columns
        self.columns = [*key_columns, *value_columns, "wall", "megabytes"]
        self.rows: list[Row] = []
        if path.exists():
            with path.open(newline="") as file:
                self.rows = list(csv.DictReader(file))

    def get_or_measure(
        self, key: Sequence[object], measure: Callable[..., Measurement], *arguments: Any, **keywords: Any
    ) -> Row:
        """Return the row with this key. If there is none, call `measure` with the other arguments and store its row."""
        key_values = dict(zip(self.key_columns, map(str, key), strict=True))
        for row in self.rows:
            if key_values.items() <= row.items():
                return row

        measurement = measure(*arguments, **keywords) | key_values
        row = {}
        for column in self.columns:
            value = measurement.get(column)
            row[column] = "" if value is None else str(value)
        self._append(row)
        print(*row.values(), file=sys.stderr, flush=True)
        return row

    def _append(self, row: Row) -> None:
        self.rows.append(row)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", newline="") as file:
            writer = csv.DictWriter(file, self.columns, lineterminator="\n")
            if file.tell() == 0:
                writer.writeheader()
            writer.writerow(row)


def wall_seconds(row: Row) -> float:
    return float(row["wall"])


def is_proved(row: Row | Measurement) -> bool:
    """Return whether the run ended with a proof of optimality or of infeasibility."""
    return row["status"] in ("optimal", "infeasible")


def is_proved_in_time(row: Row) -> bool:
    """Return whether the run ended with a proof, and within the time limit in its column `limit`."""
    return is_proved(row) and wall_seconds(row) <= float(row["limit"])


def capped_seconds(row: Row) -> float:
    """Return the time to the proof, or the time limit if there was no proof within it."""
    return wall_seconds(row) if is_proved_in_time(row) else float(row["limit"])


def shifted_geometric_mean(rows: Iterable[Row]) -> float:
    """Return the shifted geometric mean of the capped times, which is the usual summary in MIP benchmarks."""
    return geometric_mean([capped_seconds(row) + SHIFT_SECONDS for row in rows]) - SHIFT_SECONDS


def print_table(header: Sequence[str], lines: Iterable[Iterable[object]]) -> None:
    """Print a table in Markdown, followed by an empty line."""
    rule = ["---"] * len(header)
    for cells in [header, rule, *lines]:
        print("| " + " | ".join(map(str, cells)) + " |")
    print()


def print_rows(columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Print these columns of the rows as a table."""
    print_table(columns, [[row[column] for column in columns] for row in rows])
