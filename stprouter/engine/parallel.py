"""Tasks that race on forks of one ledger."""

import contextlib
from collections.abc import Callable, Sequence

from stprouter.base.deadline import Stopped
from stprouter.base.threads import Threads
from stprouter.engine.state import Ledger

Task = Callable[[Ledger], object]


def race(ledger: Ledger, tasks: Sequence[Task], threads: Threads) -> None:
    def run(entry: tuple[Task, Ledger]) -> None:
        task, fork = entry
        try:
            with contextlib.suppress(Stopped):
                task(fork)
        except BaseException:
            for other in forks:
                other.clock.halt("failed")
            raise

    forks = [ledger.fork(rank) for rank in range(len(tasks))]
    threads.map(run, zip(tasks, forks, strict=True))
    ledger.end_race()
    if not ledger.settled:
        ledger.clock.check()
