"""Measure how fast the machine is for this run, with the load that other processes put on it."""

import time

from stprouter.graph.problem import Problem
from stprouter.model.box import Box

# These are the seconds that the reference machine takes to build a graph and to run presolve on it.
SECONDS_PER_ELEMENT = 0.2e-6
SECONDS_PER_PIN = 8e-6
SECONDS_PER_TILE_PIN = 0.8e-6  # for the arrays of a global routing instance, which has no graph
PRIOR_SECONDS = 0.1  # added to both sides of a ratio, so that the noise in a short time counts for little


class MachineSpeed:
    """An estimate of the machine's speed, from the time that building the largest graph took.

    That is the same kind of work as building and checking a result. A short benchmark would be much noisier.
    """

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._cpu_at_start = time.process_time()
        self._largest: tuple[float, float] | None = None  # its seconds on the reference machine, and here

    def record(self, problem: Problem, seconds: float) -> None:
        """Note that building this problem took so many seconds of wall time. Only the largest one counts."""
        expected = SECONDS_PER_ELEMENT * problem.num_elements + SECONDS_PER_PIN * len(problem.graph.pin_start)
        self._keep_if_largest(expected, seconds)

    def record_tile_grid(self, box: Box, seconds: float) -> None:
        """Note that building the arrays of this global routing instance took so many seconds of wall time."""
        self._keep_if_largest(SECONDS_PER_TILE_PIN * sum(map(len, box.nets.values())), seconds)

    def _keep_if_largest(self, expected: float, seconds: float) -> None:
        if self._largest is None or expected >= self._largest[0]:
            self._largest = (expected, seconds)

    def slowdown(self) -> float:
        """Return how many times longer work takes here than on the reference machine.

        Until a graph has been built, only the load is known: the wall time for each second of CPU time.
        """
        if self._largest:
            expected, taken = self._largest
        else:
            expected = time.process_time() - self._cpu_at_start
            taken = time.monotonic() - self._started
        return (taken + PRIOR_SECONDS) / (expected + PRIOR_SECONDS)
