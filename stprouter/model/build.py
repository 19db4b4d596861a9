"""From a box or a network to its resource graph."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction

import numpy as np

from stprouter.model.box import Box, Instance, Network, Pin
from stprouter.model.graph import ANYONE, NOBODY, UNLIMITED, Floats, Ints, Problem, common_unit, make_graph

TOWARD = {None: "", "top": "v", "bottom": "v", "left": "h", "right": "h"}


def build_problem(instance: Instance, left_out: Collection[str] = ()) -> Problem:
    """The nets `left_out` get no wire, but their pins keep their nodes."""
    return _from_box(instance, left_out) if isinstance(instance, Box) else _from_network(instance, left_out)


def node_at(box: Box, x: int, y: int, layer: int = 0) -> int:
    return (layer * box.height + y) * box.width + x


def points(box: Box, nodes: Ints) -> Ints:
    """The rows (x, y, layer) of these nodes."""
    return np.stack([nodes % box.width, nodes // box.width % box.height, nodes // (box.width * box.height)], -1)


def pin_layers(box: Box, pin: Pin) -> list[int]:
    """The layers on which a wire may reach the pin, were nothing in the way."""
    directions = enumerate(box.layers or ("hv",))
    return [z for z, direction in directions if TOWARD[pin.side] in direction and pin.layer in (None, z)]


def wired_pins(box: Box, name: str) -> list[Pin]:
    """The pins to join, in order around the net; none if the net needs no wire."""
    pins = list(box.nets[name] if box.layers else {pin[:2]: pin for pin in box.nets[name]}.values())
    if len(pins) < 2:
        return []
    if all(rim_position(box, pin.x, pin.y) is not None for pin in pins):
        return sorted(pins, key=lambda pin: rim_position(box, pin.x, pin.y) or 0)
    x, y = np.mean([pin[:2] for pin in pins], axis=0)
    return sorted(pins, key=lambda pin: math.atan2(pin.y - y, pin.x - x))


def rim_position(box: Box, x: int, y: int) -> int | None:
    """Steps from the top left corner, clockwise along the rim; None inside."""
    right, bottom = box.width - 1, box.height - 1
    if y == 0 or x == right:
        return x + y
    if y == bottom or x == 0:
        return 2 * (right + bottom) - x - y
    return None


def kept_nodes(instance: Instance) -> list[tuple[int, str]]:
    """(node, net) for each pin that keeps its node, whether or not the net needs wire."""
    if isinstance(instance, Network):
        return [(node - 1, name) for name, pins in instance.nets.items() for node in pins]
    named = ((pin, name) for name, pins in instance.nets.items() for pin in pins)
    return [(node_at(instance, pin.x, pin.y, pin.layer), name) for pin, name in named if pin.layer is not None]


def _from_box(box: Box, left_out: Collection[str]) -> Problem:
    shape = (box.depth, box.height, box.width)
    free = np.ones(shape, bool)
    for block in box.blocked:
        free[_layer_slice(block.layer), block.y0 : block.y1 + 1, block.x0 : block.x1 + 1] = False
    free_node = free.ravel()
    given = [run.weight for run in box.edges if run.weight is not None]
    unit, rounded = common_unit([1, *given, box.via_cost if box.depth > 1 else 0], 3 * free.size * len(box.nets))
    ends, weight, capacity = _grid_edges(box, unit)
    usable = free_node[ends].all(axis=1) & (capacity > 0)
    ends, weight, capacity = ends[usable], weight[usable], capacity[usable]

    pins = {name: found for name in box.nets if name not in left_out and (found := wired_pins(box, name))}
    nets = [
        [[node for z in pin_layers(box, pin) if free_node[node := node_at(box, pin.x, pin.y, z)]] for pin in own]
        for own in pins.values()
    ]
    owner = _owners(np.where(free_node, ANYONE, NOBODY), kept_nodes(box), list(pins))
    if box.layers:
        nets = _settle_pins(nets, owner)
    flat = np.abs(ends[:, 0] - ends[:, 1]) < box.width * box.height
    place = points(box, np.arange(free.size, dtype=np.int32))[:, :2] * (weight[flat].min() if flat.any() else 0.0)
    node_capacity = np.full(free.size, 1 if box.layers else UNLIMITED)
    capacity = np.full(len(ends), UNLIMITED) if box.layers else capacity
    return Problem(
        graph=make_graph(ends, np.concatenate([node_capacity, capacity]), owner, nets, place),
        ends=ends,
        weight=np.concatenate([np.zeros(free.size), weight]),
        node_disjoint=bool(box.layers),
        names=list(pins),
        planar=[
            not box.layers and all(rim_position(box, pin.x, pin.y) is not None for pin in own) for own in pins.values()
        ],
        unit=unit,
        rounded=rounded,
        source=box,
    )


def _layer_slice(layer: int | None) -> slice:
    return slice(None) if layer is None else slice(layer, layer + 1)


def _grid_edges(box: Box, unit: Fraction) -> tuple[Ints, Floats, Ints]:
    """The ends, weight and capacity of every edge, blocked or not."""
    node = np.arange(box.depth * box.height * box.width, dtype=np.int32).reshape(box.depth, box.height, box.width)
    parts = []
    for way, low, high in (("h", node[:, :, :-1], node[:, :, 1:]), ("v", node[:, :-1], node[:, 1:])):
        weight = np.full(low.shape, float(1 // unit))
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
    owner = _owners(np.full(network.nodes, ANYONE), kept_nodes(network), names)
    nets = _settle_pins([[[node - 1] for node in network.nets[name]] for name in names], owner)
    capacity = np.concatenate([np.ones(network.nodes), np.full(len(ends), UNLIMITED)])
    return Problem(
        graph=make_graph(ends, capacity, owner, nets),
        ends=ends,
        weight=np.concatenate([np.zeros(network.nodes), [units[weight] for weight in network.edges.values()]]),
        node_disjoint=True,
        names=names,
        planar=[False] * len(names),
        unit=unit,
        rounded=rounded,
        source=network,
    )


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
