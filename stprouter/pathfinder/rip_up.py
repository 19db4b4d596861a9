"""Rerouting nets one after another, each at a penalty for the resources that the others fill."""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.base.jit import helper, kernel, wide
from stprouter.graph.geometry import Compass
from stprouter.graph.incidence import Needs
from stprouter.graph.problem import Graph
from stprouter.pathfinder.congestion_costs import Tolls, count_clashes, drift_prices, occupy
from stprouter.steiner.dijkstra_steiner import Guides, guided_tree
from stprouter.steiner.shortest_path_heuristic import FEW_PINS, grown_tree
from stprouter.steiner.workspace import FOUND, STEPS, Steering, Workspace

CALL_STEPS = 60_000  # after which a call returns, as it sees neither the clock nor Ctrl-C; more with many trees
RETRIES = 4  # for a tree that holds both of a strict pair of rivals


class Pressure(NamedTuple):
    penalty: float = 0.0  # on a resource, for each net too many
    up: float = 0.0  # a price's move after the sweep, for each net too many
    down: float = 0.0  # and for each too few


@kernel
def sweep(
    graph: Graph,
    needs: Needs,
    compass: Compass,
    guides: Guides,
    space: Workspace,
    tolls: Tolls,
    first: Ints,
    items: Ints,
    order: Ints,
    pressure: Pressure,
    lift_first: bool,
    steering: Steering,
) -> tuple[Ints, Ints, Ints, int]:
    """Reroute the nets of `order`, which are distinct, in the trees (first, items).

    With `lift_first`, all these nets are taken up before any is laid again. Returns the new trees, for each net its
    number of overused elements, and how many of `order` are done.
    """
    nets, penalty, done = len(first) - 1, pressure.penalty, 0
    start, end = np.empty(nets, np.int32), np.empty(nets, np.int32)
    for net in range(nets):
        start[net], end[net] = first[net], first[net + 1]
    filled, scratch = len(items), np.empty(FEW_PINS + 4 * len(compass.turns))
    pool, shunned, costs = np.empty(2 * filled + 64, np.int32), np.empty(RETRIES, np.int32), np.empty(RETRIES)
    _copy(pool, items)
    occupy(tolls, needs, items, wide(1), penalty)
    for net in order:
        if lift_first:
            occupy(tolls, needs, pool[start[net] : end[net]], wide(-1), penalty)
            end[net] = start[net]
    while done < len(order) and space.tally[STEPS] < CALL_STEPS + len(items):
        net, done = order[done], done + 1
        occupy(tolls, needs, pool[start[net] : end[net]], wide(-1), penalty)
        retries = 0
        while True:
            tree = space.found[: _find(graph, compass, guides, space, scratch, net, steering)]
            culprit = _own_rival(tolls, space, tree, steering.salt) if penalty > 0 and retries < RETRIES else -1
            if culprit < 0:
                break
            shunned[retries], costs[retries] = culprit, space.cost[culprit]
            space.cost[culprit] += RETRIES * penalty
            retries += 1
        for at in range(retries - 1, -1, -1):
            space.cost[shunned[at]] = costs[at]
        if filled + len(tree) > len(pool):
            larger = np.empty(2 * (filled + len(tree)), np.int32)
            _copy(larger, pool[:filled])
            pool = larger
        _copy(pool[filled:], tree)
        start[net], end[net] = filled, filled + len(tree)
        filled += len(tree)
        occupy(tolls, needs, tree, wide(1), penalty)

    new_first, new_items, clashes = (np.empty(nets + 1, np.int32), np.empty(filled, np.int32), np.empty(nets, np.int32))
    new_first[0] = 0
    for net in range(nets):
        tree = pool[start[net] : end[net]]
        _copy(new_items[new_first[net] :], tree)
        new_first[net + 1] = new_first[net] + len(tree)
        clashes[net] = count_clashes(tolls, needs, tree, space.in_tree)
    new_items = new_items[: new_first[nets]]
    if done == len(order) and pressure.up > 0:
        drift_prices(tolls, needs, new_items, pressure.up, pressure.down)
    occupy(tolls, needs, new_items, wide(-1), 0.0)
    return new_first, new_items, clashes, done


@helper
def _copy(target: Ints, source: Ints) -> None:
    """Slice assignment, which numba takes seconds to compile."""
    for at in range(len(source)):
        target[at] = source[at]


@helper
def _own_rival(tolls: Tolls, space: Workspace, tree: Ints, salt: int) -> int:
    """One of a strict pair within the tree, or -1. A search can't see such a pair coming."""
    rivals, found = tolls.rivals, -1
    if len(rivals.first):
        for element in tree:
            for at in range(rivals.first[element], rivals.first[element + 1]):
                if rivals.strict[at] and space.in_tree[rivals.other[at]]:
                    found = element if salt & 1 else rivals.other[at]
            space.in_tree[element] = 1
        for element in tree:
            space.in_tree[element] = 0
    return wide(found)


@helper
def _find(
    graph: Graph, compass: Compass, guides: Guides, space: Workspace, scratch: np.ndarray, net: int, steering: Steering
) -> int:
    """Leave the net's tree in space.found, and return its size. Without noise, it must be a true least cost."""
    twin = wide(compass.twin if steering.noise > 0 else 0)
    if guides.states[net]:
        guided_tree(graph, guides, space, net, steering, twin)
    else:
        grown_tree(graph, compass, space, scratch, net, steering, twin)
    tree = space.found[: space.tally[FOUND]]
    for element in tree:
        space.in_tree[element] = 0
    space.tally[FOUND] = 0
    return len(tree)
