"""Exit codes, and the signals that stop a search."""

import time

from stprouter.base.deadline import Deadline
from stprouter.cli.signals import INTERRUPTS

FAULT, BAD_INPUT, UNROUTABLE, NO_ANSWER, INTERRUPTED, BROKEN_PIPE = 1, 2, 3, 4, 130, 141
STARTED = time.monotonic()


def exit_code(status: str, deadline: Deadline) -> int:
    if deadline.requested_stop == "interrupted":
        return INTERRUPTED
    return {"infeasible": UNROUTABLE, "unknown": NO_ANSWER}.get(status, 0)


def interruptible_deadline(seconds: float) -> Deadline:
    """A clock that runs from the start of the command. From now on, a signal only stops it."""
    deadline = Deadline(seconds, started=STARTED)
    INTERRUPTS.redirect(lambda: deadline.stop("interrupted"))
    return deadline
