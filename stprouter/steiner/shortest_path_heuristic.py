"""The shortest-path heuristic of Takahashi and Matsuyama (1980) for Steiner trees.

The tree starts at one pin, and the other pins are connected to it one after another, each by a shortest path. The
paper takes the pin with the cheapest path next, which gives at most twice the minimum cost. We take the pin that is
nearest in the Manhattan distance, so that each path can be found by an A* search with a geometric future cost. The
result is still exact for two pins. The method needs no tables, and it explores only the surroundings of the net.
"""

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.base.jit import as_index, as_int64, expanded, helper, inlined
from stprouter.graph.geometry import HORIZONTAL, VERTICAL, Geometry
from stprouter.graph.problem import Graph
from stprouter.steiner.heap import SETTLED, SIZE, pop
from stprouter.steiner.workspace import (
    NO_NODE,
    SOURCE,
    TREE_SIZE,
    Perturbation,
    Workspace,
    add_to_tree,
    arc_tail,
    clear_tree,
    edge_noise,
    end_search,
    forbidden_successor,
    may_use,
    relax,
)

MAX_SORTED_PINS = 256  # The pins of a larger net are connected in their given order, and not nearest first.
DIRECTION_SETS = 4  # The number of subsets of {HORIZONTAL, VERTICAL}.


@expanded
def shortest_path_heuristic(
    graph: Graph,
    geometry: Geometry,
    workspace: Workspace,
    scratch: Floats,
    net: int,
    perturbation: Perturbation,
    direction_offset: int,
) -> None:
    """Build a tree for the net in ``workspace.tree``, at the costs ``workspace.cost``.

    The tree stays empty if the pins can't be connected. The noise seed chooses the pin at which it starts.
    ``scratch`` needs ``MAX_SORTED_PINS + DIRECTION_SETS * len(geometry.turn_costs)`` entries.
    ``forbidden_successor`` explains ``direction_offset``.
    """
    pin_distance = scratch[:MAX_SORTED_PINS]
    turn_cost = scratch[MAX_SORTED_PINS:]
    first_pin = as_int64(graph.net_start[net])
    num_pins = graph.net_start[net + 1] - first_pin
    end_pin = first_pin + num_pins
    start_pin = first_pin + perturbation.noise_seed % num_pins
    start_node = as_int64(graph.pin_node[graph.pin_start[start_pin]])
    for index in range(min(num_pins, MAX_SORTED_PINS)):
        dx, dy = _offset_to_pin(geometry, start_node, first_pin + index)
        pin_distance[index] = dx + dy

    pin = first_pin - 1
    num_measured = as_int64(0)
    while True:
        if num_pins > MAX_SORTED_PINS:
            pin += 1
            while pin < end_pin and (pin == start_pin or _is_connected(graph, workspace, pin)):
                pin += 1
        else:
            pin = _nearest_pin(graph, geometry, workspace, pin_distance, net, start_pin, num_measured)
            num_measured = as_int64(workspace.counters[TREE_SIZE])
        if pin == end_pin:
            return
        _tabulate_turn_costs(graph, geometry, pin, turn_cost)
        if not _connect_pin(graph, geometry, workspace, turn_cost, net, start_pin, pin, perturbation, direction_offset):
            clear_tree(workspace)
            return


@inlined
def _offset_to_pin(geometry: Geometry, node: int, pin: int) -> tuple[int, int]:
    """Return the horizontal and the vertical distance from the node to the pin's bounding box."""
    x = geometry.position[node, 0]
    y = geometry.position[node, 1]
    box = geometry.pin_box
    dx = max(box[pin, 0] - x, x - box[pin, 2], 0)
    dy = max(box[pin, 1] - y, y - box[pin, 3], 0)
    return dx, dy


@inlined
def _is_connected(graph: Graph, workspace: Workspace, pin: int) -> bool:
    """Return whether the tree contains a node of the pin."""
    found = False
    for entry in range(graph.pin_start[pin], graph.pin_start[pin + 1]):
        found |= workspace.in_tree[graph.pin_node[entry]] != 0
    return found


@helper
def _nearest_pin(
    graph: Graph,
    geometry: Geometry,
    workspace: Workspace,
    pin_distance: Floats,
    net: int,
    start_pin: int,
    num_measured: int,
) -> int:
    """Return the unconnected pin that is nearest to the tree, or ``graph.net_start[net + 1]`` if none is left.

    ``pin_distance`` holds each pin's Manhattan distance to the first ``num_measured`` elements of the tree.
    It is updated with the other elements.
    """
    first_pin = as_int64(graph.net_start[net])
    nearest = as_int64(graph.net_start[net + 1])
    least_distance = np.inf
    for pin in range(first_pin, graph.net_start[net + 1]):
        if pin == start_pin or _is_connected(graph, workspace, pin):
            continue
        index = pin - first_pin
        for element in workspace.tree[num_measured : workspace.counters[TREE_SIZE]]:
            if element < len(graph.owner):
                dx, dy = _offset_to_pin(geometry, as_int64(element), pin)
                pin_distance[index] = min(pin_distance[index], dx + dy)
        if pin_distance[index] < least_distance:
            nearest = pin
            least_distance = pin_distance[index]
    return nearest


@helper
def _tabulate_turn_costs(graph: Graph, geometry: Geometry, pin: int, turn_cost: Floats) -> None:
    """Fill ``turn_cost`` with lower bounds on the cost of the vias and bends of a path to the pin.

    The entry ``DIRECTION_SETS * kind + directions`` is for a path that starts at a node of this kind (its layer and
    direction), and that still has to move in these directions.
    """
    for index in range(DIRECTION_SETS * len(geometry.turn_costs)):
        kind = index // DIRECTION_SETS
        directions = index % DIRECTION_SETS
        turn_cost[index] = np.inf
        for entry in range(graph.pin_start[pin], graph.pin_start[pin + 1]):
            target_kind = geometry.position[graph.pin_node[entry], 2]
            turn_cost[index] = min(turn_cost[index], geometry.turn_costs[kind, target_kind, directions])


@inlined
def _future_cost(geometry: Geometry, turn_cost: Floats, node: int, pin: int) -> float:
    """Return a lower bound on the cost of a path from the node to the pin for which ``turn_cost`` was filled."""
    dx, dy = _offset_to_pin(geometry, node, pin)
    directions = HORIZONTAL if dx > 0 else 0
    directions |= VERTICAL if dy > 0 else 0
    kind = as_index(geometry.position[node, 2])
    return float(geometry.cost_per_distance * (dx + dy) + turn_cost[DIRECTION_SETS * kind + directions])


@helper
def _connect_pin(
    graph: Graph,
    geometry: Geometry,
    workspace: Workspace,
    turn_cost: Floats,
    net: int,
    start_pin: int,
    pin: int,
    perturbation: Perturbation,
    direction_offset: int,
) -> bool:
    """Find a shortest path from the tree to ``pin`` by A*, and add it to the tree. Return whether there is one.

    While the tree is empty, the path starts at ``start_pin``.
    """
    cost = workspace.cost
    weight = perturbation.heuristic_weight
    targets = graph.pin_node[graph.pin_start[pin] : graph.pin_start[pin + 1]]
    sources = workspace.tree[: workspace.counters[TREE_SIZE]]
    is_first_path = len(sources) == 0
    if is_first_path:
        sources = graph.pin_node[graph.pin_start[start_pin] : graph.pin_start[start_pin + 1]]
    for source in sources:
        if source < len(graph.owner):
            distance = cost[source] if is_first_path else 0.0
            future_cost = weight * _future_cost(geometry, turn_cost, as_int64(source), pin)
            relax(workspace, as_int64(source), distance, future_cost, as_int64(SOURCE))

    path_node = as_int64(NO_NODE)
    while workspace.heap.item[SIZE] > 0 and path_node == NO_NODE:
        node = pop(workspace.heap)
        for target in targets:
            if target == node:
                path_node = node
        forbidden = forbidden_successor(graph, direction_offset, node, workspace.predecessor[node])
        for arc in range(as_index(graph.arc_start[node]), graph.arc_start[node + 1]):
            head = as_index(graph.head[arc])
            if workspace.heap.position[head] != SETTLED and head != forbidden and may_use(graph, net, head):
                edge = as_index(graph.edge[arc])
                distance = workspace.distance[node] + cost[edge] + cost[head] + edge_noise(perturbation, net, edge)
                future_cost = weight * _future_cost(geometry, turn_cost, head, pin)
                relax(workspace, head, distance, future_cost, arc)
    end_search(workspace)
    if path_node == NO_NODE:
        return False

    add_to_tree(workspace, path_node)
    while workspace.predecessor[path_node] != SOURCE:
        path_arc = workspace.predecessor[path_node]
        add_to_tree(workspace, as_int64(graph.edge[path_arc]))
        path_node = arc_tail(graph, path_arc)
        add_to_tree(workspace, path_node)
    return True
