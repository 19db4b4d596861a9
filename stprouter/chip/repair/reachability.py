"""Find the nets whose terminals cannot be connected even if no other net is in the way.

A search for each net would be too slow, so all nets are tested at once. The nodes that are open to every net are first
contracted into *regions*, their connected components. Each net then gets its own copy of the regions that its private
nodes touch, and one more computation of connected components over all these copies gives the answer.
"""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.chip.graph.off_grid import VIRTUAL
from stprouter.chip.graph.window_graph import WindowGraph
from stprouter.chip.rects import Longs, bounding_box, point_rects
from stprouter.chip.repair.conflict import Conflict, describe_terminal, nearby_obstacles, obstacles_text
from stprouter.chip.repair.settings import RepairSettings
from stprouter.graph.problem import ANYONE


def unreachable_nets(graph: WindowGraph, settings: RepairSettings) -> dict[int, Conflict]:
    """Return a conflict for each net of the design that cannot be routed on its own, by the net's number."""
    problem = graph.problem
    owner = problem.graph.owner.astype(np.int64)
    edge_owner = owner[problem.ends].max(axis=1)
    is_private = edge_owner != ANYONE
    region = connected_components(problem.num_nodes, problem.ends[~is_private])  # A private node is a region by itself.

    # The copy of a region for a net has the key net * num_nodes + region.
    pins = problem.graph.pin_node
    pin_keys = owner[pins] * problem.num_nodes + pins
    edge_keys = edge_owner[is_private, None] * problem.num_nodes + region[problem.ends[is_private]]
    keys, copy = np.unique(np.concatenate([pin_keys, edge_keys.ravel()]), return_inverse=True)
    region_of_copy = keys % problem.num_nodes
    component = connected_components(len(keys), copy[len(pins) :].reshape(-1, 2))
    nodes_in_component = np.bincount(component, np.bincount(region)[region_of_copy])

    conflicts = {}
    component_of_pin = component[copy[: len(pins)]]
    for net, components in zip(graph.nets, np.split(component_of_pin, problem.graph.net_start[1:-1]), strict=False):
        if len(set(components.tolist())) == 1:
            continue
        if graph.design.is_excerpt:
            conflicts[net] = Conflict("it can't be routed within its tile", [graph.design.nets[net].name])
        else:
            # We blame the terminal that reaches the fewest nodes.
            pin = int(nodes_in_component[components].argmin())
            nodes = np.flatnonzero(np.isin(region, region_of_copy[component == components[pin]]))
            conflicts[net] = _enclosed_terminal(graph, graph.terminals[net][pin], nodes, settings)
    return conflicts


def _enclosed_terminal(graph: WindowGraph, terminal: int, nodes: Longs, settings: RepairSettings) -> Conflict:
    """Return the conflict for a terminal from which only these nodes can be reached."""
    rip_up = graph.rip_up
    position = graph.position[nodes]
    position = position[position[:, 2] != VIRTUAL]
    shapes = rip_up.shapes_in_window(terminal)
    rects = np.concatenate([shapes.rect, point_rects(position)])
    levels = np.concatenate([shapes.level, position[:, 2]])
    obstacles = nearby_obstacles(graph, rects, levels, [rip_up.terminals[terminal].net], settings)

    pin = describe_terminal(rip_up, terminal)
    cause = "no track leads from it to the rest of the net"
    if obstacles:
        cause = f"it is shut in by {obstacles_text(obstacles)}"
    return Conflict(
        f"{pin}, can't be reached: {cause}", [pin.net], [pin], obstacles, reachable_area=bounding_box(rects)
    )
