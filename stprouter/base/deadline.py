"""Time limits and cooperative cancellation.

A search calls `Deadline.check` between its steps. That raises `Stopped` once the time is up or a stop was requested.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

POLL_SECONDS = 0.02  # The time between two checks of a deadline while another thread or process works.


class Stopped(Exception):
    """The deadline has passed, or a stop was requested.

    A search records each result as soon as it has it, so this exception can end the search without losing any.
    """


class Deadline:
    """A time limit, combined with a stop flag that any thread may set.

    Args:
        seconds: The time limit. Zero means that there is none.
        parent: Another deadline. This one also stops when its parent does.
        started: The reading of `time.monotonic()` from which the limit counts. The default is now.
    """

    def __init__(self, seconds: float = 0, parent: Deadline | None = None, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.expires_at = self.started + seconds if seconds else math.inf
        self.parent = parent
        self.requested_stop: str | None = None
        # A deadline shares this set with its descendants, so that `clean_up` reaches all of their cleanups.
        self.cleanups: set[Callable[[], None]] = parent.cleanups if parent else set()

    def child(self, seconds: float = 0) -> Deadline:
        """Return a deadline that stops after `seconds`, or with this one. Stopping it does not stop this one."""
        return Deadline(seconds, parent=self)

    def stop(self, why: str) -> None:
        """Request a stop for the reason `why`. After several requests, the first reason is reported."""
        if not self.requested_stop:
            self.requested_stop = why

    def stop_reason(self) -> str | None:
        """Return the reason to stop, or None if the work may go on.

        The reason is the one given to `stop`, or else that of the parent, or else "time-limit".
        """
        inherited = self.parent.stop_reason() if self.parent else None
        if self.requested_stop:
            return self.requested_stop
        if inherited:
            return inherited
        if time.monotonic() >= self.expires_at:
            return "time-limit"
        return None

    def check(self) -> None:
        """Raise `Stopped` if there is a reason to stop."""
        if self.stop_reason():
            raise Stopped

    @contextmanager
    def with_cleanup(self, cleanup: Callable[[], None]) -> Iterator[None]:
        """Call `cleanup` at the end of a `with` block.

        If the thread is too slow to stop, the supervisor abandons it and calls `cleanup` through `clean_up`.
        So it must be safe to call `cleanup` twice, and from another thread.
        """
        self.cleanups.add(cleanup)
        try:
            yield
        finally:
            cleanup()
            self.cleanups.discard(cleanup)

    def clean_up(self) -> None:
        """Call the cleanup of every `with` block that has registered one and has not ended yet."""
        for cleanup in list(self.cleanups):
            cleanup()

    def elapsed(self) -> float:
        """Return the seconds since the start."""
        return time.monotonic() - self.started

    def seconds_left(self) -> float:
        """Return the seconds until this time limit or that of an ancestor. They can be negative or infinite."""
        seconds = self.expires_at - time.monotonic()
        if self.parent:
            return min(seconds, self.parent.seconds_left())
        return seconds


@contextmanager
def interrupt_at_deadline(deadline: Deadline, interrupt: Callable[[], object]) -> Iterator[None]:
    """Apply a deadline to a library's solver that runs in a `with` block and cannot check the deadline itself.

    Once there is a reason to stop, a background thread calls `interrupt` repeatedly until the block ends.
    """
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(POLL_SECONDS):
            if deadline.stop_reason():
                interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
