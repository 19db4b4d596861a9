"""The lines across a box: the nets that must cross each, and its tracks. With layers a line may run through nodes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.graph.build import cell_count
from stprouter.graph.problem import Problem
from stprouter.model.box import Box


class Line(NamedTuple):
    axis: str
    lines: list[int]  # the two that it lies between, or the same one twice
    nets: list[str]
    tracks: int
    nodes: Ints

    def data(self) -> dict[str, Any]:
        return {"axis": self.axis, "lines": self.lines, "nets": len(self.nets), "tracks": self.tracks}


class _Family(NamedTuple):
    """All parallel lines of one kind."""

    axis: int
    reach: int  # 1 between nodes, and 0 through them
    demand: Ints
    supply: Ints
    nodes: Ints
    line: Ints  # of each of those

    def at(self, first: int, box: Box) -> Line:
        last = first + self.reach
        nets = [name for name, (low, high) in _spans(box, self.axis).items() if low <= first and last <= high]
        return Line("xy"[self.axis], [first, last], nets, int(self.supply[first]), self.nodes[self.line == first])


def overfull_line(problem: Problem, box: Box) -> Line | None:
    """Of those that more nets must cross than fit, the one with the fewest tracks."""
    found = [
        own.at(int(over[np.lexsort((-own.demand[over], own.supply[over]))[0]]), box)
        for own in _families(problem, box)
        if len(over := np.flatnonzero(own.demand > own.supply))
    ]
    return min(found, key=lambda line: (line.tracks, line.lines[0] - line.lines[1]), default=None)


def fullest_line(problem: Problem, box: Box) -> Line:
    found = (own.at(int((own.demand / np.maximum(own.supply, 1)).argmax()), box) for own in _families(problem, box))
    return max(found, key=lambda line: len(line.nets) / max(line.tracks, 1))


def density(box: Box, axis: int, reach: int) -> Ints:
    """For each line, the nets that span it and, if `reach` is 1, the next one too."""
    change = np.zeros((box.width, box.height)[axis] + 1, np.int32)
    for low, high in _spans(box, axis).values():
        change[low] += 1
        change[high + 1 - reach] -= 1
    return np.cumsum(change[:-1], dtype=np.int32)


def _spans(box: Box, axis: int) -> dict[str, tuple[int, int]]:
    lines = {name: {pin[:2][axis] for pin in pins} for name, pins in box.nets.items()}
    return {name: (min(own), max(own)) for name, own in lines.items() if len(own) > 1}


def _families(problem: Problem, box: Box) -> Iterator[_Family]:
    ends = problem.ends % cell_count(box) if box.bends else problem.ends
    spread = ends[:, 1] - ends[:, 0]
    for axis, stride, size in ((0, 1, box.width), (1, box.width, box.height)):
        edges = np.flatnonzero(spread == stride) if size > 1 else spread[:0]
        on_line = np.zeros(problem.num_nodes, bool)
        on_line[ends[edges]] = True
        tracks = 1 if box.layers else problem.graph.capacity[problem.num_nodes + edges]
        kinds = [(1, ends[edges, 0], tracks)] + [(0, np.flatnonzero(on_line), 1)] * bool(box.layers)
        for reach, nodes, each in kinds:
            line = nodes // stride % size
            supply = np.bincount(line, np.broadcast_to(each, line.shape), size).astype(int)
            yield _Family(axis, reach, density(box, axis, reach), supply, nodes, line)
