"""When to stop."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

POLL_SECONDS = 0.02  # seconds between looks at the clock while another thread or process works


class Stopped(Exception):
    """Unwinds the search. All that it has established is in the ledger by then."""


class Deadline:
    """A deadline, and a flag that any thread may raise. A child also stops when its parent does."""

    def __init__(self, seconds: float = 0, parent: Deadline | None = None, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.expires_at = self.started + seconds if seconds else math.inf
        self.parent = parent
        self.requested_stop: str | None = None
        self.cleanups: set[Callable[[], None]] = parent.cleanups if parent else set()

    def child(self, seconds: float = 0) -> Deadline:
        return Deadline(seconds, self)

    def stop(self, why: str) -> None:
        self.requested_stop = self.requested_stop or why

    def stop_reason(self) -> str | None:
        """The reason to stop, if there is one."""
        inherited = self.parent.stop_reason() if self.parent else None
        return self.requested_stop or inherited or ("time-limit" if time.monotonic() >= self.expires_at else None)

    def check(self) -> None:
        if self.stop_reason():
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

    def seconds_left(self) -> float:
        return min(self.expires_at - time.monotonic(), self.parent.seconds_left() if self.parent else math.inf)


@contextmanager
def interrupting(deadline: Deadline, interrupt: Callable[[], object]) -> Iterator[None]:
    """For a library's solver, which sees no clock: keep calling `interrupt` once the clock has stopped."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(POLL_SECONDS):
            if deadline.stop_reason():
                interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
