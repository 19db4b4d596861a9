"""Convert between route guides and global routes.

The guides of a net are rectangles on layers. Other global routers make them wider than a tree, so we project them onto
the gcells and let the engine find a Steiner tree there. The guides that we write are the gcells of our routes.
"""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import Mask, csr_entries, csr_offsets
from stprouter.chip.design import NO_NET, Design
from stprouter.chip.graph.track_grid import enumerate_grid_ranges
from stprouter.chip.rects import Longs, enumerate_ranges, point_rects
from stprouter.chip.shapes import Shapes, wire_shapes
from stprouter.chip.technology import Layer
from stprouter.chip.tiles.connections import Connections
from stprouter.chip.tiles.gcells import Gcells
from stprouter.chip.tiles.global_routes import GlobalRoutes, RouteEdges
from stprouter.graph.geometry import no_geometry
from stprouter.graph.problem import ANYONE, UNLIMITED, Problem, Trees, make_graph

MAX_GUIDED_GCELLS = 50_000  # Guides that cover more gcells than this say too little about their net to be used.
WEIGHT_BETWEEN_GUIDES = 4  # The weight of a step between two gcells that no single guide contains. Others weigh 1.


def routes_within_guides(
    gcells: Gcells, layers: list[Layer], levels: list[int], connections: Connections, guides: Shapes
) -> tuple[RouteEdges, Mask]:
    """Return routes on these levels for the connections whose guides join their terminals, and a mask of those."""
    columns, rows = gcells.shape
    sizes = (connections.size, columns + 1, rows + 1)
    connection, level, ranges = _guides_of_connections(gcells, connections, guides)
    guide, column, row = _cells_in(ranges)
    cell_keys = np.ravel_multi_index((connection[guide], column, row), sizes)
    terminals = np.column_stack([connections.connection, gcells.cells_at(connections.position)])
    terminal_keys = np.ravel_multi_index(tuple(terminals.T), sizes)
    keys = np.union1d(cell_keys, terminal_keys)

    ends = []
    weights = []
    edge_levels = []
    for axis, step in enumerate((rows + 1, 1)):
        tails = keys[np.isin(keys + step, keys)]
        allowed = np.array([candidate for candidate in levels if layers[candidate].axis == axis] or levels)
        goes_on = (column, row)[axis] < ranges[guide, axis + 2]
        guide_level = np.full(len(tails), len(layers))
        np.minimum.at(guide_level, np.searchsorted(tails, cell_keys[goes_on]), level[guide[goes_on]])
        is_guided = guide_level < len(layers)
        nearest = np.minimum(np.searchsorted(allowed, guide_level), len(allowed) - 1)
        ends.append(np.searchsorted(keys, np.column_stack([tails, tails + step])))
        weights.append(np.where(is_guided, 1, WEIGHT_BETWEEN_GUIDES))
        edge_levels.append(allowed[np.where(is_guided, nearest, 0)])

    nodes = np.column_stack([*np.unravel_index(keys, sizes), np.zeros_like(keys)])
    pins = np.searchsorted(keys, np.unique(terminal_keys))
    edges, is_routed = _steiner_trees(nodes, np.concatenate(ends), np.concatenate(weights), pins, connections.size)
    routes = RouteEdges(
        edges=nodes[np.concatenate(ends)[edges]],
        terminals=nodes[np.searchsorted(keys, terminal_keys)],
        levels=np.concatenate(edge_levels)[edges, None].repeat(2, axis=1),
    )
    return routes, is_routed


def guides_of_design(
    design: Design, fixed: Shapes, gcells: Gcells, connections: Connections, routes: GlobalRoutes, lowest_level: int
) -> Shapes:
    """Return guides that cover the global routes, their terminals, and the pins and wiring of the wired nets.

    In each gcell they contain all layers between the lowest and the highest that the net needs there, and at least
    ``lowest_level``. Adjacent gcells are merged along the direction of their layer.
    """
    layers = design.technology.layers
    wiring = wire_shapes(design)
    metal = Shapes.concatenate([wiring, fixed.where((fixed.net != NO_NET) & np.isin(fixed.net, wiring.net))])
    metal = metal.where(~np.isin(metal.part, list(design.fixed.aliases.values())))
    shape, column, row = _cells_in(gcells.ranges_under(metal.rect))
    nodes = np.concatenate([routes.ends.ravel(), routes.terminal_node])
    net = np.concatenate([metal.net[shape], connections.net[routes.connection[nodes]]])
    cell = np.concatenate([np.column_stack([column, row]), routes.cell[nodes]])
    level = np.concatenate([metal.level[shape], routes.levels.ravel(), connections.position[:, 2]])

    places, place = np.unique(np.column_stack([net, cell]), axis=0, return_inverse=True)
    bottom = np.full(len(places), len(layers))
    top = np.full(len(places), lowest_level)
    np.minimum.at(bottom, place.ravel(), level)
    np.maximum.at(top, place.ravel(), level)
    place, offset = enumerate_ranges(top - bottom + 1)
    table = np.column_stack([places[place], bottom[place] + offset])
    return _merged_guides(gcells, layers, table[np.isin(table[:, 3], design.technology.metals)])


def _merged_guides(gcells: Gcells, layers: list[Layer], table: Longs) -> Shapes:
    """Return one guide for each run of gcells along a layer's direction. The table has net, column, row and level."""
    net, column, row, level = table.T
    is_vertical = np.array([layer.vertical for layer in layers])[level]
    line = np.column_stack([net, level, np.where(is_vertical, column, row)])
    along = np.where(is_vertical, row, column)
    order = np.lexsort((along, *line.T[::-1]))
    is_first = np.ones(len(order) + 1, bool)
    is_first[1:-1] = np.diff(line[order], axis=0).any(axis=1) | (np.diff(along[order]) != 1)
    first = order[is_first[:-1]]
    last = order[is_first[1:]]
    rects = gcells.rects_of(np.column_stack([table[first, 1:3], table[last, 1:3]]))
    return Shapes.from_figures(np.column_stack([level[first], rects]), net[first])


def _cells_in(ranges: Longs) -> tuple[Longs, Longs, Longs]:
    """Return for each gcell of these ranges the index of its range, its column and its row."""
    return enumerate_grid_ranges(ranges[:, 0], ranges[:, 2] + 1, ranges[:, 1], ranges[:, 3] + 1)


def _guides_of_connections(gcells: Gcells, connections: Connections, guides: Shapes) -> tuple[Longs, Longs, Longs]:
    """Return the connection, the level and the range of gcells of each guide whose net has exactly one connection."""
    num_nets = int(max(connections.net.max(initial=0), guides.net.max(initial=0))) + 1
    ranges = gcells.ranges_under(guides.rect)
    covered = np.bincount(guides.net, (ranges[:, 2:] - ranges[:, :2] + 1).prod(axis=1), num_nets)
    is_guided = (np.bincount(connections.net, minlength=num_nets) == 1) & (covered <= MAX_GUIDED_GCELLS)
    guided = np.flatnonzero(is_guided[connections.net])
    index, entry = csr_entries(csr_offsets(np.bincount(guides.net, minlength=num_nets)), connections.net[guided])
    guide = np.argsort(guides.net, kind="stable")[entry]
    return guided[index], guides.level[guide], ranges[guide]


def _steiner_trees(nodes: Longs, ends: Longs, weights: Longs, pins: Longs, num_connections: int) -> tuple[Longs, Mask]:
    """Return the edges of a tree for each connection whose pins can be joined, and a mask of these connections.

    ``nodes`` has the connection, the column and the row of each node, and ``pins`` lists nodes in increasing order.
    """
    from stprouter.pathfinder.router import Router  # This loads numba.
    from stprouter.steiner.future_costs import make_future_costs

    pin_counts = np.bincount(nodes[pins, 0], minlength=num_connections)
    pins_of_connection = np.split(pins[:, None], np.cumsum(pin_counts)[:-1])
    ends_of_edges = ends.astype(np.int32)
    num_elements = len(nodes) + len(ends)
    geometry = no_geometry(len(nodes), len(pins))._replace(
        position=np.ascontiguousarray(nodes[:, 1:], np.int32),
        pin_box=np.ascontiguousarray(point_rects(nodes[pins, 1:]), np.int32),
        cost_per_distance=1.0,
    )
    problem = Problem(
        graph=make_graph(
            ends_of_edges,
            np.full(num_elements, UNLIMITED),
            np.full(len(nodes), ANYONE),
            [net.tolist() for net in pins_of_connection],
        ),
        ends=ends_of_edges,
        weight=np.concatenate([np.zeros(len(nodes)), weights]),
        node_disjoint=False,
        names=[str(connection) for connection in range(num_connections)],
        planar=[False] * num_connections,
        known_geometry=geometry,
    )
    router = Router(problem, make_future_costs(problem, None))
    trees, _ = router.reroute(Trees.empty(num_connections), np.flatnonzero(pin_counts > 1).astype(np.int32))
    edges = trees.elements[trees.elements >= len(nodes)] - len(nodes)
    return edges.astype(np.int64), (np.diff(trees.start) > 0) | (pin_counts == 1)
