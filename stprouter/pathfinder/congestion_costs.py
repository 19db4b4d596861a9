"""The congestion costs of PathFinder, which are updated whenever a net is ripped up or routed.

For the net that is routed next, a resource costs

    weight + history + present_penalty * max(0, usage + 1 - capacity),

where ``usage`` counts the other nets. The paper multiplies its terms, but we add them, so that a history cost plays the
part of a Lagrangian multiplier. It may start from one, and it falls again while its resource has capacity to spare.

There are two extensions, which never occur together. If elements share resources (see graph/incidence.py), an element
pays the history cost and the penalty of each of its resources. If there is a conflict graph (see graph/conflicts.py),
an element that conflicts with a used element counts as having an overflow of at least 1.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.base.jit import as_int64, helper, inlined, kernel
from stprouter.graph.conflicts import ConflictGraph
from stprouter.graph.incidence import Incidence
from stprouter.graph.problem import Problem

COUNT = 0  # ``CongestionCosts.with_history[COUNT]`` is the length of the list that follows it.
TINY_COST = 1e-300  # This history cost marks a resource as listed, and vanishes in any sum.


class CongestionCosts(NamedTuple):
    """The state of the congestion costs. Arrays over the resources are indexed like ``Graph.capacity``."""

    weight: Floats  # For each element, its cost without congestion.
    cost: Floats  # For each element, its cost by the formula above. Between passes it includes no penalty.
    capacity: Ints  # For each resource, its capacity.
    usage: Ints  # For each resource, the amount that the trees use. It is 0 between passes.
    history: Floats  # For each resource, its history cost.
    with_history: Ints  # From index 1 on, the resources whose history cost is positive.
    conflicts: ConflictGraph
    # The last two arrays are empty if the conflict graph is.
    used_neighbours: Ints  # For each element, how often its neighbours in the conflict graph are used.
    in_conflict: Mask  # For each element, whether a net uses it in violation of a conflict.


def new_congestion_costs(problem: Problem, weight: Floats, cost: Floats) -> CongestionCosts:
    """Return the state without usage and history. It keeps the array ``cost`` up to date, starting from ``weight``."""
    cost[:] = weight
    capacity = problem.graph.capacity
    conflicts = problem.conflicts
    return CongestionCosts(
        weight=weight,
        cost=cost,
        capacity=capacity,
        usage=np.zeros(len(capacity) + 1, np.int32),
        history=np.zeros(len(capacity)),
        with_history=np.zeros(len(capacity) + 1, np.int32),
        conflicts=conflicts,
        used_neighbours=np.zeros(len(conflicts.start), np.int32),
        in_conflict=np.zeros(len(conflicts.start), bool),
    )


@kernel
def load_history(costs: CongestionCosts, incidence: Incidence, history: Floats, first_resource: int) -> None:
    """Replace all history costs. ``history`` holds the new ones for the resources from ``first_resource`` on."""
    for index in range(1, costs.with_history[COUNT] + 1):
        resource = as_int64(costs.with_history[index])
        # An edge is no resource if there is a conflict graph, but it gets a history cost from its conflicts.
        if resource >= first_resource + len(history):
            costs.history[resource] = 0.0
            _update_cost(costs, incidence, resource, 0.0)

    count = 0
    for index in range(len(history)):
        resource = first_resource + index
        if history[index] != costs.history[resource]:
            costs.history[resource] = history[index]
            _update_cost(costs, incidence, resource, 0.0)
        if history[index] > 0:
            count += 1
            costs.with_history[count] = resource
    costs.with_history[COUNT] = count


@helper
def add_usage(costs: CongestionCosts, incidence: Incidence, elements: Ints, amount: int, penalty: float) -> None:
    """Add ``amount`` uses of each element, and update the affected costs with this present-congestion penalty.

    The amount is 1 to route a tree, and -1 to rip it up.
    """
    conflicts = costs.conflicts
    for element in elements:
        for entry in range(_first_entry(incidence, as_int64(element)), _first_entry(incidence, element + 1)):
            resource = _resource_of_entry(incidence, entry)
            if len(incidence.start):
                costs.usage[resource] += amount * incidence.sign[entry]
            else:
                costs.usage[resource] += amount
            _update_cost(costs, incidence, resource, penalty)
        if len(costs.used_neighbours):
            costs.in_conflict[element] = False
            for pair in range(conflicts.start[element], conflicts.start[element + 1]):
                neighbour = as_int64(conflicts.other[pair])
                costs.used_neighbours[neighbour] += amount
                _update_cost(costs, incidence, neighbour, penalty)


@helper
def count_overflow(costs: CongestionCosts, incidence: Incidence, tree: Ints, in_tree: Ints) -> int:
    """Return how often one net's tree uses an overused resource or an element that is in conflict.

    The usage of all trees must have been added. This also sets ``costs.in_conflict`` for the tree's elements.
    ``in_tree`` is a scratch array over the elements, which is zero before and after the call.
    """
    conflicts = costs.conflicts
    if len(costs.used_neighbours):
        for element in tree:
            in_tree[element] = 1
        for element in tree:
            violations = as_int64(costs.used_neighbours[element])
            for pair in range(conflicts.start[element], conflicts.start[element + 1]):
                # One net may use both elements of a pair, unless it is a same-net conflict.
                if in_tree[conflicts.other[pair]] and not conflicts.same_net[pair]:
                    violations -= 1
            costs.in_conflict[element] |= violations > 0
        for element in tree:
            in_tree[element] = 0

    count = 0
    for element in tree:
        for entry in range(_first_entry(incidence, as_int64(element)), _first_entry(incidence, element + 1)):
            if _excess_usage(costs, _resource_of_entry(incidence, entry)) > 0:
                count += 1
    return count


@helper
def update_history(
    costs: CongestionCosts, incidence: Incidence, elements: Ints, increase: float, decrease: float
) -> None:
    """Move each history cost by a step times its resource's usage minus its capacity, but not below 0.

    This is a subgradient step, whose size is ``increase`` for an overused resource and ``decrease`` for any other.
    ``elements`` lists the elements of all trees. The costs that change are left without a penalty, so the caller must
    rip up the trees next.
    """
    num_listed = as_int64(costs.with_history[COUNT])
    for element in elements:
        for entry in range(_first_entry(incidence, as_int64(element)), _first_entry(incidence, element + 1)):
            resource = _resource_of_entry(incidence, entry)
            if _excess_usage(costs, resource) > 0 and costs.history[resource] == 0:
                num_listed += 1
                costs.with_history[num_listed] = resource
                costs.history[resource] = TINY_COST

    num_kept = 0
    for index in range(1, num_listed + 1):
        resource = as_int64(costs.with_history[index])
        excess = _excess_usage(costs, resource)
        step = increase if excess > 0 else decrease
        costs.history[resource] = max(0.0, costs.history[resource] + excess * step)
        _update_cost(costs, incidence, resource, 0.0)
        if costs.history[resource] > 0:
            num_kept += 1
            costs.with_history[num_kept] = resource
    costs.with_history[COUNT] = num_kept


@inlined
def _excess_usage(costs: CongestionCosts, resource: int) -> int:
    """Return the usage of the resource minus its capacity. Being in conflict counts as one more use."""
    if not len(costs.used_neighbours):
        return as_int64(costs.usage[resource] - costs.capacity[resource])
    # With a conflict graph, the nodes have the capacity 1. So does an edge, from its first conflict until its history
    # cost is back at 0.
    if costs.in_conflict[resource]:
        return as_int64(costs.usage[resource])
    if costs.capacity[resource] <= 1 or costs.history[resource] > 0:
        return as_int64(costs.usage[resource] - 1)
    return as_int64(0)


@inlined
def _first_entry(incidence: Incidence, element: int) -> int:
    """Return the element's first entry in the incidence. An empty incidence stands for the identity matrix."""
    return as_int64(incidence.start[element]) if len(incidence.start) else element


@inlined
def _resource_of_entry(incidence: Incidence, entry: int) -> int:
    return as_int64(incidence.resource[entry]) if len(incidence.start) else entry


@inlined
def _update_cost(costs: CongestionCosts, incidence: Incidence, resource: int, penalty: float) -> None:
    """Recompute the cost of each element that uses the resource."""
    if not len(incidence.start):
        overflow = max(0, costs.usage[resource] + 1 - costs.capacity[resource])
        if len(costs.used_neighbours) and costs.used_neighbours[resource]:
            overflow = max(overflow, 1)
        costs.cost[resource] = costs.weight[resource] + costs.history[resource] + penalty * overflow
        return

    shared_index = resource - len(costs.weight)
    for member in range(incidence.member_start[shared_index], incidence.member_start[shared_index + 1]):
        element = incidence.member[member]
        cost = costs.weight[element]
        for entry in range(incidence.start[element], incidence.start[element + 1]):
            needed = incidence.resource[entry]
            overflow = max(0, costs.usage[needed] + 1 - costs.capacity[needed])
            cost += incidence.sign[entry] * (costs.history[needed] + penalty * overflow)
        costs.cost[element] = cost
