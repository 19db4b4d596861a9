"""Exit codes, and the signals that stop a search."""

import signal
import time

from stprouter.search.runtime.clock import Clock

FAULT, BAD_INPUT, UNROUTABLE, NO_ANSWER, INTERRUPTED, BROKEN_PIPE = 1, 2, 3, 4, 130, 141
STARTED = time.monotonic()


def exit_code(status: str, clock: Clock) -> int:
    if clock.halted == "interrupted":
        return INTERRUPTED
    return {"infeasible": UNROUTABLE, "unknown": NO_ANSWER}.get(status, 0)


def interruptible_clock(seconds: float) -> Clock:
    """A clock that runs from the start of the command. From now on, a signal only stops it."""
    clock = Clock(seconds, started=STARTED)
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # nohup
            signal.signal(number, lambda *_: clock.halt("interrupted"))
    return clock
