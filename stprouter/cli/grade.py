"""The command `stprouter grade`, which compares many routings of one instance with the optimum."""

import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from stprouter.base.errors import InputError
from stprouter.cli import options as shared
from stprouter.cli.exit_codes import ExitCode
from stprouter.cli.signals import interruptible_deadline
from stprouter.formats.files import STDIN, check_not_an_input, check_writable, write_text
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import GradeRow, Result
from stprouter.views.messages import say, warn

# The JSON output has these keys of the result of the solve.
BEST_KEYS = ("status", "stop", "cost", "lower_bound", "tracks", "tracks_lower_bound", "proof", "reason", "seconds")


@click.command("grade")
@click.argument("box", type=shared.INPUT)
@click.argument("paths", type=shared.INPUT, nargs=-1, required=True, metavar="ROUTING...")
@click.option(
    "-o",
    "--output",
    type=shared.OUTPUT,
    metavar="FILE.csv",
    help="Also write the table to this CSV file. `-` writes it to standard output, in place of the summary."
    "  [default: no file]",
)
@shared.json_option
@shared.time_limit_option("Solve the box for about this many seconds. Checking the routings does not count.")
@shared.threads_option("Solve the box with this many threads.")
@shared.model_options
@shared.quiet_option
def command(
    box: Path,
    paths: tuple[Path, ...],
    output: Path | None,
    as_json: bool,
    model: ModelOptions,
    quiet: bool,
    **search_options: Any,
) -> ExitCode:
    """Compare many routings of one box with the optimum.

    The command checks each routing, solves the box once, and gives one row for each routing. Its verdict is `optimal`
    (with a proof), `legal`, `illegal` or `unreadable`. The `excess` is its cost minus the best cost known, and the
    `gap` is (cost - lower bound) / cost. The exit code is 0 whatever the verdicts are.

    BOX is the instance, in any format that `stprouter solve` reads.

    ROUTING... is a list of files and folders. A folder stands for all files in it and in its subfolders, except the
    hidden ones. A routing is a result, JSON or YAML with the key `nets`, a channel's routing with lines .begin, .H, .V
    and .end, or a .route, .ost or .sol file.

    \b
    Example:
      stprouter grade channel.txt submissions -o grades.csv
    """
    from stprouter.checker.supplied_routing import RoutingChecker
    from stprouter.formats.instance import read_instance
    from stprouter.grading.files import find_routing_files
    from stprouter.grading.grade import grade_submissions
    from stprouter.grading.submissions import check_submissions

    options = Options(**search_options)
    shared.reject_two_stdin_inputs(box, STDIN if any(path is STDIN for path in paths) else None)
    instance = read_instance(box, model)
    warn(instance.warnings, box)
    scan = find_routing_files(paths, instance.files)
    if output:
        _check_output(output, as_json, [*instance.files, *(file.path for file in scan.routings)])
    if not quiet:
        for path, reason in scan.passed_over.items():
            say(f"passed over: {path}: {reason}")

    checker = RoutingChecker(instance)
    submissions, best_routing = check_submissions(checker, scan.routings)
    interrupt = interruptible_deadline(0)
    deadline = interrupt.child(options.time_limit)
    from stprouter.solving.solve import solve
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watcher:
        result = solve(instance, options, deadline, watcher, best_routing, diagnose=False, formats=())
    warn(result.warnings[len(instance.warnings) :])  # The warnings about the input were shown above.
    _report(grade_submissions(checker, submissions, result), result, output, as_json)
    return ExitCode.INTERRUPTED if interrupt.requested_stop else ExitCode.SUCCESS


def _check_output(output: Path, as_json: bool, inputs: Sequence[Path]) -> None:
    """Raise InputError now, before the solve, if the table cannot or must not be written to this path."""
    if output.suffix.lower() not in ("", ".csv"):
        raise InputError("the grades are written as .csv; for JSON, use --json", str(output))
    if as_json and shared.is_stdout(output):
        raise InputError("standard output can hold the CSV or the JSON, but not both")
    check_not_an_input(output, inputs)
    check_writable(output)


def _report(rows: Sequence[GradeRow], result: Result, output: Path | None, as_json: bool) -> None:
    """Write the CSV file if there is one, and print the table or the JSON."""
    from stprouter.formats.result_writer import json_text
    from stprouter.formats.summary_csv import csv_text
    from stprouter.views.grade_report import grades_text

    try:
        if output:
            write_text(output, csv_text(GradeRow._fields, rows))
    finally:  # The grades must not be lost if the disk is full.
        if as_json:
            best = {key: getattr(result, key) for key in BEST_KEYS}
            click.echo(json_text({"best": best, "rows": [row._asdict() for row in rows]}), nl=False)
        elif not (output and shared.is_stdout(output)):
            is_terminal = sys.stdout and sys.stdout.isatty()
            click.echo(grades_text(rows, result, shutil.get_terminal_size().columns if is_terminal else None))
