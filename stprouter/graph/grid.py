"""The grid of a box: the numbers of its nodes, its costs in units, and the places of its pins.

A *cell* is a position (x, y, layer). It is one node of the graph, or two if bends have a cost (see build.py).
"""

import math
from fractions import Fraction

import numpy as np

from stprouter.base.arrays import Indices, Ints, Mask
from stprouter.graph.units import common_unit
from stprouter.model.box import Box, Instance, Network, Pin
from stprouter.model.lattice import Lattice

DIRECTION_TOWARD_SIDE = {"top": "v", "bottom": "v", "left": "h", "right": "h"}


def node_at(box: Box, x: int, y: int, layer: int = 0) -> int:
    """Return the number of the node at these coordinates."""
    return (layer * box.height + y) * box.width + x


def cell_count(box: Box) -> int:
    """Return the number of cells over all layers. The direction copy of the node v is the node v plus this number."""
    return box.width * box.height * box.depth


def points(box: Box, nodes: Indices) -> Ints:
    """Return a row (x, y, layer) for each of these nodes. A direction copy has the coordinates of its cell."""
    return Lattice(box.width, box.height, box.depth).points(nodes)


def layer_directions(box: Box) -> tuple[str, ...]:
    """Return the direction of each layer of the grid. The grid of the knock-knee model is one unreserved layer."""
    return box.layers or ("hv",)


def layer_slice(layer: int | None) -> slice:
    """Return the slice that selects this layer, or all layers for None."""
    return slice(None) if layer is None else slice(layer, layer + 1)


def free_cells(box: Box) -> Mask:
    """Return a mask of the cells that are not blocked, indexed by [layer, y, x]."""
    is_free = np.ones((box.depth, box.height, box.width), bool)
    for block in box.blocked:
        is_free[layer_slice(block.layer), block.y0 : block.y1 + 1, block.x0 : block.x1 + 1] = False
    return is_free


def boundary_position(box: Box | Lattice, x: int, y: int) -> int | None:
    """Return the clockwise distance along the boundary from the top left corner to (x, y), or None in the interior."""
    right = box.width - 1
    bottom = box.height - 1
    if y == 0 or x == right:
        return x + y
    if y == bottom or x == 0:
        return 2 * (right + bottom) - x - y
    return None


def distinct_costs(box: Box) -> set[Fraction]:
    """Return the costs that the edges, cells, vias and bends of the box can have."""
    costs = {box.edge_weight, box.cell_cost}
    costs.update(run.weight for run in box.edges if run.weight is not None)
    for cells in box.cells:
        costs.update(cells.costs)
    if box.depth > 1:
        costs.add(box.via_cost)
    if box.has_bend_cost:
        costs.add(box.bend_cost)
    return costs


def unit_of(box: Box) -> tuple[Fraction, bool]:
    """Return the unit of the box's weights, and whether they must be rounded down to multiples of it."""
    max_edges = 3 * cell_count(box)  # A cell has at most one edge to the right, one down, and one to the next layer.
    return common_unit(distinct_costs(box), terms=max_edges * len(box.nets))


def least_step(box: Box, unit: Fraction) -> tuple[int, int]:
    """Return the least weight of an edge within a layer, and the least cost of a cell, both in units."""
    edge_weights = [box.edge_weight]
    edge_weights += [run.weight for run in box.edges if run.weight is not None]
    cell_costs = [box.cell_cost]
    cell_costs += [min(set(cells.costs)) for cells in box.cells]
    return min(edge_weights) // unit, min(cell_costs) // unit


def pin_layers(box: Box, pin: Pin) -> list[int]:
    """Return the layers on which a wire may reach the pin, regardless of blockages and other nets."""
    layers = []
    for layer, direction in enumerate(layer_directions(box)):
        runs_toward_pin = pin.side is None or DIRECTION_TOWARD_SIDE[pin.side] in direction
        if runs_toward_pin and pin.layer in (None, layer):
            layers.append(layer)
    return layers


def wired_pins(box: Box, name: str) -> list[Pin]:
    """Return the pins that the named net has to connect, in cyclic order, or an empty list if it needs no wire.

    If all pins lie on the boundary of the box, the order is clockwise along it. Otherwise the pins are ordered by their
    angle around their centroid.
    """
    pins = list(box.nets[name])
    if not box.layers:
        # In the knock-knee model, two pins at the same node, such as a corner, are already connected.
        pins = list({(pin.x, pin.y): pin for pin in pins}.values())
    if len(pins) < 2:
        return []
    if all(boundary_position(box, pin.x, pin.y) is not None for pin in pins):
        return sorted(pins, key=lambda pin: boundary_position(box, pin.x, pin.y) or 0)
    centre_x = sum(pin.x for pin in pins) / len(pins)
    centre_y = sum(pin.y for pin in pins) / len(pins)
    return sorted(pins, key=lambda pin: math.atan2(pin.y - centre_y, pin.x - centre_x))


def reserved_nodes(instance: Instance) -> list[tuple[int, str]]:
    """Return the node and the net's name for each pin that reserves its node, whether or not the net needs a wire.

    These are all terminals of a node-disjoint network, and those pins of a box that lie on a given layer.
    """
    if isinstance(instance, Network):
        if not instance.node_disjoint:
            return []
        return [(node - 1, name) for name, terminals in instance.nets.items() for node in terminals]
    reserved = []
    for name, pins in instance.nets.items():
        for pin in pins:
            if pin.layer is not None:
                reserved.append((node_at(instance, pin.x, pin.y, pin.layer), name))
    return reserved
