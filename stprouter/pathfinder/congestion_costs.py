"""What each element costs a net, from the prices and from the use that the other nets make of its resources."""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.base.jit import helper, inlined, kernel, wide
from stprouter.graph.conflicts import Rivals
from stprouter.graph.incidence import Needs
from stprouter.graph.problem import Problem


class Tolls(NamedTuple):
    """Arrays over the slots, but `base` and `cost`, which are over the elements."""

    base: Floats
    cost: Floats
    capacity: Ints
    use: Ints  # all zero between calls
    price: Floats
    priced: Ints  # priced[0] is how many resources follow: those with a price
    rivals: Rivals
    rivalry: Ints  # how many of an element's rivals are used; empty where there are none
    contested: Mask  # it is used, and so is a rival that it may not be used with


def new_tolls(problem: Problem, base: Floats, cost: Floats) -> Tolls:
    cost[:], capacity, size = base, problem.graph.capacity, len(problem.rivals.first)
    use, priced = (np.zeros(len(capacity) + 1, np.int32) for _ in range(2))
    rivalry = problem.rivals, np.zeros(size, np.int32), np.zeros(size, bool)
    return Tolls(base, cost, capacity, use, np.zeros(len(capacity)), priced, *rivalry)


@kernel
def load_prices(tolls: Tolls, needs: Needs, price: Floats, first: int) -> None:
    """Take the prices of the slots from `first` on. Only what changes is written."""
    for slot in tolls.priced[1 : tolls.priced[0] + 1]:
        if slot >= first + len(price):  # a contested edge
            tolls.price[slot] = 0.0
            _refresh(tolls, needs, wide(slot), 0.0)
    tolls.priced[0] = 0
    for at in range(len(price)):
        if price[at] != tolls.price[first + at]:
            tolls.price[first + at] = price[at]
            _refresh(tolls, needs, first + at, 0.0)
        if price[at] > 0:
            tolls.priced[0] += 1
            tolls.priced[tolls.priced[0]] = first + at


@helper
def occupy(tolls: Tolls, needs: Needs, elements: Ints, change: int, penalty: float) -> None:
    for element in elements:
        for entry in range(_begin(needs, element), _begin(needs, element + 1)):
            resource = _resource(needs, entry)
            tolls.use[resource] += change * needs.sign[entry] if len(needs.first) else change
            _refresh(tolls, needs, resource, penalty)
        if len(tolls.rivalry):
            tolls.contested[element] = False
            for at in range(tolls.rivals.first[element], tolls.rivals.first[element + 1]):
                tolls.rivalry[tolls.rivals.other[at]] += change
                _refresh(tolls, needs, wide(tolls.rivals.other[at]), penalty)


@helper
def count_clashes(tolls: Tolls, needs: Needs, elements: Ints, marks: Ints) -> int:
    """Of one net's tree. `marks` is all zero, before and after."""
    count = 0
    if len(tolls.rivalry):
        for element in elements:
            marks[element] = 1
        for element in elements:
            others = tolls.rivalry[element]
            for at in range(tolls.rivals.first[element], tolls.rivals.first[element + 1]):
                others -= marks[tolls.rivals.other[at]] and not tolls.rivals.strict[at]
            tolls.contested[element] |= others > 0
        for element in elements:
            marks[element] = 0
    for element in elements:
        for entry in range(_begin(needs, element), _begin(needs, element + 1)):
            count += _overuse(tolls, _resource(needs, entry)) > 0
    return count


@helper
def drift_prices(tolls: Tolls, needs: Needs, elements: Ints, up: float, down: float) -> None:
    """Move each price with its resource's overuse. The costs of those that `elements` use are left for `occupy`."""
    count, kept = tolls.priced[0], 0
    for element in elements:
        for entry in range(_begin(needs, element), _begin(needs, element + 1)):
            resource = _resource(needs, entry)
            if _overuse(tolls, resource) > 0 and tolls.price[resource] == 0:
                count += 1
                tolls.priced[count], tolls.price[resource] = resource, 1e-300  # so that it is listed once
    for at in range(1, count + 1):
        resource = wide(tolls.priced[at])
        overuse = _overuse(tolls, resource)
        tolls.price[resource] = max(0.0, tolls.price[resource] + overuse * (up if overuse > 0 else down))
        _refresh(tolls, needs, resource, 0.0)
        if tolls.price[resource] > 0:
            kept += 1
            tolls.priced[kept] = resource
    tolls.priced[0] = kept


@inlined
def _overuse(tolls: Tolls, resource: int) -> int:
    if not len(tolls.rivalry):
        return wide(tolls.use[resource] - tolls.capacity[resource])
    node_or_rival = tolls.capacity[resource] <= 1 or tolls.contested[resource] or tolls.price[resource] > 0
    return wide(tolls.use[resource] - 1 + tolls.contested[resource]) if node_or_rival else wide(0)


@inlined
def _begin(needs: Needs, element: int) -> int:
    """Without needs, an element is its own entry and its own resource."""
    return wide(needs.first[element]) if len(needs.first) else wide(element)


@inlined
def _resource(needs: Needs, entry: int) -> int:
    return wide(needs.resource[entry]) if len(needs.first) else wide(entry)


@inlined
def _refresh(tolls: Tolls, needs: Needs, resource: int, penalty: float) -> None:
    if not len(needs.first):
        crowd = max(0, tolls.use[resource] + 1 - tolls.capacity[resource])
        if len(tolls.rivalry) and tolls.rivalry[resource]:
            crowd = max(crowd, 1)
        tolls.cost[resource] = tolls.base[resource] + tolls.price[resource] + penalty * crowd
        return
    number = resource - len(tolls.base)
    for at in range(needs.member_first[number], needs.member_first[number + 1]):
        element = needs.member[at]
        cost = tolls.base[element]
        for entry in range(needs.first[element], needs.first[element + 1]):
            own = needs.resource[entry]
            cost += needs.sign[entry] * (tolls.price[own] + penalty * max(0, tolls.use[own] + 1 - tolls.capacity[own]))
        tolls.cost[element] = cost
