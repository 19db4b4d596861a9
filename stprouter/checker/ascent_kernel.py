"""Compiled lower bounds on the cost of Steiner trees, for instances with very many nets.

The method is Wong's dual ascent, in integers. Direct a net's tree away from one of its pins, the root. The tree then
enters every set of nodes that contains a pin but not the root. So we may lower the cost of all arcs that enter such a
set by the same amount, and add that amount to the bound, as long as no cost becomes negative. One run of Dijkstra's
algorithm does that for a whole chain of nested sets. The bound is exact for two pins.

As in the implementation of Pajor, Uchoa and Werneck, the pin whose set has the smallest boundary goes next. That order
only affects the quality of the bound, but stored certificates rely on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.jit import as_int64, helper, inlined, kernel

Longs = NDArray[np.int64]

MAX_ARC_COST = 2**32  # Higher costs are lowered to this, which keeps the bounds valid and all sums within 64 bits.
UNREACHED = 2**62
FINISHED = 2**62  # The priority of a pin that needs no more steps.
SET_GROWTH = 1.25  # A step ends when its set of nodes has grown by this factor.
PRIORITY_SLACK = 1.25  # A step is put off if its boundary is this many times larger than that of another pin.


class Digraph(NamedTuple):
    """A directed graph, with the arcs that enter each node in CSR form."""

    start: Longs
    tail: Longs
    cost: Longs


class Nets(NamedTuple):
    """The nets whose trees are to be bounded."""

    pin_start: Longs
    pin_node: Longs  # The distinct nodes of each net's pins.
    tracks: Longs  # The number of times that each net pays a multiplier.
    root: Longs  # The position of the root among the pins of each net.
    margin: Longs  # The number of tiles by which each net's window exceeds the bounding box of its pins.


class Scratch(NamedTuple):
    """The working arrays of a dual ascent."""

    distance: Longs
    is_goal: Longs  # Whether the node is the root, or a pin that is not finished.
    settled: Longs
    heap_key: Longs  # A binary heap from position 0, in which a node may occur with outdated keys too.
    heap_node: Longs
    priority: Longs  # For each pin, the size of the boundary of its set when that was last measured.
    pins: Longs


def new_scratch(num_nodes: int, num_arcs: int) -> Scratch:
    """Return the working arrays for graphs of at most this size."""
    return Scratch(
        distance=np.full(num_nodes, UNREACHED),
        is_goal=np.zeros(num_nodes, np.int64),
        settled=np.zeros(num_nodes, np.int64),
        heap_key=np.zeros(num_arcs + 1, np.int64),
        heap_node=np.zeros(num_arcs + 1, np.int64),
        priority=np.zeros(num_nodes, np.int64),
        pins=np.zeros(num_nodes, np.int64),
    )


@inlined
def _push(scratch: Scratch, size: int, key: int, node: int) -> None:
    """Add an entry to the heap, which has `size` entries."""
    position = size
    while position > 0 and scratch.heap_key[(position - 1) // 2] > key:
        parent = (position - 1) // 2
        scratch.heap_key[position] = scratch.heap_key[parent]
        scratch.heap_node[position] = scratch.heap_node[parent]
        position = parent
    scratch.heap_key[position] = key
    scratch.heap_node[position] = node


@inlined
def _remove_least(scratch: Scratch, size: int) -> None:
    """Remove the first entry of the heap, after which it has `size` entries."""
    key = scratch.heap_key[size]
    position = 0
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if scratch.heap_key[child + 1] < scratch.heap_key[child]:
            child += 1
        if scratch.heap_key[child] >= key:
            break
        scratch.heap_key[position] = scratch.heap_key[child]
        scratch.heap_node[position] = scratch.heap_node[child]
        position = child
    scratch.heap_key[position] = key
    scratch.heap_node[position] = scratch.heap_node[size]


@helper
def _lower_costs(graph: Digraph, scratch: Scratch, num_settled: int, radius: int) -> None:
    """For each r below `radius`, lower by 1 the costs of the arcs that enter the nodes at a distance of at most r.

    No cost becomes negative, because the tail of an arc is at most the arc's cost farther away than its head.
    """
    for node in scratch.settled[:num_settled]:
        for arc in range(graph.start[node], graph.start[node + 1]):
            tail_distance = min(scratch.distance[graph.tail[arc]], radius)
            graph.cost[arc] -= max(0, tail_distance - scratch.distance[node])


@helper
def _ascend(graph: Digraph, scratch: Scratch, pin: int, next_priority: int) -> int:
    """Run one step of the dual ascent for a pin, update its priority, and return the gain of the bound.

    The step grows a ball around the pin. It ends at the latest when the root or an unfinished pin is reached, which
    finishes this pin. `next_priority` is the least priority of the other pins.
    """
    source = scratch.pins[pin]
    scratch.is_goal[source] = 0
    scratch.distance[source] = 0
    _push(scratch, as_int64(0), as_int64(0), source)
    size = 1
    num_settled = 0
    max_settled = np.inf
    radius = 0
    priority = FINISHED
    while size > 0:
        key = scratch.heap_key[0]
        node = scratch.heap_node[0]
        if key == scratch.distance[node]:
            if radius == 0 and key > 0 and next_priority != FINISHED:
                if size > scratch.priority[pin] and size > PRIORITY_SLACK * next_priority:
                    priority = size
                    break
                max_settled = SET_GROWTH * num_settled
            is_large_enough = key > radius and num_settled >= max_settled
            radius = key
            if scratch.is_goal[node]:
                break
            if is_large_enough:
                priority = size
                break
        size -= 1
        _remove_least(scratch, size)
        if key > scratch.distance[node]:
            continue
        scratch.settled[num_settled] = node
        num_settled += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            tail = graph.tail[arc]
            if key + graph.cost[arc] < scratch.distance[tail]:
                scratch.distance[tail] = key + graph.cost[arc]
                _push(scratch, size, key + graph.cost[arc], tail)
                size += 1

    _lower_costs(graph, scratch, num_settled, radius)
    for node in scratch.settled[:num_settled]:
        scratch.distance[node] = UNREACHED
    for node in scratch.heap_node[:size]:
        scratch.distance[node] = UNREACHED
    scratch.priority[pin] = priority
    if priority != FINISHED:
        scratch.is_goal[source] = 1
    return radius


@helper
def _dual_ascent(graph: Digraph, scratch: Scratch, num_pins: int, root: int) -> int:
    """Return a lower bound on the cost of a tree that joins `scratch.pins`. This uses up the costs of the graph."""
    for pin in range(num_pins):
        scratch.is_goal[scratch.pins[pin]] = 1
        scratch.priority[pin] = 0
    scratch.priority[root] = FINISHED
    bound = 0
    while True:
        first = root
        next_priority = FINISHED
        for pin in range(num_pins):
            if scratch.priority[pin] < scratch.priority[first]:
                next_priority = scratch.priority[first]
                first = pin
            else:
                next_priority = min(next_priority, scratch.priority[pin])
        if first == root:
            scratch.is_goal[scratch.pins[root]] = 0
            return bound
        bound += _ascend(graph, scratch, first, next_priority)


@helper
def _build_window(multipliers: Longs, unit: int, nets: Nets, net: int, graph: Digraph, scratch: Scratch) -> None:
    """Write the grid graph of a net's window to `graph`, and the net's pins in that graph to `scratch.pins`.

    Moving each point of a tree to the nearest point of the window gives a connected subgraph of the window. An edge
    outside of the window shrinks to a point, or lands on an edge of the window's border. So if the edges of that border
    cost no multiplier, no tree in the whole grid is cheaper than a minimum tree in the window.
    """
    height, width, _ = multipliers.shape
    pins = nets.pin_node[nets.pin_start[net] : nets.pin_start[net + 1]]
    left = width
    right = -1
    bottom = height
    top = -1
    for node in pins:
        left = min(left, max(0, node % width - nets.margin[net]))
        right = max(right, min(width - 1, node % width + nets.margin[net]))
        bottom = min(bottom, max(0, node // width - nets.margin[net]))
        top = max(top, min(height - 1, node // width + nets.margin[net]))
    columns = right - left + 1
    for pin in range(len(pins)):
        scratch.pins[pin] = (pins[pin] // width - bottom) * columns + pins[pin] % width - left

    node = 0
    arc = 0
    for y in range(bottom, top + 1):
        is_border_row = (y == bottom and y > 0) or (y == top and y < height - 1)
        row_tracks = 0 if is_border_row else nets.tracks[net]
        for x in range(left, right + 1):
            is_border_column = (x == left and x > 0) or (x == right and x < width - 1)
            column_tracks = 0 if is_border_column else nets.tracks[net]
            graph.start[node] = arc
            if x > left:
                arc = _add_arc(graph, arc, node - 1, unit + row_tracks * multipliers[y, x - 1, 0])
            if x < right:
                arc = _add_arc(graph, arc, node + 1, unit + row_tracks * multipliers[y, x, 0])
            if y > bottom:
                arc = _add_arc(graph, arc, node - columns, unit + column_tracks * multipliers[y - 1, x, 1])
            if y < top:
                arc = _add_arc(graph, arc, node + columns, unit + column_tracks * multipliers[y, x, 1])
            node += 1
    graph.start[node] = arc


@inlined
def _add_arc(graph: Digraph, arc: int, tail: int, cost: int) -> int:
    """Write the arc with this number, and return the number of the next."""
    graph.tail[arc] = tail
    graph.cost[arc] = min(cost, MAX_ARC_COST)
    return arc + 1


@kernel
def bound_trees_in_windows(
    multipliers: Longs, unit: int, nets: Nets, chosen: Longs, graph: Digraph, scratch: Scratch, bounds: Longs
) -> None:
    """Write to `bounds` a lower bound on the tree of each chosen net, in a grid with one layer.

    The edge from (x, y) along an axis costs `unit` plus the net's tracks times `multipliers[y, x, axis]`.
    `graph` only lends its arrays, which must have room for the whole grid.
    """
    for index in range(len(chosen)):
        net = chosen[index]
        _build_window(multipliers, unit, nets, net, graph, scratch)
        bounds[index] = _dual_ascent(graph, scratch, nets.pin_start[net + 1] - nets.pin_start[net], nets.root[net])


@kernel
def bound_trees_in_graph(costs: Longs, nets: Nets, graph: Digraph, scratch: Scratch, bounds: Longs) -> None:
    """Write to `bounds` a lower bound on the tree of each net, in a graph whose arcs have these costs."""
    for net in range(len(bounds)):
        num_pins = nets.pin_start[net + 1] - nets.pin_start[net]
        for pin in range(num_pins):
            scratch.pins[pin] = nets.pin_node[nets.pin_start[net] + pin]
        for arc in range(len(costs)):
            graph.cost[arc] = costs[arc]
        bounds[net] = _dual_ascent(graph, scratch, num_pins, nets.root[net])
