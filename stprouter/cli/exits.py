"""Exit codes, and the signals that stop a search."""

import time

from stprouter.base.deadline import Clock
from stprouter.cli.signals import INTERRUPTS

FAULT, BAD_INPUT, UNROUTABLE, NO_ANSWER, INTERRUPTED, BROKEN_PIPE = 1, 2, 3, 4, 130, 141
STARTED = time.monotonic()


def exit_code(status: str, clock: Clock) -> int:
    if clock.halted == "interrupted":
        return INTERRUPTED
    return {"infeasible": UNROUTABLE, "unknown": NO_ANSWER}.get(status, 0)


def interruptible_clock(seconds: float) -> Clock:
    """A clock that runs from the start of the command. From now on, a signal only stops it."""
    clock = Clock(seconds, started=STARTED)
    INTERRUPTS.redirect(lambda: clock.halt("interrupted"))
    return clock
