"""How fast the machine is for this run, with the load that other processes put on it."""

import time

from stprouter.graph.problem import Problem

# These are the seconds that the reference machine takes to build a graph and to look for plain refusals.
BUILDING_AN_ELEMENT = 0.2e-6
BUILDING_A_PIN = 8e-6
PRIOR = 0.1  # seconds added to both sides of a ratio, so that the noise in a short time counts for little


class Speed:
    """The speed is taken from the time that building the largest graph took.

    That is the same kind of work as building and checking a result. A short benchmark would be much noisier.
    """

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.cpu_at_start = time.process_time()
        self.largest: tuple[float, float] | None = None  # its seconds on the reference machine, and here

    def record(self, problem: Problem, seconds: float) -> None:
        """Note that building this problem took so many seconds of the wall clock."""
        expected = BUILDING_AN_ELEMENT * problem.num_elements + BUILDING_A_PIN * len(problem.graph.pin_start)
        if self.largest is None or expected >= self.largest[0]:
            self.largest = (expected, seconds)

    def slowdown(self) -> float:
        """Return how many times longer work takes here than on the reference machine.

        Until a graph has been built, only the load is known: the wall time for each second of CPU time.
        """
        if self.largest:
            expected, taken = self.largest
        else:
            expected = time.process_time() - self.cpu_at_start
            taken = time.monotonic() - self.started
        return (taken + PRIOR) / (expected + PRIOR)
