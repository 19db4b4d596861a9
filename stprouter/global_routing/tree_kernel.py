"""Rip up and reroute the nets of a global routing instance, one after the other.

A first tree comes from the shortest-path heuristic of Takahashi and Matsuyama. A tree is then improved by key-path
exchange. A *key path* joins two pins or branch points, and has neither in its interior. The exchange removes one key
path, and joins the two parts of the tree by a cheapest path. It also accepts a path of equal cost, which lets later
exchanges escape from a local optimum.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.base.jit import as_int64, expanded, helper, inlined, kernel
from stprouter.global_routing.maze_kernel import (
    DIRECTIONS,
    NO_DIRECTION,
    NO_NODE,
    STEPS,
    TOLERANCE,
    Costs,
    Grid,
    Workspace,
    edge_between,
    edge_cost,
    find_path,
    layer_of,
    neighbour,
    random_fraction,
    set_bounding_box,
    toggle_edge,
)
from stprouter.model.tile_grid import AXES, Longs
from stprouter.model.tiles import VIA

# What a pass does with a net.
SKIP = 0
REROUTE_OVERFLOW = 1  # It exchanges only the key paths with overflow.
REROUTE_ALL = 2


class Forest(NamedTuple):
    """The trees of all nets. A tree that has grown moves to the end of the used part of `edges`."""

    start: Longs  # The offset of each net's tree in `edges`, and last the number of entries that are used.
    length: Longs  # The number of edges of each tree.
    edges: Ints
    shortest: Longs  # For each net, the least number of edges that any of its trees has had.
    spans: Longs  # For each net, a number of edges below which no tree exists.


class Selection(NamedTuple):
    """The nets that a pass reroutes besides those with overflow, and how far from its tree a net may go."""

    congested_share: float  # Of the nets that have a congestion cost or a detour.
    other_share: float  # Of the other nets, unless their trees are known to be minimal.
    rebuilt_share: float  # Of the selected nets with more than two pins, those that also try a new tree.
    margin: int  # In tiles.


@helper
def _traverse(grid: Grid, work: Workspace, root: int, nodes: Ints) -> int:
    """List the nodes of the part of the tree that contains `root`, set their parents, and return their number."""
    nodes[0] = root
    work.parent[root] = NO_DIRECTION
    count = 1
    visited = 0
    while visited < count:
        node = as_int64(nodes[visited])
        visited += 1
        children = work.links[node] & ~(1 << work.parent[node])
        direction = as_int64(0)
        while children:
            if children & 1:
                child = neighbour(grid, node, direction)
                work.parent[child] = direction ^ 1
                nodes[count] = child
                count += 1
            children >>= 1
            direction += 1
    work.counters[STEPS] += count
    return count


@helper
def _add_path(grid: Grid, work: Workspace, end: int, nodes: Ints) -> int:
    """Add the path that `find_path` has found to the tree. List its nodes but the source, and return their number."""
    count = 0
    node = end
    while work.parent[node] != NO_DIRECTION:
        nodes[count] = node
        count += 1
        direction = as_int64(work.parent[node])
        previous = neighbour(grid, node, direction)
        toggle_edge(grid, work, edge_between(node, previous, direction))
        node = previous
    return count


@helper
def _build_tree(grid: Grid, costs: Costs, work: Workspace, net: int, pins: Ints) -> None:
    """Grow a tree from a random pin, by joining the pin that is nearest to it in the Manhattan metric each time."""
    work.part[0] = pins[int(random_fraction(work) * len(pins))]
    for pin in range(len(pins)):
        work.pin_distance[pin] = len(work.links)
    size = 1
    measured = 0
    while True:
        nearest = NO_NODE
        for pin in range(len(pins)):
            for index in range(measured, size):
                distance = 0
                for axis in range(AXES):
                    distance += abs(grid.position[pins[pin], axis] - grid.position[work.part[index], axis])
                work.pin_distance[pin] = min(work.pin_distance[pin], distance)
            is_nearer = nearest == NO_NODE or work.pin_distance[pin] < work.pin_distance[nearest]
            if work.pin_distance[pin] > 0 and is_nearer:
                nearest = pin
        if nearest == NO_NODE:
            return
        measured = size
        end = find_path(grid, costs, work, net, work.part[:size], pins[nearest : nearest + 1], np.inf)
        size += _add_path(grid, work, end, work.part[size:])


@inlined
def _is_key_node(work: Workspace, node: int) -> bool:
    """Return whether a node of the tree is a pin or a branch point."""
    links = work.links[node]
    without_one = links & (links - 1)
    return work.is_pin[node] != 0 or without_one & (without_one - 1) != 0


@inlined
def _onward_direction(work: Workspace, node: int, arrival: int) -> int:
    """Return the direction in which a path that came in the direction `arrival` leaves a node of degree 2."""
    onward = work.links[node] & ~(1 << (arrival ^ 1))
    direction = 0
    while onward >> direction > 1:
        direction += 1
    return direction


@helper
def _exchange_key_path(
    grid: Grid, costs: Costs, work: Workspace, net: int, first: int, direction: int, action: int
) -> None:
    """Replace the key path that leaves the node `first` in this direction by a cheapest path between the two parts."""
    length = 0
    cost = 0.0
    has_overflow = False
    last = first
    while True:
        following = neighbour(grid, last, direction)
        edge = edge_between(last, following, direction)
        layer = layer_of(grid, edge)
        work.path[length] = edge
        length += 1
        cost += edge_cost(grid, costs, net, edge, layer)
        has_overflow |= grid.usage[edge] + grid.demand[net, layer] > grid.capacity[edge]
        last = following
        if _is_key_node(work, last):
            break
        direction = _onward_direction(work, last, direction)
    if cost <= 1 or (action == REROUTE_OVERFLOW and not has_overflow):
        return

    for index in range(length):
        toggle_edge(grid, work, as_int64(work.path[index]))
    one = work.part[: _traverse(grid, work, first, work.part)]
    other = work.other_part[: _traverse(grid, work, last, work.other_part)]
    # The smaller part has the smaller bounding box, so it makes the better goal for A*.
    if len(one) < len(other):
        end = find_path(grid, costs, work, net, other, one, cost)
    else:
        end = find_path(grid, costs, work, net, one, other, cost)
    if end != NO_NODE:
        _add_path(grid, work, end, work.part)
        return
    for index in range(length):
        toggle_edge(grid, work, as_int64(work.path[index]))


@expanded
def _exchange_key_paths(grid: Grid, costs: Costs, work: Workspace, net: int, root: int, action: int) -> None:
    """Try once to exchange each key path of the tree."""
    count = 0
    for index in range(1, _traverse(grid, work, root, work.part)):
        node = as_int64(work.part[index])
        if _is_key_node(work, node):
            work.key_paths[count] = DIRECTIONS * node + work.parent[node]
            count += 1
    for index in range(count):
        node = work.key_paths[index] // DIRECTIONS
        direction = work.key_paths[index] % DIRECTIONS
        # An earlier exchange may have removed this path, or merged it with another.
        if work.links[node] >> direction & 1 and _is_key_node(work, node):
            _exchange_key_path(grid, costs, work, net, node, direction, action)


@helper
def _take_tree(grid: Grid, work: Workspace, root: int) -> int:
    """Remove the tree from the workspace, list its edges in `work.path`, and return their number."""
    count = _traverse(grid, work, root, work.part)
    work.links[root] = 0
    for index in range(1, count):
        node = as_int64(work.part[index])
        direction = as_int64(work.parent[node])
        work.path[index - 1] = edge_between(node, neighbour(grid, node, direction), direction)
        work.links[node] = 0
    return count - 1


@helper
def _tree_cost(grid: Grid, costs: Costs, net: int, tree: Ints) -> float:
    cost = 0.0
    for edge in tree:
        cost += edge_cost(grid, costs, net, as_int64(edge), layer_of(grid, as_int64(edge)))
    return cost


@helper
def _add_usage(grid: Grid, net: int, tree: Ints, sign: int) -> None:
    for edge in tree:
        grid.usage[edge] += sign * grid.demand[net, layer_of(grid, as_int64(edge))]


@helper
def _store_tree(forest: Forest, net: int, tree: Ints) -> None:
    if len(tree) > forest.length[net]:
        forest.start[net] = forest.start[-1]
        forest.start[-1] += len(tree)
    forest.length[net] = len(tree)
    forest.shortest[net] = min(forest.shortest[net], len(tree))
    for index in range(len(tree)):
        forest.edges[forest.start[net] + index] = tree[index]


@helper
def _choose_action(grid: Grid, work: Workspace, forest: Forest, selection: Selection, net: int) -> int:
    """Return SKIP, REROUTE_OVERFLOW or REROUTE_ALL for the net.

    A tree without congestion costs is still a cheapest one if it is a shortest one, so most nets can be skipped.
    """
    tree = forest.edges[forest.start[net] : forest.start[net] + forest.length[net]]
    work.counters[STEPS] += 1 + len(tree) // 2
    has_overflow = False
    is_congested = len(tree) > forest.shortest[net]
    for edge in tree:
        has_overflow |= grid.usage[edge] > grid.capacity[edge]
        is_congested |= grid.multiplier[edge] > 0
    share = 0.0
    if is_congested or has_overflow:
        share = selection.congested_share
    elif len(tree) > forest.spans[net]:
        share = selection.other_share
    if len(tree) == 0 or random_fraction(work) < share:
        return REROUTE_ALL
    return REROUTE_OVERFLOW if has_overflow else SKIP


@helper
def _set_window(grid: Grid, work: Workspace, pins: Ints, tree: Ints, margin: int) -> None:
    """Confine the searches to the pins and the tree with a margin around them, on all layers."""
    window = work.window
    set_bounding_box(grid, pins, window)
    for axis in range(VIA):
        for edge in tree:
            coordinate = grid.position[edge // AXES, axis]
            window[0, axis] = min(window[0, axis], coordinate)
            window[1, axis] = max(window[1, axis], coordinate)
        window[0, axis] = max(0, window[0, axis] - margin)
        window[1, axis] = min(grid.size[axis] - 1, window[1, axis] + margin)
    window[0, VIA] = 0
    window[1, VIA] = grid.size[VIA] - 1


@expanded
def _reroute_net(
    grid: Grid, costs: Costs, work: Workspace, forest: Forest, selection: Selection, net: int, action: int
) -> None:
    """Rip up the net, and give it a tree that costs no more than its old one."""
    pins = grid.pin_node[grid.pin_start[net] : grid.pin_start[net + 1]]
    root = as_int64(pins[0])
    old_tree = forest.edges[forest.start[net] : forest.start[net] + forest.length[net]]
    _add_usage(grid, net, old_tree, as_int64(-1))
    _set_window(grid, work, pins, old_tree, selection.margin)
    for pin in pins:
        work.is_pin[pin] = 1

    may_rebuild = action == REROUTE_ALL and len(pins) > 2
    if len(old_tree) == 0 or (may_rebuild and random_fraction(work) < selection.rebuilt_share):
        _build_tree(grid, costs, work, net, pins)
    else:
        for edge in old_tree:
            toggle_edge(grid, work, as_int64(edge))
    if len(old_tree) > 0 or may_rebuild:
        _exchange_key_paths(grid, costs, work, net, root, action)
    tree = work.path[: _take_tree(grid, work, root)]
    old_cost = _tree_cost(grid, costs, net, old_tree)
    if len(old_tree) == 0 or _tree_cost(grid, costs, net, tree) <= old_cost + TOLERANCE:
        _store_tree(forest, net, tree)
    else:
        tree = old_tree

    _add_usage(grid, net, tree, as_int64(1))
    for pin in pins:
        work.is_pin[pin] = 0


@kernel
def reroute_nets(
    grid: Grid, costs: Costs, work: Workspace, forest: Forest, selection: Selection, nets: Longs, max_steps: int
) -> int:
    """Reroute those of the nets that the selection takes, in this order, and return how many nets were passed.

    Stop early after `max_steps` elementary steps, or when `forest.edges` may have no room for the next tree.
    """
    last_step = work.counters[STEPS] + max_steps
    for index in range(len(nets)):
        if work.counters[STEPS] > last_step or forest.start[-1] + len(work.links) > len(forest.edges):
            return index
        action = _choose_action(grid, work, forest, selection, nets[index])
        if action != SKIP:
            _reroute_net(grid, costs, work, forest, selection, nets[index], action)
    return len(nets)
