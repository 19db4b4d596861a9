"""Read the paths of a routing, and find the points and edges that each net uses.

A path lists its corners, and the wire runs straight from each to the next. Whatever cannot be wire is recorded as a
fault and left out, so that the rest of a faulty routing can still be checked and drawn.

The work is done on arrays for all nets at once, because a routing may have tens of thousands of nets. A net is given by
its position in the instance, and its use of a point by the key `net * area.size + number of the point`.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from stprouter.base.errors import quoted
from stprouter.checker.area import NO_EDGE, IntArray, Point, RoutingArea, as_point
from stprouter.model.box import point_text
from stprouter.model.result import Nets

Faults = dict[str, list[Point]]  # the sentence of each fault, and the points that it is about


class NetFaults:
    """A collection of the faults that concern a single net."""

    def __init__(self, area: RoutingArea) -> None:
        self._area = area
        self._faults_by_net: dict[int, Faults] = defaultdict(dict)

    def add(self, net: int, fault: str, points: list[Point]) -> None:
        self._faults_by_net[net][fault] = points

    def check_point(self, net: int, point: Point) -> bool:
        """Return whether a wire may touch the point, and record a fault of the net if it may not."""
        reason = self._area.node_fault(point)
        if reason is None:
            return True
        self.add(net, f"its wire touches {point_text(self._area.instance, point)}, which {reason}", [point])
        return False

    def named(self) -> Faults:
        """Return the faults in the order of the nets, each with the name of its net in front."""
        names = list(self._area.instance.nets)
        return {
            f"net {quoted(names[net])}: {fault}": points
            for net, faults in sorted(self._faults_by_net.items())
            for fault, points in faults.items()
        }


class Segments(NamedTuple):
    """A table of straight pieces of wire, with one array for each column.

    Each corner of a path is also a segment of its own, with no edge, so that a path of one point is not lost.
    """

    net: IntArray
    start: IntArray  # the number of the smaller end
    end: IntArray  # the number of the larger end
    num_edges: IntArray

    @property
    def stride(self) -> IntArray:
        """The difference between the numbers of two consecutive points of each segment."""
        return (self.end - self.start) // np.maximum(self.num_edges, 1)


@dataclass(frozen=True)
class Usage:
    """The points and the edges that the nets use. What a net lists twice is counted once."""

    point_keys: IntArray  # the keys of all used points, in increasing order
    low_keys: IntArray  # the key of the smaller end of each used edge, in increasing order
    high_keys: IntArray  # the key of the larger end of each of these edges
    segments: Segments
    touching: IntArray  # rows of two segments of one net that share a point; enough of them to show all connections


def read_usage(area: RoutingArea, nets: Nets, faults: NetFaults) -> Usage:
    """Return what the nets of the instance use in a routing, and add the faults of their paths to `faults`."""
    segments = _without_missing_edges(area, _read_segments(area, nets, faults), faults)

    # These arrays have one entry for each point of each segment.
    num_points = segments.num_edges + 1
    segment = np.repeat(np.arange(len(num_points)), num_points)
    position = np.arange(len(segment)) - (np.cumsum(num_points) - num_points)[segment]
    keys = (segments.net * area.size + segments.start)[segment] + position * segments.stride[segment]
    _check_points_are_free(area, keys, faults)

    order = np.argsort(keys, kind="stable")
    repeated = np.flatnonzero(np.diff(keys[order]) == 0)
    touching = np.column_stack([segment[order[repeated]], segment[order[repeated + 1]]])
    edge_ends = np.flatnonzero(position > 0)
    low_keys, high_keys = _distinct_pairs(keys[edge_ends - 1], keys[edge_ends])
    return Usage(np.delete(keys[order], repeated), low_keys, high_keys, segments, touching)


def _read_segments(area: RoutingArea, nets: Nets, faults: NetFaults) -> Segments:
    """Return the segments of all paths, except those that are not straight or that end at an invalid point."""
    values: list[int] = []
    for net, name in enumerate(area.instance.nets):
        for path in nets.get(name, []):
            values += _read_path(area, net, path, faults)
    return Segments(*np.array(values, np.int64).reshape(-1, len(Segments._fields)).T)


def _read_path(area: RoutingArea, net: int, path: list[Any], faults: NetFaults) -> list[int]:
    """Return the rows of `Segments` for one path, in a single flat list."""
    values: list[int] = []
    corners = [as_point(point) for point in path]
    numbers = [area.number(point) if faults.check_point(net, point) else None for point in corners]
    for number in numbers:
        if number is not None:
            values += (net, number, number, 0)
    for (start, end), (start_number, end_number) in zip(pairwise(corners), pairwise(numbers), strict=True):
        if start_number is None or end_number is None:
            continue
        num_edges = area.steps(start, end)
        if num_edges is None:
            fault = f"{point_text(area.instance, start)} to {point_text(area.instance, end)} is no straight run"
            faults.add(net, fault, [start, end])
        elif num_edges > 0:
            values += (net, min(start_number, end_number), max(start_number, end_number), num_edges)
    return values


def _without_missing_edges(area: RoutingArea, segments: Segments, faults: NetFaults) -> Segments:
    """Return the segments without those whose edges do not exist, and record a fault for each of those.

    It is enough to look at the first edge, because a layer has either all edges of a direction or none.
    """
    with_edges = np.flatnonzero(segments.num_edges)
    start = segments.start[with_edges]
    first_edges = area.edges_between(start, start + segments.stride[with_edges])
    missing = with_edges[first_edges.weight_index == NO_EDGE]
    for segment in missing.tolist():
        ends = area.points(np.array([segments.start[segment], segments.end[segment]]))
        start_text, end_text = (point_text(area.instance, point) for point in ends)
        fault = f"no wire can run from {start_text} to {end_text}: there is no such edge"
        faults.add(int(segments.net[segment]), fault, ends)
    return Segments(*(np.delete(column, missing) for column in segments))


def _check_points_are_free(area: RoutingArea, keys: IntArray, faults: NetFaults) -> None:
    """Record a fault for each key whose point is blocked."""
    blocked_keys = keys[~area.is_free[keys % area.size]]
    nets, numbers = np.divmod(blocked_keys, area.size)
    for net, point in zip(nets.tolist(), area.points(numbers), strict=True):
        faults.check_point(net, point)


def _distinct_pairs(first: IntArray, second: IntArray) -> tuple[IntArray, IntArray]:
    """Return the distinct pairs (first[i], second[i]) in lexicographic order, as two arrays. None may be negative."""
    order = np.lexsort((second, first))
    is_new = (np.diff(first[order], prepend=-1) != 0) | (np.diff(second[order], prepend=-1) != 0)
    distinct = order[is_new]
    return first[distinct], second[distinct]
