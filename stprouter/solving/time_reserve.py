"""The time that `solve` keeps back from its limit to build, check and write the result.

That work is pure Python for the most part, and takes seconds with tens of thousands of nets. It is estimated from
the size of the result, and scaled by the measured speed of the machine (search/runtime/speed.py).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Box, Instance
from stprouter.solving.snapshot import SolveSnapshot

# These are seconds on a reference machine, on which `Speed` measures a slowdown of 1.
# They include a margin of a quarter, since the load of a machine varies.
CHECKING_A_NET = 15e-6
CHECKING_A_POINT = 9e-6  # of a path
CHECKING_AN_ELEMENT = 1.5e-6  # a node or an edge of a tree
WRITING_AN_ENTRY = {"json": 1.5e-6, "yaml": 6e-6}  # a name, a pin, a point of a path or a Lagrangian multiplier

OVERRUN = 0.5  # seconds of the work on the result that may fall after the limit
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

    def is_reached(self, standing: SolveSnapshot, seconds_left: float, slowdown: float) -> bool:
        """Return whether the result needs all the time that is left, on a machine that is this many times slower."""
        return seconds_left < math.inf and slowdown * self.seconds(standing) > seconds_left + OVERRUN

    def seconds(self, standing: SolveSnapshot) -> float:
        """Return the time that the reference machine would take for the result, if the search stopped now.

        Once the search has begun, the nets count even if there is no routing yet, as one may come at any moment.
        """
        snapshot = standing.search
        checking = 0.0
        entries = float(self.entries_of_box)
        if standing.constructed:
            entries += self.entries_of_box  # Its paths are checked already, and are about as many as the pins.
        if snapshot is None:
            entries *= 2  # Building the graph can't be stopped, so the writing would get only half of the GIL.
        else:
            problem = snapshot.problem
            trees = snapshot.incumbent or snapshot.draft or snapshot.least_overflow or Trees.empty(0)
            points = len(problem.graph.pin_start) + _corners(problem, trees)
            checking = (
                CHECKING_A_NET * problem.num_nets
                + CHECKING_A_POINT * points
                + CHECKING_AN_ELEMENT * len(trees.elements)
            )
            entries += problem.num_nets + points + (snapshot.lagrangian.count if snapshot.lagrangian else 0)
        return self.checks * checking + self.seconds_an_entry * entries


def _entries(instance: Instance) -> int:
    """Return the number of names, pins, edges and costs in the instance, which a result repeats."""
    count = len(instance.nets) + sum(map(len, instance.nets.values())) + len(instance.edges)
    if isinstance(instance, Box):
        count += len(instance.blocked) + sum(len(region.costs) for region in instance.cells)
    return count


def _corners(problem: Problem, trees: Trees) -> float:
    """Estimate, from the first trees, how many points the paths have besides the pins."""
    if not isinstance(problem.source, Box):
        return len(trees.elements) / 2  # A path in a network lists every node.
    sample = trees.elements[:SAMPLE]
    low, high = problem.ends[sample[sample >= problem.num_nodes] - problem.num_nodes].astype(np.int64).T
    # An edge goes straight on if another edge with the same difference of node numbers starts where it ends.
    direction = (high - low) * problem.num_nodes
    straight_runs = np.count_nonzero(~np.isin(direction + high, direction + low))
    return max(0.0, straight_runs * len(trees.elements) / max(1, len(sample)) - problem.num_nets)
