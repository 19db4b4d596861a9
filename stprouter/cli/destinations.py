"""Where `solve` and `bound` send their answer and their log."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stprouter.base.deadline import Deadline
from stprouter.base.search_log import SearchLog
from stprouter.cli.options import Callback, is_stdout
from stprouter.model.result import Bound, Result


@dataclass(frozen=True)
class Destinations:
    """The values of the options `-o`, `--json` and `--log`.

    Attributes:
        output: The file for the answer, if there is one.
        as_json: Whether the answer is printed as JSON, in place of its summary.
        log_file: The file for the log, if there is one.
    """

    output: Path | None
    as_json: bool
    log_file: Path | None

    def check_log_file(self, inputs: Iterable[Path]) -> None:
        """Raise InputError if the log cannot be written, or would replace one of these inputs or the answer."""
        if self.log_file:
            from stprouter.formats.log_csv import check_log_path

            check_log_path(self.log_file, inputs, self.output)

    def new_log(self, deadline: Deadline) -> SearchLog | None:
        """Return an empty log that counts its time as the deadline does, or None if no log is wanted."""
        return SearchLog(deadline.elapsed) if self.log_file else None

    def write_log(self, log: SearchLog | None, answer: Result | Bound) -> None:
        """Write the rows of the log that lead to this answer, if a log is wanted."""
        if log and self.log_file:
            from stprouter.formats.log_csv import write_log

            write_log(self.log_file, log.rows(answer))


def with_destinations(callback: Callback) -> Callback:
    """Pass the options `-o`, `--json` and `--log` to a command as the one argument `destinations`.

    `-o -` is the same as `--json`.
    """

    @functools.wraps(callback)
    def collect_and_call(output: Path | None, as_json: bool, log_file: Path | None, **other_arguments: Any) -> Any:
        if output and is_stdout(output) and not output.suffix:
            output = None
            as_json = True
        return callback(destinations=Destinations(output, as_json, log_file), **other_arguments)

    return collect_and_call
