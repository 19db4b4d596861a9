"""The time that `solve` keeps back from its limit to build, check and write the result.

That work is pure Python for the most part, and takes seconds with tens of thousands of nets. It is estimated from
the size of the result, and scaled by the measured speed of the machine (engine/machine_speed.py).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Box, Instance
from stprouter.solving.snapshot import SolveSnapshot

if TYPE_CHECKING:
    from stprouter.global_routing.state import GlobalSnapshot

# These are seconds on the reference machine. They include a margin of a quarter, since the load of a machine varies.
CHECK_SECONDS_PER_NET = 15e-6
CHECK_SECONDS_PER_POINT = 9e-6  # of a path
CHECK_SECONDS_PER_ELEMENT = 1.5e-6  # a node or an edge of a tree
CHECK_SECONDS_PER_TILE_EDGE = 2e-6  # an edge of a tree in global routing
WRITE_SECONDS_PER_ENTRY = {"json": 1.5e-6, "yaml": 6e-6}  # a name, a pin, a point of a path or a Lagrangian multiplier

POINTS_PER_TILE_EDGE = 0.8  # A global routing lists both ends of each straight wire, and these wires are short.
ALLOWED_OVERRUN = 0.5  # seconds of the work on the result that may fall after the limit
SAMPLE_SIZE = 10_000  # elements from which the number of corners in all trees is estimated


class TimeReserve:
    """Decides when the search must stop, so that the result is written soon after the time limit."""

    def __init__(self, instance: Instance, formats: Sequence[str], graded: bool = False) -> None:
        """`formats` has "json" or "yaml" for each time that the result will be written.

        The result is `graded` if it is compared with a start, for which its routing is checked a second time.
        """
        self.checks = 2 if graded else 1
        self.entries_of_instance = _count_entries(instance)
        self.seconds_per_entry = sum(WRITE_SECONDS_PER_ENTRY[name] for name in formats)

    def is_reached(self, snapshot: SolveSnapshot | GlobalSnapshot, seconds_left: float, slowdown: float) -> bool:
        """Return whether the result needs all the time that is left, on a machine that is this many times slower."""
        return seconds_left < math.inf and slowdown * self.seconds(snapshot) > seconds_left + ALLOWED_OVERRUN

    def seconds(self, snapshot: SolveSnapshot | GlobalSnapshot) -> float:
        """Return the time that the reference machine would take for the result, if the search stopped now.

        Once the search has begun, the nets count even if there is no routing yet, as one may come at any moment.
        """
        entries = float(self.entries_of_instance)
        if not isinstance(snapshot, SolveSnapshot):
            edges = snapshot.cost if snapshot.trees else 0
            entries += POINTS_PER_TILE_EDGE * edges
            return CHECK_SECONDS_PER_TILE_EDGE * edges + self.seconds_per_entry * entries
        if snapshot.constructed:
            entries += self.entries_of_instance  # Its paths are checked already, and are about as many as the pins.
        search = snapshot.search
        if search is None:
            # Building the graph cannot be stopped, so the writing would get only half of the interpreter's time.
            return 2 * self.seconds_per_entry * entries
        problem = search.problem
        trees = search.incumbent or search.unfinished_trees or search.least_overflow or Trees.empty(0)
        points = len(problem.graph.pin_start) + _estimate_corners(problem, trees)
        checking = CHECK_SECONDS_PER_NET * problem.num_nets
        checking += CHECK_SECONDS_PER_POINT * points
        checking += CHECK_SECONDS_PER_ELEMENT * len(trees.elements)
        entries += problem.num_nets + points
        if search.lagrangian:
            entries += search.lagrangian.count
        return self.checks * checking + self.seconds_per_entry * entries


def _count_entries(instance: Instance) -> int:
    """Return the number of names, pins, edges and costs in the instance, which a result repeats."""
    count = len(instance.nets) + sum(map(len, instance.nets.values())) + len(instance.edges)
    if isinstance(instance, Box):
        count += len(instance.blocked) + sum(len(region.costs) for region in instance.cells)
    return count


def _estimate_corners(problem: Problem, trees: Trees) -> float:
    """Estimate, from the first trees, how many points the paths have besides the pins."""
    if not isinstance(problem.source, Box):
        return len(trees.elements) / 2  # A path in a network lists every node.
    sample = trees.elements[:SAMPLE_SIZE]
    edges = sample[sample >= problem.num_nodes] - problem.num_nodes
    low, high = problem.ends[edges].astype(np.int64).T
    # An edge goes straight on if another edge with the same difference of node numbers starts where it ends.
    direction = (high - low) * problem.num_nodes
    straight_runs = np.count_nonzero(~np.isin(direction + high, direction + low))
    return max(0.0, straight_runs * len(trees.elements) / max(1, len(sample)) - problem.num_nets)
