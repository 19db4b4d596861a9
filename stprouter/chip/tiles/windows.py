"""Cut the global routes and the violations of a design into the windows that one pass reroutes.

The gcells are divided into square *tiles*, which are routed row by row from the lower left. Within a tile, a global
route falls into connected pieces, which we call *subnets*. Each edge of a route from one tile to the next is a boundary
pin. The earlier tile chooses its track, and the later tile goes on from there.

A window extends some way into the tiles to its left and below it, and may reroute what they have drawn there. So a poor
choice of track does no harm, and the seams need no pass of their own. Where a tile has little to do, it gets several
small windows in place of one large one.
"""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import dataclass, field

import numpy as np

from stprouter.base.arrays import Ints, connected_components, csr_offsets
from stprouter.chip.graph.boundary_pins import BoundaryPin
from stprouter.chip.graph.off_grid import Position
from stprouter.chip.rects import Longs, bounding_box, boxes_by_group, expanded, intersection, point_rects
from stprouter.chip.repair.fault_clusters import Cluster, merge_clusters
from stprouter.chip.technology import Rect
from stprouter.chip.tiles.connections import Connections
from stprouter.chip.tiles.gcells import Gcells
from stprouter.chip.tiles.global_routes import GlobalRoutes


@dataclass
class Subnet:
    """What one window must connect of a global route. A boundary pin is named by the number of its edge there."""

    net: int
    terminals: list[Position] = field(default_factory=list)  # Points on the net's metal.
    entries: list[int] = field(default_factory=list)  # The boundary pins that an earlier window has served.
    exits: dict[int, BoundaryPin] = field(default_factory=dict)  # The boundary pins that this window must serve.
    top_level: int = 0  # The highest layer of its route.


@dataclass(frozen=True)
class Window:
    """A rectangle to reroute, with the subnets that it must connect."""

    rect: Rect
    subnets: list[Subnet] = field(default_factory=list)


@dataclass(frozen=True)
class Tiling:
    """How one pass divides an area into tiles. All lengths are in the units of the design."""

    gcells: Gcells
    area: Rect  # No window extends beyond it.
    tile_gcells: int  # The side of a tile, in gcells.
    shift: int  # The first column and the first row of tiles lack this many gcells.
    margin: int  # The margin of a window around its routes and violations.
    overhang: int  # How far a window may extend beyond the right and the upper side of its tile.
    slack: int  # How far a boundary pin may lie beside its gcell.

    def tiles_of(self, cells: Longs) -> Longs:
        """Return the number of the tile of each gcell. The numbers are the order in which the tiles are routed."""
        column, row = ((cells + self.shift) // self.tile_gcells).T
        return np.asarray(row * (self.gcells.shape[0] + self.shift) + column)

    def limits(self, cells: Longs) -> Longs:
        """Return for each gcell the largest window that its tile may have."""
        first = (cells + self.shift) // self.tile_gcells * self.tile_gcells - self.shift
        last = first + self.tile_gcells - 1
        is_last_tile = last >= np.array(self.gcells.shape) - 1
        ranges = np.column_stack([np.maximum(first, 0), np.minimum(last, np.array(self.gcells.shape) - 1)])
        limits = self.gcells.rects_of(ranges)
        limits[:, :2] -= self.margin
        limits[:, 2:] += np.where(is_last_tile, self.margin, self.overhang)
        return intersection(limits, self.area)


def cut_into_windows(tiling: Tiling, connections: Connections, routes: GlobalRoutes, violations: Longs) -> list[Window]:
    """Return the windows for these routes and for the violations with these rectangles, in the order of the pass."""
    tile_of_node = tiling.tiles_of(routes.cell)
    is_within_tile = tile_of_node[routes.ends[:, 0]] == tile_of_node[routes.ends[:, 1]]
    component = connected_components(len(routes.cell), routes.ends[is_within_tile])
    first_nodes, subnet_of_node = np.unique(component, return_inverse=True)
    subnets = _subnets(tiling, connections, routes, first_nodes, subnet_of_node)
    ranges = boxes_by_group(point_rects(routes.cell), subnet_of_node, len(subnets))

    # A violation goes to the last tile that it comes near, because that one's window reaches farthest around it.
    cells = np.concatenate([routes.cell[first_nodes], tiling.gcells.cells_at(violations[:, 2:] + tiling.overhang)])
    rects = np.concatenate([tiling.gcells.rects_of(ranges), violations])
    rects = intersection(expanded(rects, tiling.margin), tiling.limits(cells))
    clusters_of_tile = defaultdict(list)  # In place of nets, these clusters hold indices into ``rects``.
    for index, (tile, (x0, y0, x1, y1)) in enumerate(zip(tiling.tiles_of(cells).tolist(), rects.tolist(), strict=True)):
        if x0 < x1 and y0 < y1:  # A violation may lie far outside the die.
            clusters_of_tile[tile].append(Cluster((x0, y0, x1, y1), frozenset([index])))
    return [
        Window(cluster.window, [subnets[index] for index in sorted(cluster.nets) if index < len(subnets)])
        for tile in sorted(clusters_of_tile)
        for cluster in merge_clusters(clusters_of_tile[tile])
    ]


def overlapping_windows(area: Rect, side: int, overlap: int, shift: int) -> list[Window]:
    """Return square windows without subnets that cover an area. The first column and row lack ``shift`` of a side."""
    x0, y0, x1, y1 = area
    return [
        Window(bounding_box(intersection((x - overlap, y - overlap, x + side, y + side), area)))
        for y in range(y0 - shift, y1, side)
        for x in range(x0 - shift, x1, side)
    ]


def _subnets(
    tiling: Tiling, connections: Connections, routes: GlobalRoutes, first_nodes: Ints, subnet_of_node: Longs
) -> list[Subnet]:
    """Return the subnets with their terminals and boundary pins. ``first_nodes`` holds one node of each."""
    top_level = np.zeros(len(first_nodes), np.int64)
    np.maximum.at(top_level, subnet_of_node[routes.ends], routes.levels)
    nets = connections.net[routes.connection[first_nodes]]
    subnets = [Subnet(net, top_level=level) for net, level in zip(nets.tolist(), top_level.tolist(), strict=True)]
    subnet_of_terminal = subnet_of_node[routes.terminal_node].tolist()
    for subnet, (x, y, level) in zip(subnet_of_terminal, connections.position.tolist(), strict=True):
        subnets[subnet].terminals.append((x, y, level))

    earlier, later = subnet_of_node[routes.ends.T]
    edges = np.flatnonzero(earlier != later)
    targets = connections.position[_next_terminals(routes, edges)]
    cells = routes.cell[routes.ends[edges, 0]]
    is_vertical = routes.cell[routes.ends[edges, 1], 1] != cells[:, 1]
    spans = expanded(tiling.gcells.rects_of(point_rects(cells)), tiling.slack)
    for edge, axis, span, target in zip(
        edges.tolist(), is_vertical.astype(int).tolist(), spans.tolist(), targets.tolist(), strict=True
    ):
        subnet = subnets[earlier[edge]]
        across = 1 - axis
        level = int(routes.levels[edge, 0])
        subnet.exits[edge] = BoundaryPin(subnet.net, axis, (span[across], span[across + 2]), level, target[across])
        subnets[later[edge]].entries.append(edge)
    return subnets


def _next_terminals(routes: GlobalRoutes, edges: Longs) -> list[int]:
    """Return for each edge the nearest terminal beyond its second end, found by breadth-first search in its tree."""
    tails = routes.ends.ravel()
    neighbours = routes.ends[:, ::-1].ravel()[np.argsort(tails, kind="stable")].tolist()
    start = csr_offsets(np.bincount(tails, minlength=len(routes.cell))).tolist()
    terminal_at = {node: terminal for terminal, node in enumerate(routes.terminal_node.tolist())}
    terminals = []
    for first_step in routes.ends[edges].tolist():
        steps = deque([first_step])
        while steps[0][1] not in terminal_at:
            previous, node = steps.popleft()
            steps.extend([node, other] for other in neighbours[start[node] : start[node + 1]] if other != previous)
        terminals.append(terminal_at[steps[0][1]])
    return terminals
