"""Tasks that race on forks of one ledger."""

import contextlib
from collections.abc import Callable, Sequence

from stprouter.base.deadline import Stopped
from stprouter.base.threads import Threads
from stprouter.engine.state import SearchState

Task = Callable[[SearchState], object]


def race(state: SearchState, tasks: Sequence[Task], threads: Threads) -> None:
    def run(entry: tuple[Task, SearchState]) -> None:
        task, fork = entry
        try:
            with contextlib.suppress(Stopped):
                task(fork)
        except BaseException:
            for other in forks:
                other.deadline.stop("failed")
            raise

    forks = [state.fork(rank) for rank in range(len(tasks))]
    threads.map(run, zip(tasks, forks, strict=True))
    state.end_race()
    if not state.is_solved:
        state.deadline.check()
