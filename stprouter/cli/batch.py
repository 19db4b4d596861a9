"""The command `stprouter batch`, which solves all instances in a folder. The package `batch` does the work."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError, printable
from stprouter.cli import options as shared
from stprouter.cli.exit_codes import ExitCode
from stprouter.cli.signals import interruptible_deadline
from stprouter.formats.files import check_writable, write_text
from stprouter.model.options import ModelOptions, Options, cores
from stprouter.model.result import BatchRow
from stprouter.views.messages import say, warn

if TYPE_CHECKING:
    from stprouter.batch.jobs import FolderScan, Job
    from stprouter.batch.runner import Batch
    from stprouter.workers.interface import Workers


@click.command("batch")
@click.argument("folder", type=shared.PATH)
@click.option(
    "-o",
    "--output",
    type=shared.PATH,
    required=True,
    metavar="OUT",
    help="Write the results into this folder, which is created if necessary.",
)
@click.option(
    "--jobs",
    "parallel_jobs",
    type=click.IntRange(1),
    metavar="N",
    help="Solve this many boxes at a time.  [default: the number of cores, or enough to keep a cluster busy]",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Solve on the Dask cluster whose scheduler has this address, as in tcp://HOST:8786. This needs the package "
    "`distributed`.  [default: solve on this machine]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the summary as one JSON object, in place of the table.")
@shared.method_option
@shared.solver_option
@shared.time_limit_option("Give each box at most this many seconds.")
@shared.threads_option(
    "Search with this many threads for each box.", default="the cores divided among the jobs, or 1 on a cluster"
)
@shared.gap_option
@shared.seed_option
@shared.certify_option
@shared.model_options
@shared.quiet_option
def command(
    folder: Path,
    output: Path,
    parallel_jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    model: ModelOptions,
    quiet: bool,
    **search_options: Any,
) -> ExitCode:
    """Solve every box in a folder and its subfolders.

    FOLDER is searched for QOBLIB folders, and for files with the suffix of a format that stprouter reads.

    The result for NAME.yaml is written to OUT/NAME.json, and OUT/summary.csv gets one row for each box. If you run
    the command again, it skips the boxes that are already done.

    \b
    Example:
      stprouter batch boxes -o results --time-limit 10
    """
    from stprouter.backends.lp_solver import check_solver
    from stprouter.batch.jobs import SUMMARY_NAME, find_jobs
    from stprouter.batch.runner import Batch
    from stprouter.formats.summary_csv import csv_text

    options = Options(**search_options)
    if not scheduler:  # A cluster may have a solver that this machine lacks.
        check_solver(options)
    if "-" in (str(folder), str(output)):
        raise InputError("a batch reads and writes folders, so neither can be `-`; use --json for standard output")
    scan = find_jobs(folder, output, model)
    check_writable(output / SUMMARY_NAME)
    _report_other_files(scan, quiet)

    workers = _make_workers(scheduler, parallel_jobs, len(scan.jobs))
    if options.threads is None:
        threads = 1 if scheduler else max(1, cores() // workers.count)
        options = replace(options, threads=threads)
    deadline = interruptible_deadline(0)  # The time limit is for each box, and the batch as a whole has none.
    with closing(workers):
        rows = _run_with_progress(Batch(model, options, workers, deadline), scan.jobs, quiet)

    write_text(output / SUMMARY_NAME, csv_text(BatchRow._fields, rows))
    _print_summary(rows, as_json)
    if deadline.requested_stop:
        return ExitCode.INTERRUPTED
    if any(row.status in ("error", "unknown") for row in rows):
        return ExitCode.FAULT
    return ExitCode.SUCCESS


def _report_other_files(scan: FolderScan, quiet: bool) -> None:
    """Say which files of the folder will not be solved. Those that were rejected by content are always named."""
    if scan.rejected_by_name and not quiet:
        first, *others = scan.rejected_by_name
        files = f"{first} and {len(others)} more" if others else str(first)
        say(printable(f"passed over, because the name is not that of a box: {files}"))
    for error in scan.rejected_by_content:
        # The list of all formats would be noise if it were repeated for each file.
        cause = str(error).partition("; the formats are")[0]
        say(printable(f"passed over: {cause}"))


def _make_workers(scheduler: str | None, parallel_jobs: int | None, total_jobs: int) -> Workers:
    """Return the workers of the Dask cluster at this address, or local workers if there is no address."""
    from stprouter.workers.local import LocalWorkers

    if scheduler:
        from stprouter.workers.cluster import ClusterWorkers

        return ClusterWorkers(scheduler, parallel_jobs, Deadline())
    return LocalWorkers(min(parallel_jobs or cores(), total_jobs))


def _run_with_progress(batch: Batch, jobs: list[Job], quiet: bool) -> list[BatchRow]:
    """Run the jobs, and show the warnings of each as it ends. Return the rows of the summary, sorted by file."""
    from stprouter.views.batch_report import showing_batch_progress

    rows = []
    with showing_batch_progress(len(jobs), quiet) as advance:
        for row in batch.run(jobs):
            rows.append(row)
            warn(batch.warnings.pop(row.file, ()), row.file)
            advance(row)
    return sorted(rows, key=lambda row: row.file)


def _print_summary(rows: list[BatchRow], as_json: bool) -> None:
    from stprouter.formats.result_writer import json_text
    from stprouter.views.batch_report import batch_table_text

    if as_json:
        click.echo(json_text({"rows": [row._asdict() for row in rows]}), nl=False)
    else:
        click.echo(batch_table_text(rows), nl=False, color=True)
