"""Rerouting nets one after another, each at a penalty for the resources that the others fill."""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.base.jit import as_int64, helper, kernel
from stprouter.graph.geometry import Geometry
from stprouter.graph.incidence import Incidence
from stprouter.graph.problem import Graph
from stprouter.pathfinder.congestion_costs import CongestionCosts, count_clashes, drift_prices, occupy
from stprouter.steiner.dijkstra_steiner import FutureCosts, dijkstra_steiner
from stprouter.steiner.shortest_path_heuristic import FEW_PINS, shortest_path_heuristic
from stprouter.steiner.workspace import FOUND, STEPS, Perturbation, Workspace

CALL_STEPS = 60_000  # after which a call returns, as it sees neither the clock nor Ctrl-C; more with many trees
RETRIES = 4  # for a tree that holds both of a strict pair of rivals


class Penalties(NamedTuple):
    penalty: float = 0.0  # on a resource, for each net too many
    up: float = 0.0  # a price's move after the sweep, for each net too many
    down: float = 0.0  # and for each too few


@kernel
def rip_up_and_reroute(
    graph: Graph,
    incidence: Incidence,
    geometry: Geometry,
    future_costs: FutureCosts,
    space: Workspace,
    tolls: CongestionCosts,
    first: Ints,
    items: Ints,
    order: Ints,
    pressure: Penalties,
    rip_up_all: bool,
    perturbation: Perturbation,
) -> tuple[Ints, Ints, Ints, int]:
    """Reroute the nets of `order`, which are distinct, in the trees (first, items).

    With `lift_first`, all these nets are taken up before any is laid again. Returns the new trees, for each net its
    number of overused elements, and how many of `order` are done.
    """
    nets, penalty, done = len(first) - 1, pressure.penalty, 0
    start, end = np.empty(nets, np.int32), np.empty(nets, np.int32)
    for net in range(nets):
        start[net], end[net] = first[net], first[net + 1]
    filled, scratch = len(items), np.empty(FEW_PINS + 4 * len(geometry.turn_costs))
    pool, shunned, costs = np.empty(2 * filled + 64, np.int32), np.empty(RETRIES, np.int32), np.empty(RETRIES)
    _copy(pool, items)
    occupy(tolls, incidence, items, as_int64(1), penalty)
    for net in order:
        if rip_up_all:
            occupy(tolls, incidence, pool[start[net] : end[net]], as_int64(-1), penalty)
            end[net] = start[net]
    while done < len(order) and space.tally[STEPS] < CALL_STEPS + len(items):
        net, done = order[done], done + 1
        occupy(tolls, incidence, pool[start[net] : end[net]], as_int64(-1), penalty)
        retries = 0
        while True:
            tree = space.found[: _find(graph, geometry, future_costs, space, scratch, net, perturbation)]
            culprit = (
                _own_rival(tolls, space, tree, perturbation.noise_seed) if penalty > 0 and retries < RETRIES else -1
            )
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
        occupy(tolls, incidence, tree, as_int64(1), penalty)

    new_first, new_items, clashes = (np.empty(nets + 1, np.int32), np.empty(filled, np.int32), np.empty(nets, np.int32))
    new_first[0] = 0
    for net in range(nets):
        tree = pool[start[net] : end[net]]
        _copy(new_items[new_first[net] :], tree)
        new_first[net + 1] = new_first[net] + len(tree)
        clashes[net] = count_clashes(tolls, incidence, tree, space.in_tree)
    new_items = new_items[: new_first[nets]]
    if done == len(order) and pressure.up > 0:
        drift_prices(tolls, incidence, new_items, pressure.up, pressure.down)
    occupy(tolls, incidence, new_items, as_int64(-1), 0.0)
    return new_first, new_items, clashes, done


@helper
def _copy(target: Ints, source: Ints) -> None:
    """Slice assignment, which numba takes seconds to compile."""
    for at in range(len(source)):
        target[at] = source[at]


@helper
def _own_rival(tolls: CongestionCosts, space: Workspace, tree: Ints, salt: int) -> int:
    """One of a strict pair within the tree, or -1. A search can't see such a pair coming."""
    conflicts, found = tolls.conflicts, -1
    if len(conflicts.start):
        for element in tree:
            for at in range(conflicts.start[element], conflicts.start[element + 1]):
                if conflicts.same_net[at] and space.in_tree[conflicts.other[at]]:
                    found = element if salt & 1 else conflicts.other[at]
            space.in_tree[element] = 1
        for element in tree:
            space.in_tree[element] = 0
    return as_int64(found)


@helper
def _find(
    graph: Graph,
    geometry: Geometry,
    future_costs: FutureCosts,
    space: Workspace,
    scratch: np.ndarray,
    net: int,
    perturbation: Perturbation,
) -> int:
    """Leave the net's tree in space.found, and return its size. Without noise, it must be a true least cost."""
    twin = as_int64(geometry.direction_offset if perturbation.noise > 0 else 0)
    if future_costs.subset_counts[net]:
        dijkstra_steiner(graph, future_costs, space, net, perturbation, twin)
    else:
        shortest_path_heuristic(graph, geometry, space, scratch, net, perturbation, twin)
    tree = space.found[: space.tally[FOUND]]
    for element in tree:
        space.in_tree[element] = 0
    space.tally[FOUND] = 0
    return len(tree)
