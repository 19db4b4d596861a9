"""The construction of the Steiner tree packing problem for a box or a network.

In the knock-knee model, the graph is the grid, and its edges have capacities. With layers, there is one grid for each
layer, vias join adjacent layers, and each node has the capacity 1. A network has either kind of capacity.

Bend costs are modelled by splitting nodes. A cell of an unreserved (`hv`) layer then has two nodes: the original one
for horizontal wire, and a *direction copy* for vertical wire. They share one resource, and a *bend edge* joins them.
A wire that bends pays the cost of the cell at both nodes, so the bend edge has the bend cost minus the cell cost.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask, concatenate_ints
from stprouter.base.errors import InputError
from stprouter.graph.geometry import HORIZONTAL, VERTICAL, EdgeClass, Geometry, turn_table
from stprouter.graph.grid import (
    boundary_position,
    cell_count,
    distinct_costs,
    free_cells,
    layer_directions,
    layer_slice,
    least_step,
    node_at,
    pin_layers,
    points,
    reserved_nodes,
    unit_of,
    wired_pins,
)
from stprouter.graph.incidence import NO_INCIDENCE, Incidence, make_incidence
from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, make_graph
from stprouter.graph.units import common_unit
from stprouter.model.box import Box, Instance, Network, Pin, global_box
from stprouter.model.lattice import Lattice, lattice_of

PinNodes = list[list[list[int]]]  # For each net and each of its pins, the nodes at which the pin can be reached.


@dataclass(frozen=True)
class _Edges:
    """A list of edges, with one item for each edge in each array."""

    ends: Ints
    weight: Floats
    capacity: Ints


@dataclass(frozen=True)
class _GridGraph:
    """The graph of a box before its adjacency lists are built. The fields are as in `Problem` and `Graph`."""

    ends: Ints
    weight: Floats
    capacity: Ints
    owner: Ints
    pin_nodes: PinNodes
    incidence: Incidence = NO_INCIDENCE


def build_problem(instance: Instance, left_out: Collection[str] = ()) -> Problem:
    """Return the Steiner tree packing problem of an instance.

    The problem omits the nets that need no wire, and those named in `left_out`. The nodes that their pins reserve
    remain forbidden for all other nets.
    """
    if global_box(instance):
        raise InputError("this is not available for a global routing instance")
    if isinstance(instance, Box):
        return _box_problem(instance, left_out)
    return _network_problem(instance, left_out)


def _box_problem(box: Box, left_out: Collection[str]) -> Problem:
    pins_by_net = _nets_to_route(box, left_out)
    names = list(pins_by_net)
    unit, rounded = unit_of(box)
    is_free = free_cells(box).ravel()

    owner = np.where(is_free, ANYONE, NOBODY)
    _reserve_nodes(owner, reserved_nodes(box), names)
    pin_nodes = _pin_nodes(box, pins_by_net.values(), is_free)
    if box.layers:
        pin_nodes = _assign_pin_nodes(pin_nodes, owner)

    edges = _usable_edges(box, unit, is_free)
    weight = np.concatenate([_cell_weights(box, unit), edges.weight])
    grid = _GridGraph(edges.ends, weight, _capacities(box, edges), owner, pin_nodes)
    if box.has_bend_cost:
        grid = _with_direction_copies(box, unit, grid, is_free)

    geometry = _box_geometry(box, unit, pin_nodes)
    return Problem(
        graph=make_graph(grid.ends, grid.capacity, grid.owner, grid.pin_nodes),
        ends=grid.ends,
        weight=grid.weight,
        incidence=grid.incidence,
        known_geometry=geometry,
        lattice=Lattice(box.width, box.height, box.depth, has_unreserved_layer="hv" in box.layers),
        detour_cost=_detour_cost(box, unit, geometry),
        node_disjoint=bool(box.layers),
        names=names,
        planar=[_is_planar(box, pins) for pins in pins_by_net.values()],
        unit=unit,
        rounded=rounded,
        source=box,
    )


def _network_problem(network: Network, left_out: Collection[str]) -> Problem:
    names = [name for name, terminals in network.nets.items() if len(terminals) > 1 and name not in left_out]
    owner = np.full(network.nodes, ANYONE)
    _reserve_nodes(owner, reserved_nodes(network), names)
    # A network numbers its nodes from 1, and a problem from 0.
    pin_nodes = [[[node - 1] for node in network.nets[name]] for name in names]
    if network.node_disjoint:
        pin_nodes = _assign_pin_nodes(pin_nodes, owner)
    ends = np.array(list(network.edges), np.int32).reshape(-1, 2) - 1

    distinct_weights = set(network.edges.values())
    unit, rounded = common_unit(distinct_weights, terms=len(network.edges) * len(network.nets))
    in_units = {weight: float(weight // unit) for weight in distinct_weights}
    edge_weight = np.array([in_units[weight] for weight in network.edges.values()])

    if network.capacities is None:
        capacity = _node_capacities(network.nodes, len(ends))
    else:
        edge_capacity = [network.capacities[edge] for edge in network.edges]
        capacity = concatenate_ints([np.full(network.nodes, UNLIMITED), edge_capacity])
    lattice = lattice_of(network)
    return Problem(
        graph=make_graph(ends, capacity, owner, pin_nodes),
        ends=ends,
        weight=np.concatenate([np.zeros(network.nodes), edge_weight]),
        lattice=lattice if network.node_disjoint else None,  # The methods for layers need node-disjoint trees.
        known_geometry=None if lattice is None else _lattice_geometry(lattice, ends, edge_weight, pin_nodes),
        node_disjoint=network.node_disjoint,
        names=names,
        planar=[False] * len(names),
        unit=unit,
        rounded=rounded,
        source=network,
    )


# The pins, and the nodes that they reserve.


def _nets_to_route(box: Box, left_out: Collection[str]) -> dict[str, list[Pin]]:
    """Return the pins of each net that needs a wire and is not left out."""
    pins_by_net = {name: wired_pins(box, name) for name in box.nets if name not in left_out}
    return {name: pins for name, pins in pins_by_net.items() if pins}


def _is_planar(box: Box, pins: list[Pin]) -> bool:
    """Return whether the graph of the box is plane, and has all these pins on its outer face."""
    return not box.layers and all(boundary_position(box, pin.x, pin.y) is not None for pin in pins)


def _pin_nodes(box: Box, nets: Iterable[list[Pin]], is_free: Mask) -> PinNodes:
    """Return, for each pin of each net, the free nodes at which a wire may reach it."""
    free_bytes = is_free.tobytes()  # Single entries are read much faster from bytes than from an array.
    offsets_by_kind: dict[tuple[int | None, str | None], list[int]] = {}

    def nodes_of(pin: Pin) -> list[int]:
        kind = (pin.layer, pin.side)
        if kind not in offsets_by_kind:
            offsets_by_kind[kind] = [node_at(box, 0, 0, layer) for layer in pin_layers(box, pin)]
        lowest = node_at(box, pin.x, pin.y)
        return [lowest + offset for offset in offsets_by_kind[kind] if free_bytes[lowest + offset]]

    return [[nodes_of(pin) for pin in pins] for pins in nets]


def _reserve_nodes(owner: Ints, reserved: Sequence[tuple[int, str]], names: Sequence[str]) -> None:
    """Record in `owner` the net for which each node is reserved. `names` lists the nets of the problem.

    No net may use a node that is blocked, that two nets reserve, or that a net outside the problem reserves.
    """
    net_by_name = {name: net for net, name in enumerate(names)}
    for node, name in reserved:
        net = net_by_name.get(name, NOBODY)
        owner[node] = net if owner[node] in (ANYONE, net) else NOBODY


def _assign_pin_nodes(pin_nodes: PinNodes, owner: Ints) -> PinNodes:
    """Return the pins of a node-disjoint problem without the nodes that belong to other nets.

    A pin with a single node must use it, so that node is first reserved for its net in `owner`. The pins of each net
    are rotated, which keeps their cyclic order, so that the root is a pin with the fewest nodes.
    """
    for net, pins in enumerate(pin_nodes):
        for nodes in pins:
            if len(nodes) == 1 and owner[nodes[0]] == ANYONE:
                owner[nodes[0]] = net
    assigned = []
    for net, pins in enumerate(pin_nodes):
        usable = [[node for node in nodes if owner[node] in (ANYONE, net)] for nodes in pins]
        root = usable.index(min(usable, key=len))
        assigned.append(usable[root:] + usable[:root])
    return assigned


# The edges, the weights and the capacities.


def _usable_edges(box: Box, unit: Fraction, is_free: Mask) -> _Edges:
    """Return the edges that have a positive capacity and no blocked end: horizontal ones, vertical ones, and vias."""
    nodes = np.arange(cell_count(box), dtype=np.int32).reshape(box.depth, box.height, box.width)
    groups = [_wire_edges(box, unit, nodes, "h"), _wire_edges(box, unit, nodes, "v"), _via_edges(box, unit, nodes)]
    ends = np.concatenate([group.ends for group in groups])
    weight = np.concatenate([group.weight for group in groups])
    capacity = np.concatenate([group.capacity for group in groups])
    is_usable = is_free[ends].all(axis=1) & (capacity > 0)
    if is_usable.all():
        return _Edges(ends, weight, capacity)
    return _Edges(ends[is_usable], weight[is_usable], capacity[is_usable])


def _wire_edges(box: Box, unit: Fraction, nodes: Ints, direction: str) -> _Edges:
    """Return the edges in the direction "h" or "v", on each layer that has it. `nodes` is a [layer, y, x] array."""
    is_horizontal = direction == "h"
    first_end = nodes[:, :, :-1] if is_horizontal else nodes[:, :-1, :]
    second_end = nodes[:, :, 1:] if is_horizontal else nodes[:, 1:, :]
    weight = np.full(first_end.shape, float(box.edge_weight // unit))
    capacity = np.full(first_end.shape, box.capacity, np.int32)
    for run in box.edges:
        run_is_horizontal = run.y0 == run.y1
        if run_is_horizontal != is_horizontal:
            continue
        # An edge is indexed by its first end, so the last node of the run is left out.
        rows = slice(run.y0, run.y1 + 1) if is_horizontal else slice(run.y0, run.y1)
        columns = slice(run.x0, run.x1) if is_horizontal else slice(run.x0, run.x1 + 1)
        if run.weight is not None:
            weight[layer_slice(run.layer), rows, columns] = run.weight // unit
        if run.capacity is not None:
            capacity[layer_slice(run.layer), rows, columns] = run.capacity
    layers = np.array([direction in allowed for allowed in layer_directions(box)])
    ends = np.stack([first_end[layers].ravel(), second_end[layers].ravel()], axis=1)
    return _Edges(ends, weight[layers].ravel(), capacity[layers].ravel())


def _via_edges(box: Box, unit: Fraction, nodes: Ints) -> _Edges:
    """Return the edges between adjacent layers. `nodes` is indexed by [layer, y, x]."""
    ends = np.stack([nodes[:-1].ravel(), nodes[1:].ravel()], axis=1)
    weight = np.full(len(ends), float(box.via_cost // unit))
    return _Edges(ends, weight, capacity=np.ones(len(ends), np.int32))


def _cell_weights(box: Box, unit: Fraction) -> Floats:
    """Return the cost of each cell in units, in the order of the nodes."""
    weight = np.full((box.depth, box.height, box.width), float(box.cell_cost // unit))
    in_units = {cost: float(cost // unit) for cost in distinct_costs(box)}
    for cells in box.cells:
        costs = np.array([in_units[cost] for cost in cells.costs])
        row_length = min(len(costs), cells.x1 - cells.x0 + 1)  # A single cost is broadcast over the rectangle.
        rows = slice(cells.y0, cells.y1 + 1)
        columns = slice(cells.x0, cells.x1 + 1)
        weight[layer_slice(cells.layer), rows, columns] = costs.reshape(-1, row_length)
    return weight.ravel()


def _capacities(box: Box, edges: _Edges) -> Ints:
    """Return the capacity of each element of a grid with these edges."""
    if box.layers:
        return _node_capacities(cell_count(box), len(edges.ends))
    return concatenate_ints([np.full(cell_count(box), UNLIMITED), edges.capacity])


def _node_capacities(num_nodes: int, num_edges: int) -> Ints:
    """Return the capacity of each element of a node-disjoint problem."""
    return np.repeat(np.array([1, UNLIMITED], np.int32), [num_nodes, num_edges])


def _detour_cost(box: Box, unit: Fraction, geometry: Geometry) -> float:
    """Return an estimate, in units, of what it costs to get past another wire on an unreserved layer.

    That takes two vias, or a way around the whole box if there is only one layer, and a bend. Without an unreserved
    layer, wires cross anyway, and the estimate is 0.
    """
    if "hv" not in box.layers:
        return 0.0
    bend = box.bend_cost // unit
    if box.depth > 1:
        return float(2 * box.via_cost // unit + bend)
    return geometry.cost_per_distance * 2 * (box.width + box.height) + bend


# The direction copies, which model the cost of bends.


def _with_direction_copies(box: Box, unit: Fraction, grid: _GridGraph, is_free: Mask) -> _GridGraph:
    """Return the graph in which each free cell of an unreserved layer is split into two nodes and a bend edge.

    The copy of the node v is the node `v + cell_count(box)`. The copies of all other cells exist too, but are isolated.
    """
    num_cells = cell_count(box)
    is_unreserved = [direction == "hv" for direction in box.layers]
    is_split = is_free & np.repeat(is_unreserved, box.width * box.height)
    split_cells = np.flatnonzero(is_split).astype(np.int32)

    node_weight = grid.weight[:num_cells]
    wire_ends, wire_weight = _edges_on_direction_copies(box, grid.ends, grid.weight[num_cells:], is_split)
    bend_ends = np.stack([split_cells, split_cells + num_cells], axis=1)
    bend_weight = float(box.bend_cost // unit) - node_weight[split_cells]
    weight = np.concatenate([node_weight, node_weight, wire_weight, bend_weight])
    num_elements = len(weight)

    def with_copies(nodes: list[int]) -> list[int]:
        return nodes + [node + num_cells for node in nodes if is_split[node]]

    return _GridGraph(
        ends=np.concatenate([wire_ends, bend_ends]),
        weight=weight,
        capacity=np.repeat(np.array([UNLIMITED, 1], np.int32), [num_elements, num_cells]),
        owner=concatenate_ints([grid.owner, np.where(is_split, grid.owner, NOBODY)]),
        pin_nodes=[[with_copies(nodes) for nodes in pins] for pins in grid.pin_nodes],
        incidence=_cell_incidence(num_elements, num_cells, split_cells),
    )


def _edges_on_direction_copies(box: Box, ends: Ints, weight: Floats, is_split: Mask) -> tuple[Ints, Floats]:
    """Return the ends and the weights of the edges after the cells in the mask `is_split` have been split.

    A vertical edge between split cells moves to their copies. A via joins each node of its lower cell to each node of
    its upper cell.
    """
    num_cells = cell_count(box)
    first_point = points(box, ends[:, 0])
    second_point = points(box, ends[:, 1])
    moves_to_copies = (first_point[:, 1] != second_point[:, 1]) & is_split[ends[:, 0]]
    is_via = first_point[:, 2] != second_point[:, 2]

    new_ends = [np.where(moves_to_copies[:, None], ends + num_cells, ends)]
    new_weights = [weight]
    # The copy replaces the lower end of a via, then the upper end, and then both.
    for offsets in np.array([[num_cells, 0], [0, num_cells], [num_cells, num_cells]], np.int32):
        has_both_ends = (is_split[ends] | (offsets == 0)).all(axis=1)
        chosen = is_via & has_both_ends
        new_ends.append(ends[chosen] + offsets)
        new_weights.append(weight[chosen])
    return np.concatenate(new_ends), np.concatenate(new_weights)


def _cell_incidence(num_elements: int, num_cells: int, split_cells: Ints) -> Incidence:
    """Return the incidence matrix in which each cell is one resource.

    The nodes of a cell have the coefficient +1, and its bend edge has -1. The bend edges are the last elements.
    """
    cells = np.arange(num_cells)
    num_split = len(split_cells)
    bend_edges = np.arange(num_elements - num_split, num_elements)
    return make_incidence(
        num_elements,
        num_cells,
        element=concatenate_ints([cells, split_cells + num_cells, bend_edges]),
        resource=concatenate_ints([cells, split_cells, split_cells]),
        sign=np.repeat([1, -1], [num_cells + num_split, num_split]),
    )


# The geometric lower bounds.


def _box_geometry(box: Box, unit: Fraction, pin_nodes: PinNodes) -> Geometry:
    """Return the geometry of a box. A node has its layer as its kind, and its copy has the layer plus the depth."""
    edge_weight, cell_weight = least_step(box, unit)
    via_weight = float(box.via_cost // unit) + cell_weight
    bend_weight = float(box.bend_cost // unit)
    num_kinds = 2 * box.depth if box.has_bend_cost else box.depth

    position = np.empty((num_kinds, box.height, box.width, 3), np.int32)
    kind, y, x = np.ogrid[:num_kinds, : box.height, : box.width]
    position[..., 0] = x
    position[..., 1] = y
    position[..., 2] = kind
    node_position = position.reshape(-1, 3)

    vias_undercut_bend = box.has_bend_cost and bend_weight > 2 * via_weight
    return Geometry(
        position=node_position,
        pin_box=_pin_boxes(node_position, pin_nodes),
        cost_per_distance=float(edge_weight + cell_weight),
        turn_costs=turn_table(num_kinds, _box_moves(box, via_weight, bend_weight)),
        direction_offset=cell_count(box) if vias_undercut_bend else 0,
    )


def _box_moves(box: Box, via_weight: float, bend_weight: float) -> list[EdgeClass]:
    """Return the classes of edges in a box, from which `turn_table` derives the lower bound for A* searches.

    They are the wires and the bends of each layer, and the vias.
    """
    moves = []
    kinds_below: list[int] = []
    for layer, direction in enumerate(layer_directions(box)):
        kinds = [layer]
        if box.has_bend_cost and direction == "hv":
            kinds.append(layer + box.depth)
            moves.append(EdgeClass(layer, layer + box.depth, axes=0, surplus=bend_weight))
        if "h" in direction:
            moves.append(EdgeClass(kinds[0], kinds[0], HORIZONTAL, surplus=0))
        if "v" in direction:
            moves.append(EdgeClass(kinds[-1], kinds[-1], VERTICAL, surplus=0))
        moves += [EdgeClass(upper, lower, axes=0, surplus=via_weight) for upper in kinds for lower in kinds_below]
        kinds_below = kinds
    return moves


def _lattice_geometry(lattice: Lattice, ends: Ints, edge_weight: Floats, pin_nodes: PinNodes) -> Geometry:
    """Return the geometry of a network that is a grid. Every layer is assumed to allow both directions."""
    position = lattice.points(np.arange(lattice.width * lattice.height * lattice.depth))
    is_via = position[ends[:, 0], 2] != position[ends[:, 1], 2]
    via_weight = float(edge_weight[is_via].min(initial=edge_weight.max()))
    moves = []
    for layer in range(lattice.depth):
        moves.append(EdgeClass(layer, layer, HORIZONTAL, surplus=0))
        moves.append(EdgeClass(layer, layer, VERTICAL, surplus=0))
        if layer > 0:
            moves.append(EdgeClass(layer - 1, layer, axes=0, surplus=via_weight))
    return Geometry(
        position=position,
        pin_box=_pin_boxes(position, pin_nodes),
        cost_per_distance=float(edge_weight[~is_via].min()),
        turn_costs=turn_table(lattice.depth, moves),
        direction_offset=0,
    )


def _pin_boxes(position: Ints, pin_nodes: PinNodes) -> Ints:
    """Return the bounding box (x, y, x, y) of each pin, all of whose nodes have the same x and y.

    A pin without any node makes the problem infeasible, so its box does not matter.
    """
    first_nodes = [nodes[0] if nodes else 0 for pins in pin_nodes for nodes in pins]
    return np.tile(position[first_nodes, :2], 2)
