"""When to stop."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

POLL = 0.02  # seconds between looks at the clock while another thread or process works


class Stopped(Exception):
    """Unwinds the search. All that it has established is in the ledger by then."""


class Clock:
    """A deadline, and a flag that any thread may raise. A child also stops when its parent does."""

    def __init__(self, seconds: float = 0, parent: Clock | None = None, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.deadline = self.started + seconds if seconds else math.inf
        self.parent = parent
        self.halted: str | None = None
        self.cleanups: set[Callable[[], None]] = parent.cleanups if parent else set()

    def child(self, seconds: float = 0) -> Clock:
        return Clock(seconds, self)

    def halt(self, why: str) -> None:
        self.halted = self.halted or why

    def why(self) -> str | None:
        """The reason to stop, if there is one."""
        inherited = self.parent.why() if self.parent else None
        return self.halted or inherited or ("time-limit" if time.monotonic() >= self.deadline else None)

    def check(self) -> None:
        if self.why():
            raise Stopped

    @contextmanager
    def cleaning(self, cleanup: Callable[[], None]) -> Iterator[None]:
        """Call `cleanup` on leaving. If this thread is too slow to stop, whoever abandons it does."""
        self.cleanups.add(cleanup)
        try:
            yield
        finally:
            cleanup()
            self.cleanups.discard(cleanup)

    def clean_up(self) -> None:
        for cleanup in list(self.cleanups):
            cleanup()

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def left(self) -> float:
        return min(self.deadline - time.monotonic(), self.parent.left() if self.parent else math.inf)


@contextmanager
def interrupting(clock: Clock, interrupt: Callable[[], object]) -> Iterator[None]:
    """For a library's solver, which sees no clock: keep calling `interrupt` once the clock has stopped."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(POLL):
            if clock.why():
                interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
