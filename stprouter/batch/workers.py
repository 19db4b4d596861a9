"""Where the boxes of a batch are solved. A worker gets a box and returns its result, and touches no file."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any, Protocol

from stprouter.formats.result_text import result_data
from stprouter.model.box import Instance
from stprouter.model.errors import InputError
from stprouter.model.options import Options
from stprouter.search.runtime.clock import Clock
from stprouter.search.solve import solve

CONNECT_SECONDS = 10
WORKER_SECONDS = 60  # that a cluster may have no worker before the batch is refused


class WorkerDied(Exception):
    pass


class Workers(Protocol):
    count: int

    def solve(self, instance: Instance, options: Options) -> dict[str, Any]:
        """The data of the result. Up to `count` threads call this at a time."""

    def close(self) -> None: ...


_life: Clock | None = None  # in a local worker: the parent of its searches, by which they are cleaned up


def _solve(instance: Instance, options: Options) -> dict[str, Any]:
    return result_data(solve(instance, options, Clock(options.time_limit, _life)))


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    global _life
    _life = life = Clock()

    def end(*_: Any) -> None:
        life.halt("interrupted")
        life.clean_up()
        os._exit(1)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            end()

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, end)
    threading.Thread(target=follow_parent, daemon=True).start()


class LocalWorkers:
    """A pool of one process for each calling thread, so that a death costs only that thread's box."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.pools: dict[int, ProcessPoolExecutor] = {}

    def solve(self, instance: Instance, options: Options) -> dict[str, Any]:
        lane = threading.get_ident()
        if lane not in self.pools:
            self.pools[lane] = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)
        try:
            return self.pools[lane].submit(_solve, instance, options).result()
        except BrokenExecutor:
            del self.pools[lane]
            raise WorkerDied from None

    def close(self) -> None:
        for process in multiprocessing.active_children():
            process.terminate()
        for pool in list(self.pools.values()):
            pool.shutdown(cancel_futures=True)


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

    def solve(self, instance: Instance, options: Options) -> dict[str, Any]:
        from distributed import KilledWorker

        try:
            return dict(self.client.submit(_solve, instance, options, pure=False).result())
        except KilledWorker:
            raise WorkerDied from None

    def close(self) -> None:
        self.client.close()
