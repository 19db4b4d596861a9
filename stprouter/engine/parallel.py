"""One deterministic parallel round: several workers search at once, each on its own fork of the search state."""

from collections.abc import Callable, Sequence

from stprouter.base.deadline import Stopped
from stprouter.base.threads import Threads
from stprouter.engine.state import SearchState

Task = Callable[[SearchState], object]


def run_in_parallel(state: SearchState, tasks: Sequence[Task], threads: Threads) -> None:
    """Run each task on a fork of the state, and return when all have ended.

    What the forks find is passed on to `state`. Of two routings of equal cost, that of the earlier task becomes the
    incumbent. Raise `Stopped` if the deadline has passed and the problem is not solved.
    """
    forks = [state.fork(rank) for rank in range(len(tasks))]

    def run_task(rank: int) -> None:
        try:
            tasks[rank](forks[rank])
        except Stopped:
            pass
        except BaseException:
            for fork in forks:
                fork.deadline.stop("failed")
            raise

    threads.map(run_task, range(len(tasks)))
    state.end_round()
    if not state.is_solved:
        state.deadline.check()
