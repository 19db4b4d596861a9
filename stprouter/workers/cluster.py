"""The workers of a Dask cluster.

A running Dask task cannot be sent a signal, so the tasks of one client watch a shared Dask event, which the client sets
when it is interrupted. Dask is optional, and is imported only when it is used.
"""

import contextlib
import pickle
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError

from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError
from stprouter.workers.interface import Answer, ClusterLost, Task, WorkerDied

CONNECT_SECONDS = 10  # how long we wait for the scheduler to answer
CLOSE_SECONDS = 2  # how long we wait for the connection to close
FIRST_WORKER_SECONDS = 60  # how long we wait for a worker at the start
NO_WORKER_SECONDS = 15  # how long the cluster may be without a worker after that
CLUSTER_POLL_SECONDS = 0.5  # the time between two checks of the cluster, or of the interrupt event


class ClusterWorkers:
    """The workers of a Dask cluster.

    If a worker dies, Dask gives its task to another one. It gives up on a task after a few such deaths.
    """

    def __init__(self, address: str, count: int | None, deadline: Deadline) -> None:
        """Connect to the scheduler at this address, and wait for a worker. Raise InputError if either fails.

        The wait ends early at the deadline.

        `count` is the number of tasks that are submitted at a time. By default it is twice the number of the
        cluster's threads, so that workers which join later find tasks waiting.
        """
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs the extra `cluster`: run `pip install distributed`") from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
        self._interrupter: threading.Thread | None = None
        waiting = deadline.child(FIRST_WORKER_SECONDS)
        while not self._client.nthreads():
            if waiting.stop_reason():
                self.close()
                raise InputError(f"the scheduler has no workers; start one with `dask worker {address}`")
            time.sleep(CLUSTER_POLL_SECONDS)
        self.count = count or 2 * sum(self._client.nthreads().values())
        self._interrupt_event_name = f"stprouter-{uuid.uuid4().hex}"
        self._worker_last_seen = time.monotonic()

    def run(self, function: Callable[[Task, Deadline], Answer], task: Task) -> Answer:
        from distributed import KilledWorker

        # Dask would search a plain argument for futures, which is slow for a large one.
        request = pickle.dumps((function, task))
        try:
            self._check_cluster()
            future = self._client.submit(_run_on_worker, request, self._interrupt_event_name, pure=False)
            while True:
                with contextlib.suppress(TimeoutError):
                    answer: Answer = pickle.loads(future.result(CLUSTER_POLL_SECONDS))
                    return answer
                self._check_cluster()
        except KilledWorker:
            raise WorkerDied from None
        except (OSError, CancelledError):
            raise ClusterLost("the scheduler is gone; run the command again to continue") from None

    def interrupt(self) -> None:
        """Ask the running tasks to return what they have found, without waiting for them."""
        if self._interrupter or self._client.status != "running":
            return
        # A scheduler that hangs must not keep the command from ending, so another thread waits for it.
        self._interrupter = threading.Thread(target=self._set_interrupt_event, daemon=True)
        self._interrupter.start()

    def close(self) -> None:
        if self._interrupter:
            self._interrupter.join(CLOSE_SECONDS)
        with contextlib.suppress(TimeoutError):  # The results must be written even if the scheduler hangs.
            self._client.close(CLOSE_SECONDS)

    def _check_cluster(self) -> None:
        """Raise ConnectionError if the scheduler is gone, and ClusterLost if it has had no worker for too long.

        Dask itself would wait for a new worker for ever.
        """
        if self._client.status != "running":
            raise ConnectionError
        if self._client.nthreads():
            self._worker_last_seen = time.monotonic()
        elif time.monotonic() > self._worker_last_seen + NO_WORKER_SECONDS:
            raise ClusterLost("the cluster has no workers left; start one, and run the command again to continue")

    def _set_interrupt_event(self) -> None:
        from distributed import Event

        with contextlib.suppress(OSError, RuntimeError, CancelledError):  # The scheduler may be gone.
            Event(self._interrupt_event_name, self._client).set()


def _run_on_worker(request: bytes, interrupt_event_name: str) -> bytes:
    """Run a pickled function and task in a Dask worker, and return the pickled result.

    The deadline of the function stops when the named event is set.
    """
    from distributed import Event, get_client

    function, task = pickle.loads(request)
    deadline = Deadline()
    interrupt_event = Event(interrupt_event_name, get_client())

    def watch_for_interrupt() -> None:
        while not deadline.stop_reason():
            if interrupt_event.wait(CLUSTER_POLL_SECONDS):
                deadline.stop("interrupted")

    threading.Thread(target=watch_for_interrupt, daemon=True).start()
    try:
        return pickle.dumps(function(task, deadline))
    finally:
        deadline.stop("finished")  # This ends the watching thread.
