"""One deterministic parallel round: several workers search at once, each on its own fork of the search state."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

from stprouter.base.deadline import Stopped
from stprouter.base.threads import Threads
from stprouter.engine.state import SearchState

Task = Callable[[SearchState], object]


class WorkerTask(Protocol):
    """A task that runs for so many work units, and that can be continued by another call."""

    def __call__(self, state: SearchState, *, work: float) -> None: ...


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


def run_beside_exact_method(
    state: SearchState, exact: Task, workers: Sequence[WorkerTask], work: float, head_start: float, threads: Threads
) -> None:
    """Run an exact method in parallel with some workers, each of which spends `work` work units.

    A routing that a worker finds within its first `head_start` work units wins a tie with one of the exact method, and
    a later one loses it. This decides how soon the round can end, because a task must go on while it may still win.
    """
    num_tasks = len(workers) + 1
    head_start = min(head_start, work)

    def run_exact(fork: SearchState) -> None:
        fork.lower_priority(num_tasks)
        exact(fork)

    def run_worker(worker: WorkerTask, fork: SearchState) -> None:
        if head_start > 0:
            worker(fork, work=head_start)
        fork.lower_priority(num_tasks)
        worker(fork, work=work - head_start)

    run_in_parallel(state, [run_exact, *(partial(run_worker, worker) for worker in workers)], threads)
