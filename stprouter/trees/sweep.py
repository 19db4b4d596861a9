"""Rerouting nets one after another, each at a penalty for the resources that the others fill."""

import numpy as np

from stprouter.model.graph import Floats, Graph, Ints
from stprouter.trees.grow import grown_tree
from stprouter.trees.guided import Guides, guided_tree
from stprouter.trees.jit import helper, kernel, wide
from stprouter.trees.workspace import FOUND, Steering, Workspace


@kernel
def sweep(
    graph: Graph,
    guides: Guides,
    space: Workspace,
    base: Floats,
    first: Ints,
    items: Ints,
    order: Ints,
    penalty: float,
    lift_first: bool,
    steering: Steering,
) -> tuple[Ints, Ints, Ints]:
    """Reroute the nets of `order`, which are distinct, in the trees (first, items).

    An element costs `base`, plus `penalty` for each net too many. With `lift_first`, all these nets are taken
    up before any is laid again. Returns the new trees, and for each net its number of overused elements.
    """
    nets = len(first) - 1
    start, end = np.empty(nets, np.int32), np.empty(nets, np.int32)
    for net in range(nets):
        start[net], end[net] = first[net], first[net + 1]
    filled = len(items)
    pool = np.empty(2 * filled + 64, np.int32)
    _copy(pool, items)
    _occupy(graph, space, base, items, wide(1), penalty)
    for net in order:
        if lift_first:
            _occupy(graph, space, base, pool[start[net] : end[net]], wide(-1), penalty)
            end[net] = start[net]
    for net in order:
        _occupy(graph, space, base, pool[start[net] : end[net]], wide(-1), penalty)
        size = _find(graph, guides, space, net, steering)
        tree = space.found[:size]
        if filled + len(tree) > len(pool):
            larger = np.empty(2 * (filled + len(tree)), np.int32)
            _copy(larger, pool[:filled])
            pool = larger
        _copy(pool[filled:], tree)
        start[net], end[net] = filled, filled + len(tree)
        filled += len(tree)
        _occupy(graph, space, base, tree, wide(1), penalty)

    new_first, new_items, clashes = (np.empty(nets + 1, np.int32), np.empty(filled, np.int32), np.empty(nets, np.int32))
    new_first[0] = 0
    for net in range(nets):
        tree = pool[start[net] : end[net]]
        _copy(new_items[new_first[net] :], tree)
        new_first[net + 1] = new_first[net] + len(tree)
        clashes[net] = 0
        for element in tree:
            clashes[net] += space.use[element] > graph.capacity[element]
    _occupy(graph, space, base, new_items[: new_first[nets]], wide(-1), penalty)
    return new_first, new_items[: new_first[nets]], clashes


@helper
def _copy(target: Ints, source: Ints) -> None:
    """Slice assignment, which numba takes seconds to compile."""
    for at in range(len(source)):
        target[at] = source[at]


@helper
def _occupy(graph: Graph, space: Workspace, base: Floats, elements: Ints, change: int, penalty: float) -> None:
    for element in elements:
        space.use[element] += change
        space.cost[element] = base[element] + penalty * max(0, space.use[element] + 1 - graph.capacity[element])


@helper
def _find(graph: Graph, guides: Guides, space: Workspace, net: int, steering: Steering) -> int:
    """Leave the net's tree in space.found, and return its size."""
    if guides.states[net]:
        guided_tree(graph, guides, space, net, steering)
    else:
        grown_tree(graph, space, net, steering)
    tree = space.found[: space.tally[FOUND]]
    for element in tree:
        space.in_tree[element] = 0
    space.tally[FOUND] = 0
    return len(tree)
