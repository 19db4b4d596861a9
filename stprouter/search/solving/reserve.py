"""The time that `solve` keeps back from its limit to build, check and write the result.

That work is pure Python for the most part, and takes seconds with tens of thousands of nets. It is estimated from
the size of the result, and scaled by the speed that the machine is measured to have at present.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from stprouter.model.box import Box, Instance
from stprouter.model.graph import Problem, Trees
from stprouter.search.solving.standing import Standing

# These are seconds on a reference machine, which `REFERENCE_SECONDS` describes.
# They include a margin, since the load of a machine varies.
CHECKING_A_NET = 20e-6
CHECKING_A_POINT = 12e-6  # of a path
CHECKING_AN_ELEMENT = 1.5e-6  # a node or an edge of a tree
WRITING_AN_ENTRY = {"json": 2e-6, "yaml": 8e-6}  # a name, a pin, a point of a path or a Lagrangian multiplier
REFERENCE_SECONDS = 0.04  # for the work that `measure_slowdown` times

OVERRUN = 1.0  # seconds of the work on the result that may fall after the limit
WORST_SLOWDOWN = 20  # The speed is measured only once a machine this much slower would have to stop.
MEASURING_INTERVAL = 1.0  # seconds between two measurements
SAMPLE = 10_000  # elements from which the number of corners in all trees is estimated


class Reserve:
    """Decides when the search must stop, so that the result is written soon after the time limit."""

    def __init__(self, instance: Instance, formats: Sequence[str], graded: bool = False) -> None:
        """`formats` has "json" or "yaml" for each time that the result will be written.

        The result is `graded` if it is compared with a start, for which its routing is checked a second time.
        """
        self.checks = 2 if graded else 1
        self.entries_of_box = _entries(instance)
        self.seconds_an_entry = sum(WRITING_AN_ENTRY[name] for name in formats)
        self.slowdowns: list[float] = []
        self.measured_at = -math.inf

    def is_reached(self, standing: Standing, seconds_left: float) -> bool:
        """Return whether the result needs all the time that is left."""
        if seconds_left == math.inf:
            return False
        needed = self.seconds(standing)
        available = max(seconds_left, 0) + OVERRUN
        return needed * WORST_SLOWDOWN > available and needed * self._slowdown() > available

    def seconds(self, standing: Standing) -> float:
        """Return the time that the reference machine would take for the result, if the search stopped now.

        Once the search has begun, the nets count even if there is no routing yet, as one may come at any moment.
        """
        findings = standing.findings
        checking = 0.0
        entries = float(self.entries_of_box)
        if standing.built:
            entries += self.entries_of_box  # Its paths are checked already, and are about as many as the pins.
        if findings:
            problem = findings.problem
            trees = findings.trees or findings.draft or findings.closest or Trees.empty(0)
            points = len(problem.graph.pin_first) + _corners(problem, trees)
            checking = (
                CHECKING_A_NET * problem.nets + CHECKING_A_POINT * points + CHECKING_AN_ELEMENT * len(trees.items)
            )
            entries += problem.nets + points + (findings.prices.count if findings.prices else 0)
        return self.checks * checking + self.seconds_an_entry * entries

    def _slowdown(self) -> float:
        """Return the mean of the last three measurements, after a new one if that is due."""
        if time.monotonic() >= self.measured_at + MEASURING_INTERVAL:
            self.slowdowns = [*self.slowdowns[-2:], measure_slowdown()]
            self.measured_at = time.monotonic()
        return sum(self.slowdowns) / len(self.slowdowns)


def measure_slowdown() -> float:
    """Return how many times longer Python code takes now than on the reference machine.

    The time is that of the wall clock, so that other processes which compete for the cores count too.
    """
    started = time.monotonic()
    # This is one call into C, which keeps the GIL. So the search's own threads don't make the machine seem slow.
    sum(map(len, map(str, range(400_000))))
    return (time.monotonic() - started) / REFERENCE_SECONDS


def _entries(instance: Instance) -> int:
    """Return the number of names, pins, edges and costs in the instance, which a result repeats."""
    count = len(instance.nets) + sum(map(len, instance.nets.values())) + len(instance.edges)
    if isinstance(instance, Box):
        count += len(instance.blocked) + sum(len(region.costs) for region in instance.cells)
    return count


def _corners(problem: Problem, trees: Trees) -> float:
    """Estimate, from the first trees, how many points the paths have besides the pins."""
    if not isinstance(problem.source, Box):
        return len(trees.items) / 2  # A path in a network lists every node.
    sample = trees.items[:SAMPLE]
    low, high = problem.ends[sample[sample >= problem.nodes] - problem.nodes].astype(np.int64).T
    # An edge goes straight on if another edge with the same difference of node numbers starts where it ends.
    direction = (high - low) * problem.nodes
    straight_runs = np.count_nonzero(~np.isin(direction + high, direction + low))
    return max(0.0, straight_runs * len(trees.items) / max(1, len(sample)) - problem.nets)
