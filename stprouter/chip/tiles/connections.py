"""Find what the open nets still have to connect.

A *connection* is a set of points on the metal of one net that new wiring must join. It is a net of the global routing.
A net without wiring has one connection, with a point on each pin. For a net with some wiring, Prim's algorithm finds a
minimum spanning tree of its connected components. Those edges of the tree that share a pin form one connection.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.chip.design import Design
from stprouter.chip.drc.connectivity import components_of_pins, connected_shapes
from stprouter.chip.rects import FAR, Longs, boxes_by_group, enumerate_ranges, intersection, overlaps, side_lengths
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes
from stprouter.chip.technology import Rect

MAX_MATRIX_ENTRIES = 1_000_000  # The distances between two sets of points are computed in blocks of this size.


class Connections(NamedTuple):
    """A table of connections, and a table of their terminals, which is sorted by connection."""

    net: Longs  # The net of each connection.
    connection: Longs  # The connection of each terminal.
    position: Longs  # The x, the y and the level of each terminal.

    @property
    def size(self) -> int:
        """The number of connections."""
        return len(self.net)


class _Points(NamedTuple):
    """A table of points on the metal of some nets, sorted by net and then by component."""

    net: Longs
    component: Longs
    position: Longs


def open_connections(design: Design, fixed: Shapes, nets: Collection[int], area: Rect, spacing: int) -> Connections:
    """Return the connections that these nets lack within an area. New wiring may join old wiring every ``spacing``."""
    points = _points_on_metal(design, fixed, nets, area, spacing)
    _, starts, counts = np.unique(points.net, return_index=True, return_counts=True)
    links = [np.zeros((0, 2), np.int64)]
    for start, end in zip(starts.tolist(), (starts + counts).tolist(), strict=True):
        component = points.component[start:end]
        if (component[1:] != component[:-1]).all():
            links.append(np.column_stack([np.full(end - start - 1, start), np.arange(start + 1, end)]))
        else:
            links.append(start + _spanning_tree(points.position[start:end, :2], component))

    ends = np.concatenate(links)
    terminals = np.unique(ends)
    first_points, connection = np.unique(connected_components(len(points.net), ends)[terminals], return_inverse=True)
    order = np.argsort(connection, kind="stable")
    return Connections(points.net[first_points], connection[order], points.position[terminals[order]])


def _points_on_metal(design: Design, fixed: Shapes, nets: Collection[int], area: Rect, spacing: int) -> _Points:
    """Return one point on each pin that has no wiring, and points all along the other components of the nets."""
    layers = design.technology.layers
    shapes = Shapes.concatenate([fixed.where(np.isin(fixed.net, list(nets))), wire_shapes(design, nets)])
    component = connected_shapes(layers, shapes)
    is_pin = shapes.part != ROUTED
    is_used = np.array([not layer.is_cut for layer in layers])[shapes.level] & overlaps(shapes.rect, area)

    # Of a pin with several ports only one counts. Floating metal counts if it is long enough to be worth keeping.
    has_pin = np.isin(component, list(components_of_pins(shapes, component).values()))
    extent = side_lengths(boxes_by_group(shapes.rect, component, shapes.size)[component]).sum(axis=1)
    is_used &= has_pin | (~np.isin(component, component[is_pin]) & (extent > spacing))

    rects = intersection(shapes.rect, area)
    is_extended = np.isin(component, component[~is_pin | np.isin(shapes.part, list(design.fixed.aliases.values()))])
    lone = np.flatnonzero(is_used & ~is_extended)
    lone = lone[np.argsort(-side_lengths(rects[lone]).prod(axis=1), kind="stable")]
    largest = lone[np.unique(component[lone], return_index=True)[1]]
    extended = np.flatnonzero(is_used & is_extended)
    index, along_wiring = _points_along(rects[extended], spacing)

    shape = np.concatenate([largest, extended[index]])
    points = np.concatenate([(rects[largest, :2] + rects[largest, 2:]) // 2, along_wiring])
    order = np.lexsort((component[shape], shapes.net[shape]))
    shape = shape[order]
    return _Points(
        shapes.net[shape], component[shape].astype(np.int64), np.column_stack([points[order], shapes.level[shape]])
    )


def _points_along(rects: Longs, spacing: int) -> tuple[Longs, Longs]:
    """Return points at most ``spacing`` apart on the centre line of each rectangle.

    The first result holds the rectangle of each point.
    """
    half_width = side_lengths(rects).min(axis=1, keepdims=True) // 2
    start = rects[:, :2] + half_width
    length = rects[:, 2:] - half_width - start
    steps = -(-length.max(axis=1) // spacing)
    index, step = enumerate_ranges(steps + 1)
    return index, start[index] + length[index] * step[:, None] // np.maximum(1, steps[index, None])


def _spanning_tree(points: Longs, component: Longs) -> Longs:
    """Return pairs of points that join the components by a minimum spanning tree, in the rectilinear distance."""
    links: list[tuple[int, int]] = []
    outside = np.arange(len(points))
    distance = np.full(len(points), FAR)
    nearest = np.zeros(len(points), np.int64)
    newest = component[0]
    while True:
        is_added = component[outside] == newest
        added = outside[is_added]
        outside = outside[~is_added]
        if not len(outside):
            return np.array(links, np.int64).reshape(-1, 2)
        for block in np.array_split(added, min(len(added), 1 + len(added) * len(outside) // MAX_MATRIX_ENTRIES)):
            distances = np.abs(points[outside, None] - points[block]).sum(axis=2)
            is_closer = distances.min(axis=1) < distance[outside]
            distance[outside[is_closer]] = distances[is_closer].min(axis=1)
            nearest[outside[is_closer]] = block[distances[is_closer].argmin(axis=1)]
        closest = outside[distance[outside].argmin()]
        links.append((nearest[closest], closest))
        newest = component[closest]
