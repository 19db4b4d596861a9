"""Compiled lower bounds on the Steiner trees of very many nets in a grid, each within a window around its pins.

One dual ascent (ascent_kernel.py) is often a few per cent short on a net with ten or more pins. So we repeat it from
changing roots, and apply the reduced-cost test of Polzin and Vahdati Daneshmand in between. That test deletes each edge
that no tree below a *target* cost can use. The next ascent runs on the smaller graph, where it is faster and stronger.
Its bound holds only for the trees below the target, so the smaller of the two is a bound for all trees.

Any target is valid, and the cost of a good tree is the best choice.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.jit import as_bool, as_int64, expanded, helper, inlined, kernel
from stprouter.checker.ascent_kernel import Digraph, Longs, Nets, Scratch, StepSize, dual_ascent, push, remove_least

MAX_ARC_COST = 2**32  # Higher costs are lowered to this, which keeps the bounds valid and all sums within 64 bits.

# These constants affect only the quality of the bound, but stored certificates rely on them.
ROOT_STRIDE = 104_729  # The roots of consecutive ascents lie so many pins apart. It is prime, so all pins get a turn.
FIRST_GROWTH = 0.25  # This is `StepSize.growth` in the first ascent.
GROWTH_DECAY = 0.5  # In each later ascent, it is smaller by this factor.
STEPS_PER_UNIT = 4  # `StepSize.min_radius` is the cost of an edge without a multiplier, divided by this.
PATIENCE = 6  # The work on a net ends after so many ascents that neither raise its bound nor shrink its graph.
MIN_SHRINKAGE = 0.05  # A graph counts as shrunk if it has lost this share of its arcs.


class Windows(NamedTuple):
    """For each net, the choices that a certificate records. Any values of 0 or more give a valid bound."""

    margin: Longs  # The number of tiles by which the net's window exceeds the bounding box of its pins.
    target: Longs  # The cost that the reduced-cost test aims at.
    ascents: Longs  # The limit on the number of dual ascents.


class Reduction(NamedTuple):
    """The working arrays of the reduced-cost test."""

    full_cost: Longs  # For each arc, its cost before the dual ascent.
    is_needed: Longs  # For each arc, whether a tree below the target may use its edge.
    from_root: Longs  # For each node, the least reduced cost of a path from the root.
    to_sink: Longs  # For each node, the least reduced cost of a path to a pin other than the root.


def new_reduction(num_nodes: int, num_arcs: int) -> Reduction:
    """Return the working arrays for graphs of at most this size."""
    return Reduction(*(np.zeros(size, np.int64) for size in (num_arcs, num_arcs, num_nodes, num_nodes)))


@helper
def _build_window(
    multipliers: Longs, unit: int, nets: Nets, net: int, margin: int, graph: Digraph, scratch: Scratch
) -> int:
    """Write the grid graph of a net's window to `graph` and its pins to `scratch.pins`. Return the number of nodes.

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
        left = min(left, max(0, node % width - margin))
        right = max(right, min(width - 1, node % width + margin))
        bottom = min(bottom, max(0, node // width - margin))
        top = max(top, min(height - 1, node // width + margin))
    columns = right - left + 1
    for pin in range(len(pins)):
        scratch.pins[pin] = (pins[pin] // width - bottom) * columns + pins[pin] % width - left

    node = 0
    arc = as_int64(0)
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
    return node


@inlined
def _add_arc(graph: Digraph, arc: int, tail: int, cost: int) -> int:
    """Write the arc with this number, and return the number of the next."""
    graph.tail[arc] = tail
    graph.cost[arc] = min(cost, MAX_ARC_COST)
    return arc + 1


@inlined
def _opposite_arc(graph: Digraph, arc: int, head: int) -> int:
    """Return the other direction of an arc that enters the node `head`. Every arc of a window has one."""
    opposite = graph.start[graph.tail[arc]]
    while graph.tail[opposite] != head:
        opposite += 1
    return as_int64(opposite)


@helper
def _find_distances(
    graph: Digraph, scratch: Scratch, pins: Longs, root: int, is_from_root: bool, limit: int, distance: Longs
) -> None:
    """Write to `distance` the reduced distance of each node from the root, or else to the nearest other pin.

    This is Dijkstra's algorithm. A distance above `limit` is written as `limit`.
    """
    for node in range(len(distance)):
        distance[node] = limit
    size = as_int64(0)
    for pin in range(len(pins)):
        if (pin == root) == is_from_root:
            distance[pins[pin]] = 0
            push(scratch, size, as_int64(0), pins[pin])
            size += 1
    while size > 0:
        key = scratch.heap_key[0]
        node = scratch.heap_node[0]
        size -= 1
        remove_least(scratch, size)
        if key > distance[node]:
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            neighbour = graph.tail[arc]
            new_distance = key + graph.cost[_opposite_arc(graph, arc, node) if is_from_root else arc]
            if new_distance < distance[neighbour]:
                distance[neighbour] = new_distance
                push(scratch, size, new_distance, neighbour)
                size += 1


@helper
def _mark_needed_edges(
    graph: Digraph, scratch: Scratch, reduction: Reduction, num_nodes: int, pins: Longs, root: int, gap: int
) -> bool:
    """Mark the edges that a minimum tree may use if it exceeds the last ascent's bound by less than `gap`.

    Each arc of that tree lies on a path from the root to another pin, and the tree costs at least the bound plus the
    reduced cost of this path. Return False if some pin has no such path, so that there is no such tree.
    """
    from_root = reduction.from_root[:num_nodes]
    to_sink = reduction.to_sink[:num_nodes]
    _find_distances(graph, scratch, pins, root, as_bool(True), gap, from_root)
    _find_distances(graph, scratch, pins, root, as_bool(False), gap, to_sink)
    for pin in pins:
        if from_root[pin] >= gap:
            return False
    for arc in range(graph.start[num_nodes]):
        reduction.is_needed[arc] = 0
    for head in range(num_nodes):
        for arc in range(graph.start[head], graph.start[head + 1]):
            if head != pins[root] and from_root[graph.tail[arc]] + graph.cost[arc] + to_sink[head] < gap:
                reduction.is_needed[arc] = 1
                reduction.is_needed[_opposite_arc(graph, arc, head)] = 1
    return True


@helper
def _keep_needed_edges(graph: Digraph, reduction: Reduction, num_nodes: int) -> None:
    """Delete the arcs that are not marked as needed, and give the others their full costs again."""
    num_kept = 0
    for head in range(num_nodes):
        first_arc = graph.start[head]
        graph.start[head] = num_kept
        for arc in range(first_arc, graph.start[head + 1]):
            if reduction.is_needed[arc]:
                graph.tail[num_kept] = graph.tail[arc]
                graph.cost[num_kept] = reduction.full_cost[arc]
                num_kept += 1
    graph.start[num_nodes] = num_kept


@expanded
def _bound_tree(
    graph: Digraph,
    scratch: Scratch,
    reduction: Reduction,
    num_nodes: int,
    num_pins: int,
    unit: int,
    target: int,
    max_ascents: int,
) -> tuple[int, int]:
    """Return a lower bound on the tree of `scratch.pins`, and the number of ascents after which it was reached."""
    bound = 0
    num_useful = 0
    last_progress = 0
    growth = FIRST_GROWTH
    for ascent in range(max_ascents):
        num_arcs = graph.start[num_nodes]
        for arc in range(num_arcs):
            reduction.full_cost[arc] = graph.cost[arc]
        root = ascent * ROOT_STRIDE % num_pins
        value = dual_ascent(graph, scratch, num_pins, root, StepSize(growth, unit // STEPS_PER_UNIT))
        if ascent > 0:
            value = min(value, target)
        if value > bound:
            bound = value
            num_useful = ascent + 1
            last_progress = ascent
        is_exact = num_pins == 2
        if bound >= target or is_exact or ascent + 1 == max_ascents or ascent > last_progress + PATIENCE:
            break
        if not _mark_needed_edges(graph, scratch, reduction, num_nodes, scratch.pins[:num_pins], root, target - value):
            return target, ascent + 2  # A limit of one ascent less would end before this test.
        _keep_needed_edges(graph, reduction, num_nodes)
        if graph.start[num_nodes] < (1 - MIN_SHRINKAGE) * num_arcs:
            last_progress = ascent
        growth *= GROWTH_DECAY
    return bound, num_useful


@kernel
def bound_trees_in_windows(
    multipliers: Longs,
    unit: int,
    nets: Nets,
    windows: Windows,
    first_net: int,
    graph: Digraph,
    scratch: Scratch,
    reduction: Reduction,
    bounds: Longs,
    useful_ascents: Longs,
) -> None:
    """Write to `bounds` a lower bound on the tree of each of so many nets from `first_net` on, in a plane grid.

    The edge from (x, y) along an axis costs `unit` plus the net's tracks times `multipliers[y, x, axis]`. With
    `useful_ascents` as the limits on the ascents, another call gives the same bounds. `graph` only lends its arrays,
    which must have room for the whole grid.
    """
    for index in range(len(bounds)):
        net = first_net + index
        num_nodes = _build_window(multipliers, unit, nets, net, windows.margin[net], graph, scratch)
        num_pins = nets.pin_start[net + 1] - nets.pin_start[net]
        bounds[index], useful_ascents[index] = _bound_tree(
            graph, scratch, reduction, num_nodes, num_pins, unit, windows.target[net], windows.ascents[net]
        )
