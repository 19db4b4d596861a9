"""A lower bound from the vias that the order of the pins forces on unreserved (`hv`) layers.

On such layers fractional wires cross for free, so the Lagrangian bound sees few of the vias. This module counts them by
a topological argument. Take the pins on the boundary of one layer, and put two of them in the same group if wire within
that layer connects them. Wires on one layer cannot cross, so the groups form a noncrossing partition of the pins.

A net whose boundary pins fall into g groups needs at least g - 1 vias. If g > 1 and all these groups lie on one layer,
it needs at least g, because each group must leave that layer. An interval dynamic program finds the least total over
all noncrossing partitions. That many vias at the least via cost, plus the Lagrangian bound of the problem with free
vias, is a lower bound on every routing.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stprouter.base.threads import Threads
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.certificate import lagrangian_certificate
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.settings.lagrangian import LagrangianSettings
from stprouter.engine.snapshot import CertifiedBound
from stprouter.engine.state import SearchState
from stprouter.graph.grid import boundary_position
from stprouter.graph.problem import Problem
from stprouter.steiner.future_costs import make_future_costs


class BoundaryAccess(NamedTuple):
    """A point on the boundary of a layer at which a pin may be reached. Sorting orders these around each layer."""

    layer: int
    position: int  # the number of steps along the boundary, clockwise from the top left corner
    net: int
    pin: int  # the position of the pin among those of its net
    is_only_access: bool  # whether the pin can be reached at no other point


def raise_bound_by_vias(state: SearchState, threads: Threads) -> None:
    """Compute the module's lower bound, and give it to the search state with its certificate.

    Nothing happens on a large instance with local nets, if no via is forced, or if an estimate shows that the bound
    would not rise.
    """
    problem = state.problem
    settings = state.settings.lagrangian
    if problem.has_small_nets:
        return
    via_cost = count_forced_vias(problem, settings) * problem.via_weight
    if via_cost == 0:
        return

    free_vias = problem.with_via_weight(0)
    future_costs = make_future_costs(free_vias, free_vias.weight, threads.map)
    dual = LagrangianDual(free_vias, future_costs, state.deadline, threads, settings)
    dual.run_volume_algorithm(settings.via_bound_iterations, state.cutoff - via_cost, settings.via_bound_work)
    if math.ceil(dual.bound_estimate) + via_cost <= state.bound:
        return

    lagrangian = evaluate_bound(free_vias, dual.multipliers, state.deadline, threads, settings)
    bound = math.ceil(lagrangian.bound) + via_cost
    lattice = problem.lattice
    assert lattice is not None
    certificate = lagrangian_certificate(free_vias, lagrangian)
    certificate["kind"] = "vias"
    certificate["grid"] = [lattice.width, lattice.height, lattice.depth]
    state.raise_bound(bound, "via-count", certified=CertifiedBound(bound, certificate))


def boundary_accesses(problem: Problem, settings: LagrangianSettings) -> list[BoundaryAccess]:
    """Return the access points of all pins on the boundary, layer by layer and in clockwise order.

    The list is empty if the problem is not a grid with several layers of which one is unreserved, or if there are more
    than `settings.max_boundary_pins` points.
    """
    lattice = problem.lattice
    if lattice is None or not lattice.has_unreserved_layer or lattice.depth <= 1:
        return []
    accesses = []
    for net in range(problem.num_nets):
        for pin, nodes in enumerate(problem.pins(net)):
            points = {tuple(point) for point in lattice.points(nodes).tolist()}
            for x, y, layer in points:
                position = boundary_position(lattice, x, y)
                if position is not None:
                    accesses.append(BoundaryAccess(layer, position, net, pin, is_only_access=len(points) == 1))
    if len(accesses) > settings.max_boundary_pins:
        return []
    return sorted(accesses)


def count_forced_vias(problem: Problem, settings: LagrangianSettings = DEFAULT_SETTINGS.lagrangian) -> int:
    """Return a lower bound on the number of vias in any routing. Only boundary pins with a fixed layer count.

    The bound is 0 where `boundary_accesses` gives no points.
    """
    nets_around_layer = defaultdict(list)
    layers_of_net = defaultdict(set)
    for access in boundary_accesses(problem, settings):
        if access.is_only_access:
            nets_around_layer[access.layer].append(access.net)
            layers_of_net[access.net].add(access.layer)
    single_layer_nets = {net for net, layers in layers_of_net.items() if len(layers) == 1}
    num_groups = sum(fewest_groups(nets, single_layer_nets) for nets in nets_around_layer.values())
    # A net with pins on several layers may need one via less than it has groups.
    num_multi_layer_nets = len(layers_of_net) - len(single_layer_nets)
    return num_groups - num_multi_layer_nets


def fewest_groups(nets: list[int], single_layer_nets: set[int]) -> int:
    """Return the least number of groups in a noncrossing partition of the pins around one layer.

    `nets` gives the net of each pin in order, and a group may hold pins of one net only. A group that holds all pins of
    a net in `single_layer_nets` is not counted, because that net needs no via.
    """
    num_pins = len(nets)
    # fewest[i, j] is the answer for the pins i to j - 1, and others[i, j] is the same without the group of pin i.
    fewest = np.zeros((num_pins + 1, num_pins + 1), np.int16)
    others = np.zeros_like(fewest)
    for first in reversed(range(num_pins)):
        net = nets[first]
        later_pins = [pin for pin in range(first + 1, num_pins) if nets[pin] == net]

        # Either the first pin is alone in its group, or some later pin is the next member and cuts off those between.
        others[first] = fewest[first + 1]
        for pin in later_pins:
            if_joined = fewest[first + 1, pin] + others[pin, pin + 1 :]
            others[first, pin + 1 :] = np.minimum(others[first, pin + 1 :], if_joined)
        fewest[first, first + 1 :] = 1 + others[first, first + 1 :]

        if net in single_layer_nets and nets.index(net) == first:
            whole_net = [first, *later_pins]
            enclosed = sum(int(fewest[left + 1, right]) for left, right in pairwise(whole_net))
            end = whole_net[-1] + 1
            fewest[first, end:] = np.minimum(fewest[first, end:], enclosed + fewest[end, end:])
    return int(fewest[0, num_pins])
