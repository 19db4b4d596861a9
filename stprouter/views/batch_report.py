"""A batch on the screen: a progress bar, and then a table."""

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

PIPE_WIDTH = 400  # so that a row stays one line


@contextmanager
def counting(total: int, quiet: bool) -> Iterator[Callable[[BatchRow], None]]:
    console = Console(stderr=True, quiet=quiet)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("routing", total=total)

        def count(row: BatchRow) -> None:
            bar.advance(task)
            if not console.is_terminal and not quiet:
                say(printable(f"{bar.tasks[0].completed:.0f}/{total}  {row.file}: {row.status}"))

        yield count


def rows_text(rows: Sequence[BatchRow]) -> str:
    numbers = [Column(title, justify="right") for title in ("cost", "bound", "gap", "seconds")]
    table = Table(Column("file", overflow="fold"), "status", *numbers, "message", box=None)
    for row in rows:
        gap = None if row.gap is None else f"{row.gap:.2%}"
        cells = (row.file, row.status, row.cost, row.lower_bound, gap, row.seconds, row.message)
        table.add_row(*(Text("" if cell is None else printable(str(cell))) for cell in cells))
    console = Console()
    console.width = console.width if console.is_terminal else PIPE_WIDTH
    counts = Counter(row.status for row in rows)
    with console.capture() as captured:
        console.print(table)
        console.print(Text(", ".join(f"{count} {status}" for status, count in sorted(counts.items()))))
    return captured.get()
