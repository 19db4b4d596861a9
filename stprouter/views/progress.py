"""Show the progress of a search on standard error: as one live line on a terminal, and as a log in a pipe."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from stprouter.model.progress import Progress, Watcher
from stprouter.views.messages import say

SECONDS_BETWEEN_CHANGES = 1.0  # The log waits this long before a line whose figures have changed.
SECONDS_BETWEEN_REPEATS = 10.0  # It waits this long before a line whose figures have not.


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Watcher | None]:
    """Yield a callback that shows each progress report, or None if nothing is to be shown."""
    if quiet or not sys.stderr:
        yield None
    elif sys.stderr.isatty():
        with _live_line() as show:
            yield show
    else:
        yield _ProgressLog()


@contextmanager
def _live_line() -> Iterator[Watcher]:
    """Yield a callback that rewrites one line of the terminal, and erase that line at the end.

    Errors in writing are ignored, because the search must go on even if the terminal hangs up.
    """
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)

    def show(progress: Progress) -> None:
        with suppress(OSError):
            live.update(Text(_progress_text(progress), no_wrap=True), refresh=True)

    live.start()
    try:
        yield show
    finally:
        with suppress(OSError):
            live.stop()


class _ProgressLog:
    """A callback that prints a line when a stage first appears, and otherwise at a limited rate."""

    def __init__(self) -> None:
        self._last_printed = Progress("", -SECONDS_BETWEEN_REPEATS)
        self._seen_stages: set[str] = set()

    def __call__(self, progress: Progress) -> None:
        has_changed = _figures(progress) != _figures(self._last_printed)
        pause = SECONDS_BETWEEN_CHANGES if has_changed else SECONDS_BETWEEN_REPEATS
        if progress.stage not in self._seen_stages or progress.seconds >= self._last_printed.seconds + pause:
            self._last_printed = progress
            self._seen_stages.add(progress.stage)
            say(_progress_text(progress).rstrip())


def _figures(progress: Progress) -> dict[str, object]:
    """Return those figures of a report that are known, by the labels under which they are shown."""
    cost = progress.cost
    bound = progress.lower_bound
    gap = f"{(cost - bound) / cost:.2%}" if cost and bound is not None else None
    figures: dict[str, object] = {
        "tracks": progress.tracks,
        "overlaps": progress.overlaps,
        "overflow": progress.overflow,
        "tiles": progress.tiles,
        "opens": progress.opens,
        "violations": progress.violations,
    }
    figures |= {"best": cost, "bound": bound, "gap": gap}
    return {label: value for label, value in figures.items() if value is not None}


def _progress_text(progress: Progress) -> str:
    figures = "".join(f"  {label} {value}" for label, value in _figures(progress).items())
    return f"{progress.seconds:6.1f} s  {progress.stage:<14}{figures}"
