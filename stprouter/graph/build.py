"""From a box or a network to its resource graph.

Where bends cost, a cell of an `hv` layer is two nodes: itself for horizontal wire, and its *twin* for vertical wire.
They share one resource, and the edge between them costs the bend, less the cell that would be paid twice.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask, concatenate_ints
from stprouter.graph.geometry import HORIZONTAL, VERTICAL, Geometry, Move, turn_table
from stprouter.graph.incidence import NO_INCIDENCE, Incidence, make_incidence
from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, make_graph
from stprouter.graph.units import common_unit
from stprouter.model.box import Box, Instance, Network, Pin
from stprouter.model.lattice import Lattice, lattice_of

TOWARD = {None: "", "top": "v", "bottom": "v", "left": "h", "right": "h"}


def build_problem(instance: Instance, left_out: Collection[str] = ()) -> Problem:
    """The nets `left_out` get no wire, but their pins keep their nodes."""
    return _from_box(instance, left_out) if isinstance(instance, Box) else _from_network(instance, left_out)


def node_at(box: Box, x: int, y: int, layer: int = 0) -> int:
    return (layer * box.height + y) * box.width + x


def cell_count(box: Box) -> int:
    """A twin's number is this much above its cell's."""
    return box.width * box.height * box.depth


def points(box: Box, nodes: Ints) -> Ints:
    """The rows (x, y, layer) of these nodes."""
    return Lattice(box.width, box.height, box.depth).points(nodes)


def free_cells(box: Box) -> Mask:
    """[layer, y, x]"""
    free = np.ones((box.depth, box.height, box.width), bool)
    for block in box.blocked:
        free[_layer_slice(block.layer), block.y0 : block.y1 + 1, block.x0 : block.x1 + 1] = False
    return free


def costs_of(box: Box) -> set[Fraction]:
    """Every cost that the box names."""
    given = {run.weight for run in box.edges if run.weight is not None}.union(*(own.costs for own in box.cells))
    return given | {box.edge_weight, box.cell_cost, box.via_cost * (box.depth > 1), box.bend_cost * box.bends}


def unit_of(box: Box) -> tuple[Fraction, bool]:
    return common_unit(costs_of(box), 3 * cell_count(box) * len(box.nets))


def least_step(box: Box, unit: Fraction) -> tuple[int, int]:
    """In units: the lightest edge within a layer, and the cheapest cell."""
    edge = min([box.edge_weight, *(run.weight for run in box.edges if run.weight is not None)])
    return edge // unit, min([box.cell_cost, *(min(set(own.costs)) for own in box.cells)]) // unit


def pin_layers(box: Box, pin: Pin) -> list[int]:
    """The layers on which a wire may reach the pin, were nothing in the way."""
    directions = enumerate(box.layers or ("hv",))
    return [z for z, direction in directions if TOWARD[pin.side] in direction and pin.layer in (None, z)]


def wired_pins(box: Box, name: str) -> list[Pin]:
    """The pins to join, in order around the net; none if the net needs no wire."""
    pins = list(box.nets[name] if box.layers else {pin[:2]: pin for pin in box.nets[name]}.values())
    if len(pins) < 2:
        return []
    if all(boundary_position(box, pin.x, pin.y) is not None for pin in pins):
        return sorted(pins, key=lambda pin: boundary_position(box, pin.x, pin.y) or 0)
    x = sum(pin.x for pin in pins) / len(pins)
    y = sum(pin.y for pin in pins) / len(pins)
    return sorted(pins, key=lambda pin: math.atan2(pin.y - y, pin.x - x))


def boundary_position(box: Box | Lattice, x: int, y: int) -> int | None:
    """Steps from the top left corner, clockwise along the rim; None inside."""
    right, bottom = box.width - 1, box.height - 1
    if y == 0 or x == right:
        return x + y
    if y == bottom or x == 0:
        return 2 * (right + bottom) - x - y
    return None


def reserved_nodes(instance: Instance) -> list[tuple[int, str]]:
    """(node, net) for each pin that keeps its node, whether or not the net needs wire."""
    if isinstance(instance, Network):
        return [(node - 1, name) for name, pins in instance.nets.items() for node in pins]
    named = ((pin, name) for name, pins in instance.nets.items() for pin in pins)
    return [(node_at(instance, pin.x, pin.y, pin.layer), name) for pin, name in named if pin.layer is not None]


def _from_box(box: Box, left_out: Collection[str]) -> Problem:
    free = free_cells(box)
    free_node = free.ravel()
    unit, rounded = unit_of(box)
    ends, weight, capacity = _grid_edges(box, unit)
    usable = free_node[ends].all(axis=1) & (capacity > 0)
    if not usable.all():
        ends, weight, capacity = ends[usable], weight[usable], capacity[usable]

    pins = {name: found for name in box.nets if name not in left_out and (found := wired_pins(box, name))}
    nets = _pin_nodes(box, pins.values(), free_node)
    owner = _owners(np.where(free_node, ANYONE, NOBODY), reserved_nodes(box), list(pins))
    if box.layers:
        nets = _settle_pins(nets, owner)
    geometry, weight, incidence = (
        _compass(box, unit, nets),
        np.concatenate([_cell_weights(box, unit), weight]),
        NO_INCIDENCE,
    )
    if box.bends:
        turning = free_node & np.repeat([way == "hv" for way in box.layers], box.width * box.height)
        ends, weight, incidence = _with_twins(box, ends, weight, turning, float(box.bend_cost // unit))
        nets = [[own + [node + free.size for node in own if turning[node]] for own in net] for net in nets]
        owner = concatenate_ints([owner, np.where(turning, owner, NOBODY)])
        capacity = np.repeat(np.array([UNLIMITED, 1], np.int32), [len(weight), free.size])
    elif box.layers:
        capacity = np.repeat(np.array([1, UNLIMITED], np.int32), [free.size, len(ends)])
    else:
        capacity = concatenate_ints([np.full(free.size, UNLIMITED), capacity])
    passing = 2 * box.via_cost // unit if box.depth > 1 else geometry.cost_per_distance * 2 * (box.width + box.height)
    return Problem(
        graph=make_graph(ends, capacity, owner, nets),
        ends=ends,
        weight=weight,
        incidence=incidence,
        known_geometry=geometry,
        lattice=Lattice(box.width, box.height, box.depth, "hv" in box.layers),
        detour_cost=float(passing * ("hv" in box.layers) + box.bend_cost * box.bends // unit),
        node_disjoint=bool(box.layers),
        names=list(pins),
        planar=[
            not box.layers and all(boundary_position(box, pin.x, pin.y) is not None for pin in own)
            for own in pins.values()
        ],
        unit=unit,
        rounded=rounded,
        source=box,
    )


def _pin_nodes(box: Box, nets: Iterable[list[Pin]], free_node: Mask) -> list[list[list[int]]]:
    """Return, for each pin of each net, the free nodes at which a wire may reach it."""
    is_free = free_node.tobytes()  # Single entries are read much faster from bytes than from an array.
    offsets_by_kind: dict[tuple[int | None, str | None], list[int]] = {}

    def nodes_of(pin: Pin) -> list[int]:
        kind = (pin.layer, pin.side)
        if kind not in offsets_by_kind:
            offsets_by_kind[kind] = [node_at(box, 0, 0, layer) for layer in pin_layers(box, pin)]
        lowest = node_at(box, pin.x, pin.y)
        return [lowest + offset for offset in offsets_by_kind[kind] if is_free[lowest + offset]]

    return [[nodes_of(pin) for pin in pins] for pins in nets]


def _cell_weights(box: Box, unit: Fraction) -> Floats:
    weight = np.full((box.depth, box.height, box.width), float(box.cell_cost // unit))
    units = {cost: float(cost // unit) for cost in costs_of(box)}
    for own in box.cells:
        costs = np.array([units[cost] for cost in own.costs]).reshape(-1, min(len(own.costs), own.x1 - own.x0 + 1))
        weight[_layer_slice(own.layer), own.y0 : own.y1 + 1, own.x0 : own.x1 + 1] = costs
    return weight.ravel()


def _with_twins(box: Box, ends: Ints, weight: Floats, turning: Mask, bend: float) -> tuple[Ints, Floats, Incidence]:
    """Vertical wire moves to the twins, and a via joins either node below to either one above."""
    cells, twinned = cell_count(box), np.flatnonzero(turning).astype(np.int32)
    node_weight, edge_weight = weight[:cells], weight[cells:]
    low, high = points(box, ends[:, 0]), points(box, ends[:, 1])
    upright, via = (low[:, 1] != high[:, 1]) & turning[ends[:, 0]], low[:, 2] != high[:, 2]
    parts = [(np.where(upright[:, None], ends + cells, ends), edge_weight)]
    for shift in np.array([[1, 0], [0, 1], [1, 1]], np.int32):
        chosen = via & (turning[ends] | (shift == 0)).all(axis=1)
        parts.append((ends[chosen] + shift * cells, edge_weight[chosen]))
    parts.append((np.stack([twinned, twinned + cells], 1), bend - node_weight[twinned]))
    weight = np.concatenate([node_weight, node_weight, *(own for _, own in parts)])
    element = concatenate_ints([np.arange(cells), twinned + cells, np.arange(len(weight) - len(twinned), len(weight))])
    sign = np.repeat([1, -1], [cells + len(twinned), len(twinned)])
    incidence = make_incidence(
        len(weight), cells, element, concatenate_ints([np.arange(cells), twinned, twinned]), sign
    )
    return np.concatenate([own for own, _ in parts]), weight, incidence


def _compass(box: Box, unit: Fraction, nets: list[list[list[int]]]) -> Geometry:
    """A node's kind is its layer, and a twin's that plus the depth."""
    (edge, cell), depth, moves = least_step(box, unit), box.depth, list[Move]()
    via, bend = float(box.via_cost // unit) + cell, float(box.bend_cost // unit)
    kinds = [[z, z + depth] if box.bends and way == "hv" else [z] for z, way in enumerate(box.layers or ("hv",))]
    for z, (own, way) in enumerate(zip(kinds, box.layers or ("hv",), strict=True)):
        moves += [Move(own[0], own[0], HORIZONTAL, 0)] * ("h" in way) + [Move(own[-1], own[-1], VERTICAL, 0)] * (
            "v" in way
        )
        moves += [Move(own[0], own[-1], 0, bend), *(Move(a, b, 0, via) for a in own for b in kinds[z - 1] if z)]
    grid = np.empty((depth * (1 + box.bends), box.height, box.width, 3), np.int32)
    grid[..., 2], grid[..., 1], grid[..., 0] = np.ogrid[: len(grid), : box.height, : box.width]
    twin = cell_count(box) * (box.bends and bend > 2 * via)
    return _compass_of(grid.reshape(-1, 3), nets, float(edge + cell), turn_table(len(grid), moves), twin)


def _layer_slice(layer: int | None) -> slice:
    return slice(None) if layer is None else slice(layer, layer + 1)


def _grid_edges(box: Box, unit: Fraction) -> tuple[Ints, Floats, Ints]:
    """The ends, weight and capacity of every edge, blocked or not."""
    node = np.arange(box.depth * box.height * box.width, dtype=np.int32).reshape(box.depth, box.height, box.width)
    parts = []
    for way, low, high in (("h", node[:, :, :-1], node[:, :, 1:]), ("v", node[:, :-1], node[:, 1:])):
        weight = np.full(low.shape, float(box.edge_weight // unit))
        capacity = np.full(low.shape, box.capacity, np.int32)
        for run in box.edges:
            if (run.y0 == run.y1) == (way == "h"):
                rows, columns = slice(run.y0, run.y1 + (way == "h")), slice(run.x0, run.x1 + (way == "v"))
                if run.weight is not None:
                    weight[_layer_slice(run.layer), rows, columns] = run.weight // unit
                if run.capacity is not None:
                    capacity[_layer_slice(run.layer), rows, columns] = run.capacity
        present = np.array([way in direction for direction in box.layers or ("hv",)])
        parts.append([array[present].ravel() for array in (low, high, weight, capacity)])
    vias = node[1:].size
    via_weight = np.full(vias, float(box.via_cost // unit))
    parts.append([node[:-1].ravel(), node[1:].ravel(), via_weight, np.ones(vias, np.int32)])
    low, high, weight, capacity = (np.concatenate(column) for column in zip(*parts, strict=True))
    return np.stack([low, high], 1), weight, capacity


def _from_network(network: Network, left_out: Collection[str]) -> Problem:
    distinct = set(network.edges.values())
    unit, rounded = common_unit(distinct, len(network.edges) * len(network.nets))
    units = {weight: float(weight // unit) for weight in distinct}
    ends = np.array(list(network.edges), np.int32).reshape(-1, 2) - 1
    names = [name for name, pins in network.nets.items() if len(pins) > 1 and name not in left_out]
    owner = _owners(np.full(network.nodes, ANYONE), reserved_nodes(network), names)
    nets = _settle_pins([[[node - 1] for node in network.nets[name]] for name in names], owner)
    capacity = np.concatenate([np.ones(network.nodes), np.full(len(ends), UNLIMITED)])
    weight = np.array([units[weight] for weight in network.edges.values()])
    lattice = lattice_of(network)
    return Problem(
        graph=make_graph(ends, capacity, owner, nets),
        ends=ends,
        weight=np.concatenate([np.zeros(network.nodes), weight]),
        lattice=lattice,
        known_geometry=lattice and _lattice_compass(lattice, ends, weight, nets),
        node_disjoint=True,
        names=names,
        planar=[False] * len(names),
        unit=unit,
        rounded=rounded,
        source=network,
    )


def _lattice_compass(lattice: Lattice, ends: Ints, weight: Floats, nets: list[list[list[int]]]) -> Geometry:
    place = lattice.points(np.arange(math.prod(lattice[:3])))
    is_via = place[ends[:, 0], 2] != place[ends[:, 1], 2]
    via = float(weight[is_via].min(initial=weight.max()))
    moves = [Move(z, z, way, 0) for z in range(lattice.depth) for way in (HORIZONTAL, VERTICAL)]
    moves += [Move(z - 1, z, 0, via) for z in range(1, lattice.depth)]
    return _compass_of(place, nets, float(weight[~is_via].min()), turn_table(lattice.depth, moves), 0)


def _compass_of(place: Ints, nets: list[list[list[int]]], stride: float, turns: Floats, twin: int) -> Geometry:
    pin_box = np.tile(place[[own[0] if own else 0 for net in nets for own in net], :2], 2)
    return Geometry(place, pin_box, stride, turns, twin)


def _owners(owner: Ints, kept: Sequence[tuple[int, str]], names: Sequence[str]) -> Ints:
    number = {name: net for net, name in enumerate(names)}
    for node, name in kept:
        own = number.get(name, NOBODY)
        owner[node] = own if owner[node] in (ANYONE, own) else NOBODY  # two nets that keep it shut each other out
    return owner


def _settle_pins(nets: list[list[list[int]]], owner: Ints) -> list[list[list[int]]]:
    """Give a pin's only node to its net, and start each net at a pin with the fewest nodes."""
    for net, pins in enumerate(nets):
        for nodes in pins:
            if len(nodes) == 1 and owner[nodes[0]] == ANYONE:
                owner[nodes[0]] = net
    settled = []
    for net, pins in enumerate(nets):
        pins = [[node for node in nodes if owner[node] in (ANYONE, net)] for nodes in pins]
        root = min(range(len(pins)), key=lambda pin: len(pins[pin]))
        settled.append(pins[root:] + pins[:root])
    return settled
