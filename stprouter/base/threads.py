"""The threads of one run."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Threads:
    """Threads for work that releases the GIL. The caller is one of them."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.pool = ThreadPoolExecutor(size - 1) if size > 1 else None

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """The results in the order of the items, whichever thread took which."""
        jobs = list(enumerate(items))
        if self.pool is None or len(jobs) < 2:
            return [function(item) for _, item in jobs]
        results: dict[int, R] = {}
        pending, failed = iter(jobs), threading.Event()

        def take_jobs() -> None:
            try:
                for number, item in pending:
                    if not failed.is_set():
                        results[number] = function(item)
            except BaseException:
                failed.set()
                raise

        helpers = [self.pool.submit(take_jobs) for _ in range(min(self.size, len(jobs)) - 1)]
        try:
            take_jobs()
        finally:
            wait(started := [helper for helper in helpers if not helper.cancel()])
        for helper in started:
            helper.result()
        return [results[number] for number, _ in jobs]

    def close(self) -> None:
        if self.pool:
            self.pool.shutdown(wait=False)


ONE_THREAD = Threads(1)
