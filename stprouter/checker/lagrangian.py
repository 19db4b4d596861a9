"""Confirm a Lagrangian bound, which is the certificate kind `prices`.

The resources are the points in a node-disjoint instance, and the edges in the knock-knee model. Give each resource r
with the capacity c(r) a Lagrangian multiplier λ(r) >= 0, and let T(k) be the cost of a minimum Steiner tree for net k
under the weights w + λ. Then

    L = sum of T(k) over the nets - sum of λ(r) c(r) over the resources

is a lower bound on the cost of every routing. Under w + λ, a routing pays at least T(k) for each net. And as it keeps
to the capacities, it pays at most the sum of λ(r) c(r) more than under w.

The certificate supplies only the multipliers. The checker computes each T(k) itself (steiner.py). For a net with too
many pins, it replays a dual ascent instead, which gives a lower bound on T(k) (dual_ascent.py). All costs are scaled to
integers, so nothing is rounded.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stprouter.checker.area import NO_EDGE, GridArea, RoutingArea
from stprouter.checker.dual_ascent import dual_ascent_bound
from stprouter.checker.steiner import SteinerProblem, minimum_tree_cost
from stprouter.checker.weighted_graph import Multipliers, NumberedResource, WeightedGraph
from stprouter.model.certificates import InvalidCertificate, LagrangianCertificate, Resource

ForbiddenResources = dict[str, list[NumberedResource]]  # for each net, the resources that it may not use


@dataclass(frozen=True)
class _IntegerCosts:
    """The costs of an area, multiplied by a common denominator."""

    scale: int  # the common denominator
    weights: list[int]  # in the order of `RoutingArea.weights`
    bend_cost: int
    min_step_cost: int  # a lower bound on the cost of a step within a layer, or 0 if the area has no coordinates


def lagrangian_bound(
    area: RoutingArea, certificate: LagrangianCertificate, forbidden: ForbiddenResources | None = None
) -> Fraction | float:
    """Return the lower bound on the cost that the multipliers prove, which is infinite if there is no routing.

    The module's docstring gives the argument. It needs nonnegative multipliers, which `parse_certificate` ensures.
    With `forbidden`, the bound holds for the routings in which no net uses a resource that is forbidden for it.

    The bound is rounded up to a cost that a routing can have. Raise InvalidCertificate if a multiplier or a dual ascent
    does not fit the instance.
    """
    forbidden = forbidden or {}
    nets = [net for net in area.instance.nets if area.needs_wire(net)]
    costs = _scale_costs(area, certificate.denominator)
    factor = costs.scale // certificate.denominator
    multipliers = _read_multipliers(area, certificate, factor)
    capacities = resource_capacities(area, list(multipliers))
    bound = -sum(multiplier * capacity for multiplier, capacity in zip(multipliers.values(), capacities, strict=True))

    graph = WeightedGraph(area, costs.weights, costs.bend_cost, multipliers)
    for net in nets:
        problem = SteinerProblem(graph, net, costs.min_step_cost)
        if not all(problem.terminals):
            return math.inf
        ascent = certificate.dual_ascents.get(net)
        with graph.forbidding(forbidden.get(net, [])):
            tree_cost = minimum_tree_cost(problem) if ascent is None else dual_ascent_bound(problem, ascent, factor)
        if tree_cost >= graph.infinity:
            return math.inf
        bound += tree_cost
    return _strengthen(area, costs, len(nets), bound)


def _scale_costs(area: RoutingArea, denominator: int) -> _IntegerCosts:
    """Return the costs of the area at the least scale that is a multiple of `denominator` and makes them integers."""
    weights = [Fraction(weight) for weight in area.weights]
    bend_cost = Fraction(0)
    min_step_cost = Fraction(0)
    if isinstance(area, GridArea):
        min_step_cost = area.min_step_cost
        if "hv" in area.instance.layers:  # A wire can bend only on an unreserved layer.
            bend_cost = Fraction(area.bend_cost)
    scale = math.lcm(denominator, bend_cost.denominator, *(weight.denominator for weight in weights))
    return _IntegerCosts(
        scale=scale,
        weights=[int(weight * scale) for weight in weights],
        bend_cost=int(bend_cost * scale),
        min_step_cost=int(min_step_cost * scale),
    )


def _strengthen(area: RoutingArea, costs: _IntegerCosts, num_nets: int, bound: int) -> Fraction | float:
    """Return a scaled lower bound in the units of the instance, after strengthening it in two ways.

    No routing of `num_nets` trees costs more than filling every edge and point to its capacity and bending wherever
    that is possible. So a bound above that cost proves that there is no routing. Otherwise the bound is rounded up to
    a multiple of the greatest common divisor of all costs, because the cost of every routing is such a multiple.
    """
    edges = area.edges
    max_uses = np.bincount(edges.weight_index, np.minimum(edges.capacity, num_nets), len(costs.weights))
    max_uses += np.bincount(area.cell_weight[area.is_free], minlength=len(costs.weights))
    costs_and_uses = [(weight, int(uses)) for weight, uses in zip(costs.weights, max_uses, strict=True) if uses]
    if costs.bend_cost and isinstance(area, GridArea):
        costs_and_uses.append((costs.bend_cost, _count_bend_points(area)))
    if bound > sum(cost * uses for cost, uses in costs_and_uses):
        return math.inf
    divisor = max(1, math.gcd(*(cost for cost, _ in costs_and_uses)))
    return Fraction(math.ceil(Fraction(bound, divisor)) * divisor, costs.scale)


def _count_bend_points(area: GridArea) -> int:
    """Return the number of free points on the unreserved layers."""
    is_unreserved = [direction == "hv" for direction in area.instance.layers]
    return int(area.is_free.reshape(area.dimensions)[:, :, is_unreserved].sum())


def _read_multipliers(area: RoutingArea, certificate: LagrangianCertificate, factor: int) -> Multipliers:
    """Return the multipliers of the certificate, times `factor`. Raise InvalidCertificate if a resource has two."""
    multipliers: Multipliers = {}
    for written, multiplier in certificate.multipliers:
        resource = read_resource(area, written)
        if resource in multipliers:
            raise InvalidCertificate(f"it has two multipliers for {_resource_text(written)}")
        multipliers[resource] = multiplier * factor
    return multipliers


def read_resource(area: RoutingArea, resource: Resource) -> NumberedResource:
    """Return the sorted numbers of the points of a resource that a certificate names.

    Raise InvalidCertificate unless it is a free point of a node-disjoint area, or a pair of adjacent free points in the
    knock-knee model.
    """
    are_points_free = not any(map(area.node_fault, resource))
    if area.node_disjoint:
        if len(resource) != 1 or not are_points_free:
            raise InvalidCertificate(f"it names {_resource_text(resource)}, which is not a node that a wire may use")
    elif len(resource) != 2 or not are_points_free or area.steps(*resource) != 1:
        raise InvalidCertificate(f"it names {_resource_text(resource)}, which is not an edge that a wire may use")
    return tuple(sorted(map(area.number, resource)))


def resource_capacities(area: RoutingArea, resources: list[NumberedResource]) -> list[int]:
    """Return the capacity of each resource. Raise InvalidCertificate for an edge that is missing or has none."""
    if area.node_disjoint or not resources:
        return [1] * len(resources)
    low, high = np.array(resources).T
    edges = area.edges_between(low, high)
    if (edges.weight_index == NO_EDGE).any() or not edges.capacity.all():
        raise InvalidCertificate("it names an edge that the box does not have")
    return list(edges.capacity.tolist())


def _resource_text(resource: Resource) -> str:
    """Return a resource as a result file spells it."""
    return str([list(point) if isinstance(point, tuple) else point for point in resource])
