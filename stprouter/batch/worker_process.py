"""The program that a local worker of a batch runs.

It reads pickled pairs of an instance and its options from standard input. For each pair it writes one pickle to
standard output: the data of the result, or the exception that the search raised.
"""

import os
import pickle
import queue
import signal
import sys
import threading

from stprouter.base.deadline import Deadline
from stprouter.batch.resume import ResultData
from stprouter.formats.result_writer import result_data
from stprouter.model.box import Instance
from stprouter.model.options import Options
from stprouter.solving.solve import solve


def main() -> None:
    """Solve one instance after another. SIGTERM stops the search, and its incumbent is still returned."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # What a library prints must not mix with the answers.
    lifetime = Deadline()  # This is the parent of the deadline of every search.
    _stop_at_signals(lifetime)
    requests = queue.Queue[tuple[Instance, Options]]()
    threading.Thread(target=_read_requests, args=(requests, lifetime), daemon=True).start()
    while True:
        instance, options = requests.get()
        answer: ResultData | Exception
        try:
            result = solve(instance, options, lifetime.child(options.time_limit))
            answer = result_data(result)
        except Exception as error:
            answer = error
        try:
            pickle.dump(answer, answers)
            answers.flush()
        except BrokenPipeError:  # The batch has ended.
            os._exit(1)


def _stop_at_signals(lifetime: Deadline) -> None:
    """Make SIGTERM stop the deadline, and SIGHUP too unless nohup has us ignore it."""

    def stop(*_: object) -> None:
        lifetime.stop("interrupted")

    signal.signal(signal.SIGTERM, stop)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, stop)


def _read_requests(requests: queue.Queue[tuple[Instance, Options]], lifetime: Deadline) -> None:
    """Queue the requests until standard input ends, which means that the batch has ended. Then end this process."""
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
