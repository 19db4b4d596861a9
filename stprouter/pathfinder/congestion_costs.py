"""What each element costs a net, from the prices and from the use that the other nets make of its resources."""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.base.jit import as_int64, helper, inlined, kernel
from stprouter.graph.conflicts import ConflictGraph
from stprouter.graph.incidence import Incidence
from stprouter.graph.problem import Problem


class CongestionCosts(NamedTuple):
    """Arrays over the slots, but `base` and `cost`, which are over the elements."""

    base: Floats
    cost: Floats
    capacity: Ints
    use: Ints  # all zero between calls
    price: Floats
    priced: Ints  # priced[0] is how many resources follow: those with a price
    conflicts: ConflictGraph
    rivalry: Ints  # how many of an element's rivals are used; empty where there are none
    contested: Mask  # it is used, and so is a rival that it may not be used with


def new_tolls(problem: Problem, base: Floats, cost: Floats) -> CongestionCosts:
    cost[:], capacity, size = base, problem.graph.capacity, len(problem.conflicts.start)
    use, priced = (np.zeros(len(capacity) + 1, np.int32) for _ in range(2))
    rivalry = problem.conflicts, np.zeros(size, np.int32), np.zeros(size, bool)
    return CongestionCosts(base, cost, capacity, use, np.zeros(len(capacity)), priced, *rivalry)


@kernel
def load_prices(tolls: CongestionCosts, incidence: Incidence, price: Floats, first: int) -> None:
    """Take the prices of the slots from `first` on. Only what changes is written."""
    for slot in tolls.priced[1 : tolls.priced[0] + 1]:
        if slot >= first + len(price):  # a contested edge
            tolls.price[slot] = 0.0
            _refresh(tolls, incidence, as_int64(slot), 0.0)
    tolls.priced[0] = 0
    for at in range(len(price)):
        if price[at] != tolls.price[first + at]:
            tolls.price[first + at] = price[at]
            _refresh(tolls, incidence, first + at, 0.0)
        if price[at] > 0:
            tolls.priced[0] += 1
            tolls.priced[tolls.priced[0]] = first + at


@helper
def occupy(tolls: CongestionCosts, incidence: Incidence, elements: Ints, change: int, penalty: float) -> None:
    for element in elements:
        for entry in range(_begin(incidence, element), _begin(incidence, element + 1)):
            resource = _resource(incidence, entry)
            tolls.use[resource] += change * incidence.sign[entry] if len(incidence.start) else change
            _refresh(tolls, incidence, resource, penalty)
        if len(tolls.rivalry):
            tolls.contested[element] = False
            for at in range(tolls.conflicts.start[element], tolls.conflicts.start[element + 1]):
                tolls.rivalry[tolls.conflicts.other[at]] += change
                _refresh(tolls, incidence, as_int64(tolls.conflicts.other[at]), penalty)


@helper
def count_clashes(tolls: CongestionCosts, incidence: Incidence, elements: Ints, marks: Ints) -> int:
    """Of one net's tree. `marks` is all zero, before and after."""
    count = 0
    if len(tolls.rivalry):
        for element in elements:
            marks[element] = 1
        for element in elements:
            others = tolls.rivalry[element]
            for at in range(tolls.conflicts.start[element], tolls.conflicts.start[element + 1]):
                others -= marks[tolls.conflicts.other[at]] and not tolls.conflicts.same_net[at]
            tolls.contested[element] |= others > 0
        for element in elements:
            marks[element] = 0
    for element in elements:
        for entry in range(_begin(incidence, element), _begin(incidence, element + 1)):
            count += _overuse(tolls, _resource(incidence, entry)) > 0
    return count


@helper
def drift_prices(tolls: CongestionCosts, incidence: Incidence, elements: Ints, up: float, down: float) -> None:
    """Move each price with its resource's overuse. The costs of those that `elements` use are left for `occupy`."""
    count, kept = tolls.priced[0], 0
    for element in elements:
        for entry in range(_begin(incidence, element), _begin(incidence, element + 1)):
            resource = _resource(incidence, entry)
            if _overuse(tolls, resource) > 0 and tolls.price[resource] == 0:
                count += 1
                tolls.priced[count], tolls.price[resource] = resource, 1e-300  # so that it is listed once
    for at in range(1, count + 1):
        resource = as_int64(tolls.priced[at])
        overuse = _overuse(tolls, resource)
        tolls.price[resource] = max(0.0, tolls.price[resource] + overuse * (up if overuse > 0 else down))
        _refresh(tolls, incidence, resource, 0.0)
        if tolls.price[resource] > 0:
            kept += 1
            tolls.priced[kept] = resource
    tolls.priced[0] = kept


@inlined
def _overuse(tolls: CongestionCosts, resource: int) -> int:
    if not len(tolls.rivalry):
        return as_int64(tolls.use[resource] - tolls.capacity[resource])
    node_or_rival = tolls.capacity[resource] <= 1 or tolls.contested[resource] or tolls.price[resource] > 0
    return as_int64(tolls.use[resource] - 1 + tolls.contested[resource]) if node_or_rival else as_int64(0)


@inlined
def _begin(incidence: Incidence, element: int) -> int:
    """Without needs, an element is its own entry and its own resource."""
    return as_int64(incidence.start[element]) if len(incidence.start) else as_int64(element)


@inlined
def _resource(incidence: Incidence, entry: int) -> int:
    return as_int64(incidence.resource[entry]) if len(incidence.start) else as_int64(entry)


@inlined
def _refresh(tolls: CongestionCosts, incidence: Incidence, resource: int, penalty: float) -> None:
    if not len(incidence.start):
        crowd = max(0, tolls.use[resource] + 1 - tolls.capacity[resource])
        if len(tolls.rivalry) and tolls.rivalry[resource]:
            crowd = max(crowd, 1)
        tolls.cost[resource] = tolls.base[resource] + tolls.price[resource] + penalty * crowd
        return
    number = resource - len(tolls.base)
    for at in range(incidence.member_start[number], incidence.member_start[number + 1]):
        element = incidence.member[at]
        cost = tolls.base[element]
        for entry in range(incidence.start[element], incidence.start[element + 1]):
            own = incidence.resource[entry]
            cost += incidence.sign[entry] * (
                tolls.price[own] + penalty * max(0, tolls.use[own] + 1 - tolls.capacity[own])
            )
        tolls.cost[element] = cost
