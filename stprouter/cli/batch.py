from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from stprouter.base.errors import InputError, printable
from stprouter.cli import options as shared
from stprouter.cli.exits import FAULT, INTERRUPTED, interruptible_deadline
from stprouter.model.options import Options, cores
from stprouter.views.messages import say, warn


@click.command("batch")
@click.argument("folder", type=shared.PATH)
@click.option("-o", "--output", type=shared.PATH, required=True, metavar="OUT", help="The folder of results.")
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Boxes at a time.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on a Dask cluster, as in tcp://HOST:8786.")
@shared.json_option
@shared.search_options
@shared.model_options
@shared.quiet_option
def command(
    folder: Path, output: Path, jobs: int | None, scheduler: str | None, as_json: bool, quiet: bool, **given: Any
) -> int:
    """Solve every box in a folder and its subfolders.

    Writes OUT/<stem>.json for each, and OUT/summary.csv. A second run skips what is done.

    \b
    Example:
      stprouter batch boxes -o results --time-limit 10
    """
    from stprouter.backends.lp_solver import check_solver
    from stprouter.batch.jobs import find_jobs
    from stprouter.batch.runner import Batch
    from stprouter.batch.workers import ClusterWorkers, LocalWorkers, Workers
    from stprouter.formats.files import check_writable, write_text
    from stprouter.formats.result_text import json_text
    from stprouter.formats.summary_csv import summary_text
    from stprouter.views.batch_report import counting, rows_text

    model, options = shared.take_model(given), Options(**given)
    if not scheduler:
        check_solver(options)
    if "-" in (str(folder), str(output)):
        raise InputError("a batch reads a folder and writes a folder, so neither can be -; see --json")
    found, others, doubts = find_jobs(folder, output, model)
    check_writable(summary := output / "summary.csv")
    if others and not quiet:
        more = f" and {len(others) - 1} more" if len(others) > 1 else ""
        say(printable(f"passed over, by their names: {others[0]}{more}"))
    for doubt in doubts:
        say(printable(f"passed over: {doubt}".partition("; the formats are")[0]))
    count = min(jobs or cores(), len(found))
    workers: Workers = ClusterWorkers(scheduler, jobs) if scheduler else LocalWorkers(count)
    options = replace(options, threads=options.threads or (1 if scheduler else max(1, cores() // count)))
    deadline, rows = interruptible_deadline(0), []
    with closing(workers), counting(len(found), quiet) as advance:
        batch = Batch(model, options, workers, deadline)
        for row in batch.run(found):
            rows.append(row)
            warn(batch.warnings.pop(row.file, ()), row.file)
            advance(row)
    rows.sort(key=lambda row: row.file)
    write_text(summary, summary_text(rows))
    if as_json:
        click.echo(json_text({"rows": [row._asdict() for row in rows]}), nl=False)
    else:
        click.echo(rows_text(rows), nl=False, color=True)
    if deadline.requested_stop:
        return INTERRUPTED
    return FAULT if any(row.status in ("error", "unknown") for row in rows) else 0
