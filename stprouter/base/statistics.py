"""Where the time went, and what was tried."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Statistics:
    """Counts and times, from any thread."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.counts: Counter[str] = Counter(lp_solves=0, nodes=0)
        self.cuts: Counter[str] = Counter(cut=0, partition=0)
        self.seconds: dict[str, float] = {}
        self.stage = "starting"

    def count(self, name: str, amount: int = 1) -> None:
        with self.lock:
            self.counts[name] += amount

    def count_cuts(self, kind: str, amount: int) -> None:
        with self.lock:
            self.cuts[kind] += amount

    @contextmanager
    def timing(self, name: str, announce: bool = True) -> Iterator[None]:
        start = time.monotonic()
        if announce:
            self.stage = name
        try:
            yield
        finally:
            with self.lock:
                self.seconds[name] = self.seconds.get(name, 0.0) + time.monotonic() - start

    def data(self) -> dict[str, Any]:
        with self.lock:
            seconds = {name: round(spent, 3) for name, spent in self.seconds.items()}
            return {**self.counts, "cuts": dict(self.cuts), "seconds": seconds}
