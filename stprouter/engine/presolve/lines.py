"""The cut condition for straight lines across a box: no more nets can cross a line than it has tracks.

A line runs between two adjacent columns or rows, and each net with pins on both sides must use one of the edges that it
cuts. In a box with layers the nets are node-disjoint, so a line may also run through the nodes of one column or row.
Then each net whose pins span that column or row must use one of its nodes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stprouter.base.arrays import Indices, Ints
from stprouter.engine.snapshot import InfeasibilityProof
from stprouter.graph.grid import cell_count
from stprouter.graph.paths import locate
from stprouter.graph.problem import Problem
from stprouter.model.box import Box
from stprouter.model.result import cut_text

# An axis is the position of a coordinate in a point. A line at a fixed x is vertical.
X_AXIS = 0
Y_AXIS = 1
# The two kinds of line, as the distance between the first and the last column or row that a line touches.
THROUGH_NODES = 0
BETWEEN_NODES = 1


@dataclass(frozen=True)
class Line:
    """A straight line across a box."""

    axis: str  # "x" for a vertical line, and "y" for a horizontal one
    first: int  # the column or row before the line, or the one through which it runs
    last: int  # the column or row after the line, or the one through which it runs
    nets: list[str]  # the nets that must cross the line
    tracks: int  # how many nets can cross it
    nodes: Ints  # the nodes on the line, or the first end of each edge that it cuts

    def data(self) -> dict[str, Any]:
        """Return the line as a result file describes it."""
        return {"axis": self.axis, "lines": [self.first, self.last], "nets": len(self.nets), "tracks": self.tracks}


@dataclass(frozen=True)
class _ParallelLines:
    """All lines of one axis and one kind, each numbered by its first column or row."""

    axis: int
    kind: int  # THROUGH_NODES or BETWEEN_NODES
    demand: Ints  # for each line, how many nets must cross it
    supply: Ints  # for each line, its number of tracks
    nodes: Indices  # the nodes of all lines
    line_of_node: Indices  # for each of these nodes, its line

    def line(self, first: int, box: Box) -> Line:
        """Return the line with this number."""
        last = first + self.kind
        nets = [name for name, (low, high) in _net_spans(box, self.axis).items() if low <= first and last <= high]
        nodes = self.nodes[self.line_of_node == first].astype(np.int32)
        return Line("xy"[self.axis], first, last, nets, int(self.supply[first]), nodes)


def prove_overfull_line(problem: Problem, box: Box) -> InfeasibilityProof | None:
    """Return a proof that some line has too few tracks, or None if none has.

    `box` is the problem's box with only the nets that need wire.
    """
    line = overfull_line(problem, box)
    if line is None:
        return None
    certificate = {"kind": "line", "axis": line.axis, "lines": [line.first, line.last]}
    # Any set of these nets that outnumbers the tracks is infeasible by itself.
    infeasible_nets = line.nets[: line.tracks + 1]
    places = locate(problem, line.nodes)
    reason = cut_text(line.data())
    return InfeasibilityProof(reason, infeasible_nets, places, certificate, overfull_line=(line.nets, line.tracks))


def overfull_line(problem: Problem, box: Box) -> Line | None:
    """Return a line that more nets must cross than it has tracks, or None if there is none.

    Of several such lines, one with the fewest tracks is chosen, because it gives the smallest infeasible set of nets.
    In a tie, a line between nodes is preferred to one through nodes.
    """
    candidates = []
    for lines in _all_lines(problem, box):
        overfull = np.flatnonzero(lines.demand > lines.supply)
        if len(overfull):
            by_supply_then_demand = np.lexsort((-lines.demand[overfull], lines.supply[overfull]))
            candidates.append(lines.line(int(overfull[by_supply_then_demand[0]]), box))
    return min(candidates, key=lambda line: (line.tracks, line.first == line.last), default=None)


def fullest_line(problem: Problem, box: Box) -> Line:
    """Return a line with the highest ratio of the nets that must cross it to its tracks."""
    candidates = []
    for lines in _all_lines(problem, box):
        utilisation = lines.demand / np.maximum(lines.supply, 1)
        candidates.append(lines.line(int(utilisation.argmax()), box))
    return max(candidates, key=lambda line: len(line.nets) / max(line.tracks, 1))


def density(box: Box, axis: int, kind: int) -> Ints:
    """Return for each column or row how many nets must cross the line of this kind that starts at it.

    The `kind` is THROUGH_NODES or BETWEEN_NODES.
    """
    size = box.width if axis == X_AXIS else box.height
    change = np.zeros(size + 1, np.int32)
    for low, high in _net_spans(box, axis).values():
        change[low] += 1
        change[high + 1 - kind] -= 1
    return np.cumsum(change[:-1], dtype=np.int32)


def _net_spans(box: Box, axis: int) -> dict[str, tuple[int, int]]:
    """Return the least and the greatest coordinate of each net's pins, for the nets for which these differ."""
    spans = {}
    for name, pins in box.nets.items():
        coordinates = {pin.x if axis == X_AXIS else pin.y for pin in pins}
        if len(coordinates) > 1:
            spans[name] = (min(coordinates), max(coordinates))
    return spans


def _all_lines(problem: Problem, box: Box) -> Iterator[_ParallelLines]:
    """Yield the lines of each axis and each kind that the box has."""
    # Where bends cost, each cell has one node for each direction. Both count as the cell itself here.
    ends = problem.ends % cell_count(box) if box.has_bend_cost else problem.ends
    for axis, stride, size in ((X_AXIS, 1, box.width), (Y_AXIS, box.width, box.height)):
        # Nodes are numbered row by row, so the two ends of an edge along this axis differ by the stride.
        runs_along_axis = (ends[:, 1] - ends[:, 0] == stride) & (size > 1)
        edges = np.flatnonzero(runs_along_axis)

        first_ends = ends[edges, 0]
        line_of_edge = first_ends // stride % size
        capacities = None if box.layers else problem.graph.capacity[problem.num_nodes + edges]
        supply = np.bincount(line_of_edge, capacities, size).astype(int)
        yield _ParallelLines(axis, BETWEEN_NODES, density(box, axis, BETWEEN_NODES), supply, first_ends, line_of_edge)

        if box.layers:
            has_edge = np.zeros(problem.num_nodes, bool)
            has_edge[ends[edges]] = True
            nodes = np.flatnonzero(has_edge)
            line_of_node = nodes // stride % size
            supply = np.bincount(line_of_node, minlength=size).astype(int)
            yield _ParallelLines(axis, THROUGH_NODES, density(box, axis, THROUGH_NODES), supply, nodes, line_of_node)
