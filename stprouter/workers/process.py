"""The program that a local worker runs.

It reads pickled pairs of a function and a task from standard input. For each pair it writes one pickle to standard
output: the result of the function, or the exception that it raised.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

from stprouter.base.deadline import Deadline

Request = tuple[Callable[[Any, Deadline], object], Any]


def main() -> None:
    """Run one task after another. SIGTERM stops the deadline of the function, and its result is still returned."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # What a library prints must not mix with the answers.
    lifetime = Deadline()  # This is the parent of the deadline of every task.
    _stop_at_signals(lifetime)
    requests = queue.Queue[Request]()
    threading.Thread(target=_read_requests, args=(requests, lifetime), daemon=True).start()
    while True:
        function, task = requests.get()
        try:
            answer = function(task, lifetime.child())
        except Exception as error:
            answer = error
        try:
            pickle.dump(answer, answers)
            answers.flush()
        except BrokenPipeError:  # The parent process has ended.
            os._exit(1)


def _stop_at_signals(lifetime: Deadline) -> None:
    """Make SIGTERM stop the deadline, and SIGHUP too unless nohup has us ignore it."""

    def stop(*_: object) -> None:
        lifetime.stop("interrupted")

    signal.signal(signal.SIGTERM, stop)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, stop)


def _read_requests(requests: queue.Queue[Request], lifetime: Deadline) -> None:
    """Queue the requests until standard input ends, which means that the parent has ended. Then end this process."""
    try:
        with open(sys.stdin.fileno(), "rb", closefd=False) as stream:
            while True:
                requests.put(pickle.load(stream))
    finally:
        lifetime.stop("interrupted")
        lifetime.clean_up()
        os._exit(1)


if __name__ == "__main__":
    main()
