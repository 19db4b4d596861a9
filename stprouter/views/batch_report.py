"""Show a batch on the screen: a progress bar while it runs, and a table at the end."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Column, Table
from rich.text import Text

from stprouter.base.errors import printable
from stprouter.model.result import BatchRow
from stprouter.views.messages import say

PIPE_WIDTH = 400  # In a pipe the table may be this many characters wide, so that a row stays on one line.


@contextmanager
def showing_batch_progress(total: int, quiet: bool) -> Iterator[Callable[[BatchRow], None]]:
    """Yield a function that reports one finished job out of `total` on standard error.

    A terminal gets a progress bar, and a pipe gets a line for each job.
    """
    console = Console(stderr=True, quiet=quiet)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("routing", total=total)

        def report(row: BatchRow) -> None:
            bar.advance(task)
            if not console.is_terminal and not quiet:
                say(printable(f"{bar.tasks[0].completed:.0f}/{total}  {row.file}: {row.status}"))

        yield report


def batch_table_text(rows: Sequence[BatchRow]) -> str:
    """Return a table with a row for each job, followed by the number of jobs of each status."""
    number_columns = [Column(title, justify="right") for title in ("cost", "bound", "gap", "seconds")]
    table = Table(Column("file", overflow="fold"), "status", *number_columns, "message", box=None)
    for row in rows:
        gap = None if row.gap is None else f"{row.gap:.2%}"
        values = (row.file, row.status, row.cost, row.lower_bound, gap, row.seconds, row.message)
        table.add_row(*map(_cell, values))
    status_counts = Counter(row.status for row in rows)
    totals = ", ".join(f"{count} {status}" for status, count in sorted(status_counts.items()))

    console = Console()
    if not console.is_terminal:
        console.width = PIPE_WIDTH
    with console.capture() as captured:
        console.print(table)
        console.print(Text(totals))
    return captured.get()


def _cell(value: object) -> Text:
    """Return a value as a cell of the table. A `Text` keeps rich from reading a file's name as markup."""
    return Text("" if value is None else printable(str(value)))
