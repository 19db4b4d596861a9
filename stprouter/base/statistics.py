"""The counters and timers of a run, which become the `statistics` of its result.

Scripts read these keys, so a key keeps its spelling even where the code and the manual use the usual term.
This table lists those keys. A timer is a key under `seconds`, and a counter is a key of `statistics` itself.

| key          | kind    | meaning                                                                                  |
|--------------|---------|------------------------------------------------------------------------------------------|
| prices       | timer   | Solving the Lagrangian dual, and evaluating the Lagrangian bound.                        |
| mixing trees | timer   | Column generation on the Dantzig-Wolfe master LP.                                        |
| reduction    | timer   | Reduced-cost fixing.                                                                     |
| priced_nodes | counter | The nodes of branch-and-bound that got a Lagrangian bound instead of an LP bound.        |
| subtrees     | both    | The sub-MIPs that branch-and-cut passed to the solver's branch-and-bound.                |
| cores        | timer   | Core-guided MaxSAT.                                                                      |
| sides        | timer   | The Hanani-Tutte parity relaxation.                                                      |
| shake        | timer   | The heuristic of local rip-up and reroute.                                               |
| mend         | timer   | The heuristic that resumes negotiated congestion (PathFinder).                           |
| reorder      | timer   | The heuristic of sequential routing with net reordering.                                 |
| tracks       | timer   | The heuristic that assigns the tracks of a channel by simulated annealing.               |
| shorten      | timer   | The heuristic that shortens the wires of a large channel by simulated annealing.         |
| window       | timer   | Large neighbourhood search (LNS).                                                        |
| windows      | counter | The subproblems of large neighbourhood search.                                           |
| NAME_gains   | counter | The calls in which the heuristic with the timer NAME lowered the cost or the overflow.   |
| salvage      | timer   | The heuristic for the largest routable subset of nets, in a design.                      |
| wires        | timer   | Converting trees into the wiring of a design, and patching its design rule violations.   |
| bans         | counter | The edges that were forbidden because their wire violated a design rule.                 |
"""

import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from stprouter.base.search_log import SearchLog

# The progress line shows these words for the timers that keep an older spelling.
STAGE_OF_TIMER = {
    "prices": "Lagrangian bound",
    "mixing trees": "column generation",
    "reduction": "reduced-cost fixing",
    "cores": "MaxSAT",
    "sides": "parity relaxation",
    "salvage": "largest routable subset",
}


class Statistics:
    """Counters and timers that any thread may update.

    Attributes:
        counts: The value of each counter.
        cuts: The number of cutting planes that were added, for each class of inequalities.
        seconds: The wall time of each timer, summed over all threads.
        stage: The name of the current phase, as progress reports show it.
        log: The log of the run, if the user has asked for one.
    """

    def __init__(self, log: SearchLog | None = None) -> None:
        self.log = log
        self.lock = threading.Lock()
        # The manual promises these keys, so they are present even if nothing is counted.
        self.counts: Counter[str] = Counter(lp_solves=0, nodes=0)
        self.cuts: Counter[str] = Counter(cut=0, partition=0)
        self.seconds: dict[str, float] = {}
        self.stage = "starting"

    def count(self, name: str, amount: int = 1) -> None:
        """Add `amount` to the counter `name`."""
        with self.lock:
            self.counts[name] += amount

    def count_cuts(self, kind: str, amount: int) -> None:
        """Record that `amount` cutting planes of the class `kind` were added."""
        with self.lock:
            self.cuts[kind] += amount

    def add_seconds(self, timers: Mapping[str, float]) -> None:
        """Add these seconds to the timers of the same names."""
        with self.lock:
            for name, spent in timers.items():
                self.seconds[name] = self.seconds.get(name, 0.0) + spent

    def log_event(self, event: str, instance: object = None, **figures: Any) -> None:
        """Add an event to the log, if there is one. `figures` are fields of `LogRow`, and are about `instance`."""
        if self.log:
            with self.lock:
                self.log.add(event, instance, node=self.counts["nodes"], cuts=dict(self.cuts), **figures)

    @contextmanager
    def timing(self, name: str, announce: bool = True) -> Iterator[None]:
        """Add the duration of a `with` block to the timer `name`. With `announce`, it also sets the stage."""
        start = time.monotonic()
        if announce:
            self.stage = STAGE_OF_TIMER.get(name, name)
        try:
            yield
        finally:
            self.add_seconds({name: time.monotonic() - start})

    def data(self) -> dict[str, Any]:
        """Return a copy of all figures, in the form of the `statistics` of a result."""
        with self.lock:
            seconds = {name: round(spent, 3) for name, spent in self.seconds.items()}
            return {**self.counts, "cuts": dict(self.cuts), "seconds": seconds}
