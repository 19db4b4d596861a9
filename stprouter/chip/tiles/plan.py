"""The global routing of a design's open nets, from the user's route guides where there are any."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.base.errors import counted, listed
from stprouter.chip.design import Design
from stprouter.chip.graph.stack import Stack
from stprouter.chip.rects import bounding_box, expanded, intersection, point_rects, touches
from stprouter.chip.repair.job import Job
from stprouter.chip.shapes import Shapes, wire_shapes
from stprouter.chip.technology import Rect
from stprouter.chip.tiles.connections import Connections, open_connections
from stprouter.chip.tiles.gcells import Gcells, edge_capacities
from stprouter.chip.tiles.global_routes import GlobalRoutes, RouteEdges, route_globally
from stprouter.chip.tiles.guided_routes import routes_within_guides


@dataclass(frozen=True)
class Plan:
    """What some nets have to connect, and the way that each connection should take through the gcells of the die."""

    gcells: Gcells
    connections: Connections
    routes: GlobalRoutes


def make_plan(
    job: Job, design: Design, stack: Stack, nets: Collection[int], area: Rect, guides: Shapes | None = None
) -> Plan:
    """Return the plan for the open nets of a design, within an area and on the layers of a stack."""
    gcells = Gcells.of_die(design, stack, job.settings.tiles)
    connections = open_connections(design, job.fixed, nets, area, gcells.side)
    if not connections.size:
        no_nodes = np.zeros((0, 4), np.int64)
        return Plan(gcells, connections, GlobalRoutes.of_edges(no_nodes, no_nodes, np.zeros((0, 2), np.int64)))
    if guides is None:
        routes = _own_routes(job, design, stack, gcells, connections, area)
        return Plan(gcells, connections, GlobalRoutes.of_edges(*routes))

    routes, is_guided = routes_within_guides(gcells, design.technology.layers, stack.levels, connections, guides)
    if not is_guided.all():
        _warn_of_unused_guides(job, design, connections, is_guided)
        is_left = ~is_guided[connections.connection]
        left = connections._replace(connection=connections.connection[is_left], position=connections.position[is_left])
        others = _own_routes(job, design, stack, gcells, left, area)
        routes.terminals[is_left] = others.terminals
        routes = RouteEdges(
            np.concatenate([routes.edges, others.edges]),
            routes.terminals,
            np.concatenate([routes.levels, others.levels]),
        )
    return Plan(gcells, connections, GlobalRoutes.of_edges(*routes))


def _warn_of_unused_guides(job: Job, design: Design, connections: Connections, is_guided: Mask) -> None:
    """Name the nets without wiring whose guides fail. The gaps of a partly wired net need not lie within its guides."""
    nets = [design.nets[net] for net in np.unique(connections.net[~is_guided]).tolist()]
    names = [net.name for net in nets if not net.paths]
    if names:
        subject = counted(len(names), "net")
        job.run.warnings.append(f"the guides don't join the pins of {subject}, and are ignored for: {listed(names)}")


def _own_routes(
    job: Job, design: Design, stack: Stack, gcells: Gcells, connections: Connections, area: Rect
) -> RouteEdges:
    """Run the global router on the gcells around some connections. Return its routes in the numbering of all gcells."""
    settings = job.settings.tiles
    around = expanded(bounding_box(point_rects(connections.position)), settings.global_margin * gcells.side)
    around = intersection(around, area)
    part = gcells.within(bounding_box(around))
    shapes = Shapes.concatenate(table.where(touches(table.rect, around)) for table in (job.fixed, wire_shapes(design)))
    capacity = edge_capacities(part, design.technology.layers, stack, shapes, settings)
    routes = route_globally(part, stack.levels, capacity, connections, job.run)
    offset = np.array([0, *gcells.cells_at(around[None])[0], 0])
    return routes._replace(edges=routes.edges + offset, terminals=routes.terminals + offset)
