"""Choose where the windows of a pass run: on a Dask cluster, in local processes, or in this process."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

from stprouter.base.deadline import Deadline
from stprouter.chip.repair.job import Job
from stprouter.chip.tiles.windows import Window
from stprouter.workers.interface import Answer, Task, WorkerDied, Workers
from stprouter.workers.local import LocalWorkers


class ThisProcess:
    """A single worker that runs its tasks in the calling thread."""

    count = 1

    def __init__(self) -> None:
        self._deadline = Deadline()

    def run(self, function: Callable[[Task, Deadline], Answer], task: Task) -> Answer:
        return function(task, self._deadline)

    def interrupt(self) -> None:
        self._deadline.stop("interrupted")

    def close(self) -> None:
        self.interrupt()


class TileWorkers:
    """The workers of one run of ``route``. Local processes are started only when there is enough work for them."""

    def __init__(self, job: Job, scheduler: str | None) -> None:
        """Connect to the Dask scheduler at this address, if there is one. Raise InputError if that fails."""
        self._job = job
        self._this_process = ThisProcess()
        self._others: Workers | None = None
        if scheduler:
            from stprouter.workers.cluster import ClusterWorkers

            self._others = ClusterWorkers(scheduler, count=None, deadline=job.deadline)

    def prepare_for(self, num_open_nets: int) -> None:
        """Start the processes now if so many nets will need them, so that they load the engine meanwhile."""
        if num_open_nets >= self._job.settings.tiles.min_parallel_nets:
            self._start_processes()

    def for_windows(self, windows: Sequence[Window]) -> Workers:
        """Return the workers for a pass over these windows."""
        settings = self._job.settings.tiles
        area = sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in (window.rect for window in windows))
        unit_area = (settings.pitches_per_window * self._job.stack.pitch) ** 2
        if len(windows) + area / unit_area >= settings.min_parallel_windows:
            self._start_processes()
        return self._others or self._this_process

    def close(self) -> None:
        """Stop the running tasks, and release the workers."""
        self._this_process.close()
        if self._others:
            self._others.interrupt()
            self._others.close()
            self._others = None

    def _start_processes(self) -> None:
        count = self._job.run.threads.size
        if self._others is None and count > 1:
            self._others = LocalWorkers(count)
            for _ in range(count):
                threading.Thread(target=_warm_up, args=(self._others,), daemon=True).start()


def _warm_up(workers: Workers) -> None:
    with suppress(WorkerDied):  # The first task starts another process.
        workers.run(_load_engine, None)


def _load_engine(_: None, interrupt: Deadline) -> None:
    import stprouter.chip.repair.negotiation  # noqa: F401
