"""Compiled lower bounds on the cost of Steiner trees, for instances with very many nets.

The method is Wong's dual ascent, in integers. Direct a net's tree away from one of its pins, the root. The tree then
enters every set of nodes that contains a pin but not the root. So we may lower the cost of all arcs that enter such a
set by the same amount, and add that amount to the bound, as long as no cost becomes negative. One run of Dijkstra's
algorithm does that for a whole chain of nested sets. The bound is exact for two pins.

As in the implementation of Pajor, Uchoa and Werneck, the pin whose set the fewest arcs enter goes next. That order
only affects the quality of the bound, but stored certificates rely on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.jit import as_int64, helper, inlined, kernel

Longs = NDArray[np.int64]

UNREACHED = 2**62
FINISHED = 2**62  # The priority of a pin that needs no more steps.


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


class StepSize(NamedTuple):
    """How far one pin's set may grow before the other pins get their turn. Small steps give a better bound."""

    # A step goes on until its set has grown by this share. It is put off if the set is entered by this share more arcs
    # than that of another pin.
    growth: float
    min_radius: int  # It also goes on until it has gained this much, so that tiny multipliers cause no tiny steps.


class Scratch(NamedTuple):
    """The working arrays of a dual ascent."""

    distance: Longs
    is_goal: Longs  # Whether the node is the root, or a pin that is not finished.
    settled: Longs  # The nodes of the present set, in the order of their distances.
    is_settled: Longs
    heap_key: Longs  # A binary heap from position 0, in which a node may occur with outdated keys too.
    heap_node: Longs
    priority: Longs  # For each pin, the number of arcs that entered its set when they were last counted.
    pins: Longs


def new_scratch(num_nodes: int, num_arcs: int) -> Scratch:
    """Return the working arrays for graphs of at most this size."""
    return Scratch(
        distance=np.full(num_nodes, UNREACHED),
        is_goal=np.zeros(num_nodes, np.int64),
        settled=np.zeros(num_nodes, np.int64),
        is_settled=np.zeros(num_nodes, np.int64),
        heap_key=np.zeros(num_arcs + num_nodes, np.int64),
        heap_node=np.zeros(num_arcs + num_nodes, np.int64),
        priority=np.zeros(num_nodes, np.int64),
        pins=np.zeros(num_nodes, np.int64),
    )


@inlined
def push(scratch: Scratch, size: int, key: int, node: int) -> None:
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
def remove_least(scratch: Scratch, size: int) -> None:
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
def _ascend(graph: Digraph, scratch: Scratch, pin: int, next_priority: int, step: StepSize) -> int:
    """Run one step of the dual ascent for a pin, update its priority, and return the gain of the bound.

    The step grows a ball around the pin. It ends at the latest when the root or an unfinished pin is reached, which
    finishes this pin. `next_priority` is the least priority of the other pins.
    """
    source = scratch.pins[pin]
    scratch.is_goal[source] = 0
    scratch.distance[source] = 0
    push(scratch, as_int64(0), as_int64(0), source)
    size = 1
    num_settled = 0
    num_entering = 0
    max_settled = np.inf
    radius = 0
    priority = FINISHED
    while size > 0:
        key = scratch.heap_key[0]
        node = scratch.heap_node[0]
        if key == scratch.distance[node]:
            if radius == 0 and key > 0 and next_priority != FINISHED:
                if num_entering > scratch.priority[pin] and num_entering > (1 + step.growth) * next_priority:
                    priority = num_entering
                    break
                max_settled = np.floor((1 + step.growth) * num_settled)
            is_large_enough = key > radius and key >= step.min_radius and num_settled >= max_settled
            radius = key
            if scratch.is_goal[node]:
                break
            if is_large_enough:
                priority = num_entering
                break
        size -= 1
        remove_least(scratch, size)
        if key > scratch.distance[node]:
            continue
        scratch.settled[num_settled] = node
        scratch.is_settled[node] = 1
        num_settled += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            tail = graph.tail[arc]
            num_entering += -1 if scratch.is_settled[tail] else 1
            if key + graph.cost[arc] < scratch.distance[tail]:
                scratch.distance[tail] = key + graph.cost[arc]
                push(scratch, size, key + graph.cost[arc], tail)
                size += 1

    _lower_costs(graph, scratch, num_settled, radius)
    for node in scratch.settled[:num_settled]:
        scratch.distance[node] = UNREACHED
        scratch.is_settled[node] = 0
    for node in scratch.heap_node[:size]:
        scratch.distance[node] = UNREACHED
    scratch.priority[pin] = priority
    if priority != FINISHED:
        scratch.is_goal[source] = 1
    return radius


@helper
def dual_ascent(graph: Digraph, scratch: Scratch, num_pins: int, root: int, step: StepSize) -> int:
    """Return a lower bound on the cost of a tree that joins `scratch.pins`. The graph is left with reduced costs."""
    for pin in range(num_pins):
        scratch.is_goal[scratch.pins[pin]] = 1
        scratch.priority[pin] = 0
    scratch.priority[root] = FINISHED
    bound = 0
    while True:
        first = root
        next_priority = as_int64(FINISHED)
        for pin in range(num_pins):
            if scratch.priority[pin] < scratch.priority[first]:
                next_priority = scratch.priority[first]
                first = pin
            else:
                next_priority = min(next_priority, scratch.priority[pin])
        if first == root:
            scratch.is_goal[scratch.pins[root]] = 0
            return bound
        bound += _ascend(graph, scratch, first, next_priority, step)


@kernel
def bound_trees_in_graph(
    costs: Longs, nets: Nets, graph: Digraph, scratch: Scratch, step: StepSize, bounds: Longs
) -> None:
    """Write to `bounds` a lower bound on the tree of each net, in a graph whose arcs have these costs."""
    for net in range(len(bounds)):
        num_pins = nets.pin_start[net + 1] - nets.pin_start[net]
        for pin in range(num_pins):
            scratch.pins[pin] = nets.pin_node[nets.pin_start[net] + pin]
        for arc in range(len(costs)):
            graph.cost[arc] = costs[arc]
        bounds[net] = dual_ascent(graph, scratch, num_pins, as_int64(0), step)
