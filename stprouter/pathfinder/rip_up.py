"""The kernel that runs one rip-up-and-reroute pass of PathFinder.

Each net in turn is removed and routed again, at the costs that congestion_costs.py derives from the other nets.
A net with a future-cost table is routed by Dijkstra-Steiner, and any other by the shortest-path heuristic.
In a large channel, the sweeps of steiner/column_sweeps.py may take the place of both.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, expanded, helper, kernel
from stprouter.graph.conflicts import ConflictGraph
from stprouter.graph.geometry import Geometry
from stprouter.graph.incidence import Incidence
from stprouter.graph.problem import Graph, Problem, Trees
from stprouter.pathfinder.congestion_costs import CongestionCosts, add_usage, count_overflow, update_history
from stprouter.steiner.column_sweeps import Sweeps, sweep_tree
from stprouter.steiner.dijkstra_steiner import FutureCosts, dijkstra_steiner
from stprouter.steiner.shortest_path_heuristic import DIRECTION_SETS, MAX_SORTED_PINS, shortest_path_heuristic
from stprouter.steiner.workspace import WORK, Perturbation, Workspace, clear_tree

WORK_PER_CALL = 60_000  # The kernel returns after this many work units, plus one for each element of the given trees.
MAX_RETRIES = 4  # How often a net is routed again because its tree contains a same-net conflict.
MIN_POOL_SIZE = 2**16  # In elements. The trees of a small problem may overlap many times.
NO_ELEMENT = -1


class Penalties(NamedTuple):
    """The congestion penalties of one pass, in units of weight."""

    present: float = 0.0  # The cost of each unit of overflow that a net causes.
    history_increase: float = 0.0  # After the pass, a history cost rises by this for each unit of overflow.
    history_decrease: float = 0.0  # After the pass, a history cost falls by this for each unit of unused capacity.
    keeps_better_trees: bool = False  # Whether a net keeps its old tree if that is cheaper than the new one.


NO_PENALTIES = Penalties()


class PassBuffers(NamedTuple):
    """The scratch arrays and the results of one call of the kernel, which allocates nothing itself."""

    # During the call, the tree of a net is ``pool[begin[net] : end[net]]``. New trees are appended to the pool.
    pool: Ints
    begin: Ints
    end: Ints
    search: Floats  # For the shortest-path heuristic.
    penalised: Ints  # For each retry of a net, the element whose cost was raised.
    saved_cost: Floats  # For each retry of a net, the cost of that element before.
    # These are the results.
    tree_start: Ints  # The field ``start`` of the new ``Trees``.
    tree_elements: Ints  # It begins with the field ``elements`` of the new ``Trees``.
    overflow: Ints  # The overflow of each net, as ``count_overflow`` defines it.


def pool_size_for(problem: Problem, trees: Trees) -> int:
    """Return a size of the pool that holds these trees and at least one more, and nearly always a whole pass."""
    return 2 * (len(trees.elements) + problem.num_elements) + MIN_POOL_SIZE


def new_pass_buffers(problem: Problem, pool_size: int) -> PassBuffers:
    """Return the buffers for routing the nets of this problem."""
    return PassBuffers(
        pool=np.empty(pool_size, np.int32),
        begin=np.empty(problem.num_nets, np.int32),
        end=np.empty(problem.num_nets, np.int32),
        search=np.empty(MAX_SORTED_PINS + DIRECTION_SETS * len(problem.geometry.turn_costs)),
        penalised=np.empty(MAX_RETRIES, np.int32),
        saved_cost=np.empty(MAX_RETRIES),
        tree_start=np.zeros(problem.num_nets + 1, np.int32),
        tree_elements=np.empty(pool_size, np.int32),
        overflow=np.empty(problem.num_nets, np.int32),
    )


@kernel
def rip_up_and_reroute(
    graph: Graph,
    incidence: Incidence,
    geometry: Geometry,
    future_costs: FutureCosts | None,
    sweeps: Sweeps | None,
    workspace: Workspace,
    buffers: PassBuffers,
    costs: CongestionCosts,
    tree_start: Ints,
    tree_elements: Ints,
    order: Ints,
    penalties: Penalties,
    rip_up_all: bool,
    perturbation: Perturbation,
) -> int:
    """Run one PathFinder pass: rip up and reroute each net of ``order``, which lists no net twice.

    ``tree_start`` and ``tree_elements`` are the fields of ``Trees``, and are not changed. The new trees and their
    overflow are left in ``buffers``. If ``rip_up_all`` is true, all nets of ``order`` are ripped up before any is
    rerouted. A completed pass with a positive history increase updates the history costs in ``costs``.

    Exactly one of ``future_costs`` and ``sweeps`` is None. numba compiles only the tree search that the other needs.

    Return the number of nets of ``order`` that were rerouted. The kernel returns early after a bounded amount of work,
    so that the caller can check the deadline, and also if the next tree might not fit into the pool.
    """
    penalty = penalties.present
    conflicts = costs.conflicts
    pool = buffers.pool
    begin = buffers.begin
    end = buffers.end
    _copy(pool, tree_elements)
    _copy(begin, tree_start[:-1])
    _copy(end, tree_start[1:])
    pool_size = len(tree_elements)

    add_usage(costs, incidence, tree_elements, as_int64(1), penalty)
    if rip_up_all:
        for net in order:
            add_usage(costs, incidence, pool[begin[net] : end[net]], as_int64(-1), penalty)
            end[net] = begin[net]

    num_done = 0
    max_work = WORK_PER_CALL + len(tree_elements)
    max_pool_size = len(pool) - len(workspace.tree)
    while num_done < len(order) and workspace.counters[WORK] < max_work and pool_size <= max_pool_size:
        net = as_int64(order[num_done])
        num_done += 1
        add_usage(costs, incidence, pool[begin[net] : end[net]], as_int64(-1), penalty)
        size = as_int64(0)
        if future_costs is not None:
            size = _route_net(graph, geometry, conflicts, future_costs, workspace, buffers, net, penalty, perturbation)
        if sweeps is not None:
            sweep_tree(graph, sweeps.plan, sweeps.tables, workspace, net, perturbation)
            size = clear_tree(workspace)
        tree = workspace.tree[:size]
        old_tree = pool[begin[net] : end[net]]
        if penalties.keeps_better_trees and _is_better(conflicts, workspace, old_tree, tree):
            add_usage(costs, incidence, old_tree, as_int64(1), penalty)
            continue
        add_usage(costs, incidence, tree, as_int64(1), penalty)
        _copy(pool[pool_size:], tree)
        begin[net] = pool_size
        pool_size += size
        end[net] = pool_size

    new_size = 0
    for net in range(len(begin)):
        tree = pool[begin[net] : end[net]]
        _copy(buffers.tree_elements[new_size:], tree)
        new_size += len(tree)
        buffers.tree_start[net + 1] = new_size
        buffers.overflow[net] = count_overflow(costs, incidence, tree, workspace.in_tree)
    new_elements = buffers.tree_elements[:new_size]

    if num_done == len(order) and penalties.history_increase > 0:
        update_history(costs, incidence, new_elements, penalties.history_increase, penalties.history_decrease)
    add_usage(costs, incidence, new_elements, as_int64(-1), 0.0)
    return num_done


@expanded
def _route_net(
    graph: Graph,
    geometry: Geometry,
    conflicts: ConflictGraph,
    future_costs: FutureCosts,
    workspace: Workspace,
    buffers: PassBuffers,
    net: int,
    penalty: float,
    perturbation: Perturbation,
) -> int:
    """Find a tree for the net, leave it at the front of ``workspace.tree``, and return its number of elements.

    A shortest-path search can't avoid conflicts among the elements of its own tree. If one occurs, one of its two
    elements is made more expensive, and the net is routed again, up to `MAX_RETRIES` times. The costs are restored at
    the end.
    """
    # A search without noise may be used for a lower bound, so it must not exclude any path.
    direction_offset = as_int64(geometry.direction_offset if perturbation.noise > 0 else 0)
    retries = 0
    while True:
        if future_costs.subset_counts[net] > 0:
            dijkstra_steiner(graph, future_costs, workspace, net, perturbation, direction_offset)
        else:
            shortest_path_heuristic(graph, geometry, workspace, buffers.search, net, perturbation, direction_offset)
        size = clear_tree(workspace)
        if penalty <= 0 or retries == MAX_RETRIES or not len(conflicts.start):
            break
        element = _find_same_net_conflict(conflicts, workspace.tree[:size], workspace.in_tree, perturbation.noise_seed)
        if element == NO_ELEMENT:
            break
        buffers.penalised[retries] = element
        buffers.saved_cost[retries] = workspace.cost[element]
        workspace.cost[element] += MAX_RETRIES * penalty
        retries += 1

    while retries > 0:
        retries -= 1
        workspace.cost[buffers.penalised[retries]] = buffers.saved_cost[retries]
    return size


@helper
def _is_better(conflicts: ConflictGraph, workspace: Workspace, old_tree: Ints, new_tree: Ints) -> bool:
    """Return whether a net's old tree costs less than its new one, or the new one has a same-net conflict."""
    if len(old_tree) == 0:
        return False
    if len(conflicts.start) and _find_same_net_conflict(conflicts, new_tree, workspace.in_tree, as_int64(0)) >= 0:
        return True
    saving = 0.0
    for element in old_tree:
        saving += workspace.cost[element]
    for element in new_tree:
        saving -= workspace.cost[element]
    return saving < 0


@helper
def _find_same_net_conflict(conflicts: ConflictGraph, tree: Ints, in_tree: Ints, seed: int) -> int:
    """Return an element of a same-net conflict within the tree, or NO_ELEMENT. The seed picks one of the two.

    ``in_tree`` is a scratch array over the elements, which is zero before and after the call.
    """
    found = NO_ELEMENT
    for element in tree:
        for pair in range(conflicts.start[element], conflicts.start[element + 1]):
            neighbour = conflicts.other[pair]
            if conflicts.same_net[pair] and in_tree[neighbour]:
                found = element if seed & 1 else neighbour
        in_tree[element] = 1
    for element in tree:
        in_tree[element] = 0
    return as_int64(found)


@helper
def _copy(target: Ints, source: Ints) -> None:
    """Copy ``source`` to the front of ``target``. numba would take seconds to compile a slice assignment."""
    for index in range(len(source)):
        target[index] = source[index]
