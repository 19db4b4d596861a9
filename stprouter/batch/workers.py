"""Where the boxes of a batch are solved. A worker gets a box and returns its result, and touches no file."""

from __future__ import annotations

import contextlib
import pickle
import signal
import subprocess
import threading
import time
import uuid
from concurrent.futures import CancelledError
from typing import Any, Protocol

from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError
from stprouter.base.python_process import start_python
from stprouter.formats.result_text import result_data
from stprouter.model.box import Instance
from stprouter.model.options import Options
from stprouter.solving.solve import solve

CONNECT_SECONDS = 10
CLOSE_SECONDS = 2
WORKER_SECONDS = 60  # that a cluster may have no worker before the batch is refused
ORPHAN_SECONDS = 15  # that it may have none once the batch has begun
LOOK_SECONDS = 0.5  # between looks at the cluster
DIED = "the worker died while solving this box, perhaps for lack of memory"


class WorkerDied(Exception):
    pass


class Workers(Protocol):
    count: int

    def solve(self, instance: Instance, options: Options) -> dict[str, Any]:
        """The data of the result. Up to `count` threads call this at a time."""

    def interrupt(self) -> None:
        """Have the running searches end with what they have. It is called again and again."""

    def close(self) -> None: ...


def _solve_on_cluster(instance: Instance, options: Options, event: str) -> dict[str, Any]:
    from distributed import Event, get_client

    deadline, interrupted = Deadline(options.time_limit), Event(event, get_client())

    def listen() -> None:
        while not deadline.stop_reason():
            if interrupted.wait(LOOK_SECONDS):
                deadline.stop("interrupted")

    threading.Thread(target=listen, daemon=True).start()
    try:
        return result_data(solve(instance, options, deadline))
    finally:
        deadline.stop("finished")


class LocalWorkers:
    """One process for each calling thread, so that the death of a process costs only that thread's box.

    We don't use `multiprocessing`, because the processes that it starts import modules from the current folder.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self.processes: dict[int, subprocess.Popen[bytes]] = {}  # by the identifier of the calling thread

    def solve(self, instance: Instance, options: Options) -> dict[str, Any]:
        thread = threading.get_ident()
        if thread not in self.processes:
            # The worker inherits this mask, so Ctrl-C reaches only the batch, which then calls `interrupt`.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            self.processes[thread] = start_python("stprouter.batch.worker_process")
        process = self.processes[thread]
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps((instance, options)))
            process.stdin.flush()
            answer: dict[str, Any] | Exception = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            del self.processes[thread]
            process.kill()
            process.communicate()  # This closes the pipes and collects the exit code.
            raise WorkerDied(DIED) from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def interrupt(self) -> None:
        for process in list(self.processes.values()):
            process.terminate()

    def close(self) -> None:
        for process in list(self.processes.values()):
            process.kill()
            process.wait()


class ClusterWorkers:
    """Dask hands the box of a dead worker to another, and gives up after a few deaths."""

    def __init__(self, address: str, count: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs the extra `cluster`: run `pip install distributed`") from None
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
        try:
            self.client.wait_for_workers(1, WORKER_SECONDS)
        except TimeoutError:
            self.close()
            raise InputError(f"the scheduler has no workers; start one with `dask worker {address}`") from None
        # Twice the threads, so that workers which join later find boxes waiting.
        self.count = count or 2 * sum(self.client.nthreads().values())
        self.event, self.interrupted = f"stprouter-{uuid.uuid4().hex}", False
        self.last_seen = time.monotonic()  # when the cluster last had a worker

    def solve(self, instance: Instance, options: Options) -> dict[str, Any]:
        from distributed import KilledWorker

        try:
            self._check_cluster()
            future = self.client.submit(_solve_on_cluster, instance, options, self.event, pure=False)
            while True:
                with contextlib.suppress(TimeoutError):
                    return dict(future.result(LOOK_SECONDS))
                self._check_cluster()
        except KilledWorker:
            raise WorkerDied(DIED) from None
        except (OSError, CancelledError):
            raise WorkerDied("the scheduler is gone; run the batch again to go on") from None

    def _check_cluster(self) -> None:
        """Dask itself would wait for a new worker for ever."""
        if self.client.status != "running":
            raise OSError
        if self.client.nthreads():
            self.last_seen = time.monotonic()
        elif time.monotonic() > self.last_seen + ORPHAN_SECONDS:
            raise WorkerDied("the cluster has no workers left; start one, and run the batch again to go on")

    def interrupt(self) -> None:
        from distributed import Event

        def set_event() -> None:
            with contextlib.suppress(OSError, RuntimeError, CancelledError):  # The scheduler is gone.
                Event(self.event, self.client).set()

        if not self.interrupted and self.client.status == "running":
            self.interrupted = True
            # A scheduler that hangs must not keep the batch from ending, so another thread waits for it.
            threading.Thread(target=set_event, daemon=True).start()

    def close(self) -> None:
        with contextlib.suppress(TimeoutError):  # The scheduler hangs, and the summary is still to be written.
            self.client.close(CLOSE_SECONDS)
