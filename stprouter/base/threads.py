"""A thread pool in which the calling thread takes part in the work."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Threads:
    """A pool of `size` threads, one of which is the caller's. It speeds up work that releases the GIL.

    Because the caller works too, `map` makes progress even if all other threads are busy. So calls may be nested.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.pool = ThreadPoolExecutor(size - 1) if size > 1 else None

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Apply `function` to all items in parallel, and return the results in the order of the items.

        If a call raises an exception, no further call is started. The exception is raised again when the running
        calls have ended.
        """
        jobs = list(enumerate(items))
        if self.pool is None or len(jobs) < 2:
            return [function(item) for _, item in jobs]
        results: dict[int, R] = {}
        pending = iter(jobs)  # All threads share this iterator, so each job is taken once.
        failed = threading.Event()

        def take_jobs() -> None:
            try:
                for position, item in pending:
                    if not failed.is_set():
                        results[position] = function(item)
            except BaseException:
                failed.set()
                raise

        num_other_threads = min(self.size, len(jobs)) - 1
        futures = [self.pool.submit(take_jobs) for _ in range(num_other_threads)]
        try:
            take_jobs()
        finally:
            # A future that has not started has no job left, and waiting for it could deadlock a nested call.
            started = [future for future in futures if not future.cancel()]
            wait(started)
        for future in started:
            future.result()  # This raises the exception of that thread, if it had one.
        return [results[position] for position, _ in jobs]

    def close(self) -> None:
        """Release the threads, without waiting for those that are still working."""
        if self.pool:
            self.pool.shutdown(wait=False)


ONE_THREAD = Threads(1)
