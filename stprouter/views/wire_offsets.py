"""Shift wires away from the grid lines, so that wires which would hide each other are drawn side by side.

In a box with layers, the layers of one direction each get their own offset. In the knock-knee model, nets that share an
edge get different offsets. All positions and offsets are in cells.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from itertools import count
from statistics import fmean

from stprouter.views.scene import Direction, Node, Scene
from stprouter.views.svg_document import Position

BAND_WIDTH = 0.6  # Parallel wires are spread over this fraction of a cell.


class WireOffsets:
    """The positions at which the wires and the vias of a scene are drawn."""

    def __init__(self, scene: Scene) -> None:
        layers = scene.box.layers
        self._has_layers = bool(layers)
        self._vertical_layers = [layer for layer, directions in enumerate(layers) if "v" in directions]
        self._horizontal_layers = [layer for layer, directions in enumerate(layers) if "h" in directions]
        self._slot_of_net = {} if layers else assign_slots(_edges_by_net(scene))
        self._num_slots = max(self._slot_of_net.values(), default=0) + 1
        self._vias_at: dict[tuple[str, Node], list[Position]] = defaultdict(list)
        for net, wires in scene.wires.items():
            for x, y, layer in wires.vias:
                position = self.via_position((x, y, layer))
                self._vias_at[net, (x, y, layer)].append(position)
                self._vias_at[net, (x, y, layer + 1)].append(position)

    def offset(self, net: str, layer: int) -> Position:
        """Return how far a net's vertical wires on this layer are shifted in x, and its horizontal wires in y."""
        if self._has_layers:
            return self._common_offset([layer])
        offset = _slot_offset(self._slot_of_net[net], self._num_slots)
        return offset, offset

    def via_position(self, lower_node: Node) -> Position:
        """Return the position of a via, which is where the shifted wires of its two layers meet."""
        x, y, layer = lower_node
        dx, dy = self._common_offset([layer, layer + 1])
        return x + dx, y + dy

    def vias_at(self, net: str, node: Node) -> list[Position]:
        """Return the positions of the net's vias that start or end at a node. There are at most two."""
        return self._vias_at.get((net, node), [])

    def junction(self, net: str, node: Node) -> Position:
        """Return the position at which the net's wires meet at a node. If it has a via there, they meet on that."""
        vias = self.vias_at(net, node)
        if vias:
            return vias[0]
        x, y, layer = node
        dx, dy = self.offset(net, layer)
        return x + dx, y + dy

    def _common_offset(self, layers: list[int]) -> Position:
        return _mean_offset(layers, self._vertical_layers), _mean_offset(layers, self._horizontal_layers)


def _slot_offset(slot: int, num_slots: int) -> float:
    """Return the offset of one of several evenly spaced wires, which are centred on the grid line."""
    return BAND_WIDTH * ((slot + 0.5) / num_slots - 0.5)


def _mean_offset(layers: list[int], parallel_layers: list[int]) -> float:
    """Return the mean offset of those `layers` that are among the layers of one direction, or 0 if none is."""
    slots = [parallel_layers.index(layer) for layer in layers if layer in parallel_layers]
    if not slots:
        return 0.0
    return fmean([_slot_offset(slot, len(parallel_layers)) for slot in slots])


def _edges_by_net(scene: Scene) -> dict[str, list[tuple[Node, Direction]]]:
    """Return the edges of each net, each as a node and the direction in which it leaves that node."""
    return {
        net: [(node, direction) for node, directions in wires.directions.items() for direction in directions]
        for net, wires in scene.wires.items()
    }


def assign_slots(places_by_net: Mapping[str, Collection[Hashable]]) -> dict[str, int]:
    """Return a slot from 0 for each net, by greedy colouring, so that nets which share a place have different slots."""
    slots_at_place: dict[Hashable, set[int]] = defaultdict(set)
    slot_of_net = {}
    for net, places in places_by_net.items():
        taken = {slot for place in places for slot in slots_at_place[place]}
        slot_of_net[net] = next(slot for slot in count() if slot not in taken)
        for place in places:
            slots_at_place[place].add(slot_of_net[net])
    return slot_of_net
