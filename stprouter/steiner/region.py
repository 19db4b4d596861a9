"""Extract the subgraph that contains all cheap trees of a net, so that its tables needn't cover the whole graph.

A tree is at least as long as the half-perimeter of the bounding box of its pins. If it visits a node at the distance d
from that box, then it is longer by at least d, and by at least 2d if it is a path between two pins. An upper bound on
the cost of the tree therefore limits the distance of its nodes from the box.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints
from stprouter.base.jit import kernel
from stprouter.graph.geometry import half_perimeter
from stprouter.graph.problem import ANYONE, Graph, Problem
from stprouter.steiner.workspace import may_use


class Region(NamedTuple):
    """A subgraph around one net."""

    graph: Graph  # Its only net has the number 0. The two arcs of an edge are separate elements here.
    origin: Ints  # For each element of the subgraph, the element of the whole graph.


class _Buffers(NamedTuple):
    """The arrays in which the kernel builds a subgraph. They are large enough for the whole graph."""

    number: Ints  # For each node of the whole graph, 1 plus its number in the subgraph, or 0 if it is outside.
    nodes: Ints  # For each node of the subgraph, the node of the whole graph.
    arc_start: Ints  # For each node of the subgraph, its first arc.
    head: Ints  # For each arc, the node of the subgraph that it enters.
    edge: Ints  # For each arc, its edge in the whole graph.


def region_of(problem: Problem, net: int, max_cost: float) -> Region:
    """Return a subgraph that contains every tree of the net whose cost is at most ``max_cost``.

    The problem must have coordinates with a positive `cost_per_distance`.
    """
    graph = problem.graph
    geometry = problem.geometry
    first_pin = graph.net_start[net]
    end_pin = graph.net_start[net + 1]
    num_pins = end_pin - first_pin
    pin_nodes = concatenate_ints(problem.pins(net))
    pin_boxes = geometry.pin_box[first_pin:end_pin]
    box = concatenate_ints([pin_boxes[:, :2].min(axis=0), pin_boxes[:, 2:].max(axis=0)])
    spare_length = max_cost / geometry.cost_per_distance - half_perimeter(pin_boxes)
    max_distance = spare_length / 2 if num_pins == 2 else spare_length

    buffers = _new_buffers(graph)
    num_nodes = _collect_subgraph(graph, geometry.position, net, pin_nodes, box, max_distance, buffers)
    num_arcs = buffers.arc_start[num_nodes]
    pin_start = graph.pin_start[first_pin : end_pin + 1]
    subgraph = Graph(
        arc_start=buffers.arc_start[: num_nodes + 1],
        head=buffers.head[:num_arcs],
        edge=np.arange(num_nodes, num_nodes + num_arcs, dtype=np.int32),
        capacity=graph.capacity[:0],
        owner=np.full(num_nodes, ANYONE, np.int32),
        net_start=np.array([0, num_pins], np.int32),
        pin_start=pin_start - pin_start[0],
        pin_node=buffers.number[pin_nodes] - 1,
    )
    return Region(subgraph, np.concatenate([buffers.nodes[:num_nodes], buffers.edge[:num_arcs]]))


def _new_buffers(graph: Graph) -> _Buffers:
    # This is cheap even for a large graph, because the operating system provides only the pages that are used.
    num_nodes = len(graph.owner)
    return _Buffers(
        number=np.zeros(num_nodes, np.int32),
        nodes=np.empty(num_nodes, np.int32),
        arc_start=np.empty(num_nodes + 1, np.int32),
        head=np.empty_like(graph.head),
        edge=np.empty_like(graph.edge),
    )


@kernel
def _collect_subgraph(
    graph: Graph, position: Ints, net: int, pin_nodes: Ints, box: Ints, max_distance: float, buffers: _Buffers
) -> int:
    """Fill the buffers by a breadth-first search from the pins, and return the number of nodes that it found.

    The search enters only nodes that the net may use, within ``max_distance`` of the box (x0, y0, x1, y1).
    """
    number, nodes, arc_start, head, edge = buffers
    num_nodes = 0
    for pin_node in pin_nodes:
        if number[pin_node] == 0:
            nodes[num_nodes] = pin_node
            num_nodes += 1
            number[pin_node] = num_nodes

    num_arcs = 0
    num_scanned = 0
    while num_scanned < num_nodes:
        node = nodes[num_scanned]
        arc_start[num_scanned] = num_arcs
        num_scanned += 1
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            neighbour = graph.head[arc]
            x = position[neighbour, 0]
            y = position[neighbour, 1]
            distance = max(box[0] - x, x - box[2], 0) + max(box[1] - y, y - box[3], 0)
            if distance <= max_distance and may_use(graph, net, neighbour):
                if number[neighbour] == 0:
                    nodes[num_nodes] = neighbour
                    num_nodes += 1
                    number[neighbour] = num_nodes
                head[num_arcs] = number[neighbour] - 1
                edge[num_arcs] = graph.edge[arc]
                num_arcs += 1
    arc_start[num_nodes] = num_arcs
    return num_nodes
