"""Progress on standard error: one live line on a terminal, and plain lines in a pipe."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from stprouter.model.progress import Progress, Watcher
from stprouter.views.messages import say

LINE_SECONDS = 1.0  # between plain lines that bring a better cost or bound
QUIET_SECONDS = 10.0  # between those that bring nothing


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Watcher | None]:
    if quiet or not sys.stderr:
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)

        def show(progress: Progress) -> None:
            with suppress(OSError):  # the terminal has hung up
                live.update(Text(_line(progress), no_wrap=True), refresh=True)

        live.start()
        try:
            yield show
        finally:
            with suppress(OSError):
                live.stop()
    else:
        yield _Lines()


def _line(progress: Progress) -> str:
    stage, seconds, cost, bound, tracks, overlaps = progress
    gap = f"{(cost - bound) / cost:.2%}" if cost and bound is not None else None
    known = {"tracks": tracks, "overlaps": overlaps, "best": cost, "bound": bound, "gap": gap}
    return f"{seconds:6.1f} s  {stage:<14}" + "".join(f"  {k} {v}" for k, v in known.items() if v is not None)


class _Lines:
    def __init__(self) -> None:
        self.last = Progress("", -QUIET_SECONDS)
        self.stages: set[str] = set()

    def __call__(self, progress: Progress) -> None:
        wait = QUIET_SECONDS if progress[2:] == self.last[2:] else LINE_SECONDS
        if progress.stage not in self.stages or progress.seconds >= self.last.seconds + wait:
            self.last = progress
            self.stages.add(progress.stage)
            say(_line(progress).rstrip())
