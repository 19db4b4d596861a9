"""Confirm a branch-and-bound tree, which is the certificate kind `branching`."""

import math
from fractions import Fraction

from stprouter.checker.area import RoutingArea
from stprouter.checker.lagrangian import ForbiddenResources, lagrangian_bound, read_resource, resource_capacities
from stprouter.model.certificates import Branch, BranchingCertificate, InvalidCertificate, LagrangianCertificate


def branching_bound(area: RoutingArea, certificate: BranchingCertificate) -> Fraction | float:
    """Return the least Lagrangian bound over the leaves of the tree, which is infinite if every leaf is infeasible.

    The two children of a branch together cover all routings of their parent, as `_children` shows. By induction, every
    routing obeys the branching decisions of some leaf, and so it costs at least the bound of that leaf.

    The argument needs a complete tree. Raise InvalidCertificate if the nodes, read in preorder, do not form one.
    """
    open_nodes: list[ForbiddenResources] = [{}]
    bound: Fraction | float = math.inf
    for node in certificate.nodes:
        if not open_nodes:
            raise InvalidCertificate("it has steps after the end of its tree")
        forbidden = open_nodes.pop()
        if isinstance(node, LagrangianCertificate):
            bound = min(bound, lagrangian_bound(area, node, forbidden))
        else:
            open_nodes += reversed(_children(area, node, forbidden))
    if open_nodes:
        raise InvalidCertificate("its branch-and-bound tree is incomplete")
    return bound


def _children(area: RoutingArea, branch: Branch, forbidden: ForbiddenResources) -> list[ForbiddenResources]:
    """Return the resources that are forbidden in the first and in the second child of a branch.

    The first child forbids the resource for the nets of the branch, and the second for all other nets. A resource of
    capacity 1 serves at most one net, so every routing obeys one of the two. Raise InvalidCertificate for a resource of
    a greater capacity, which nets of both sets might use at once. Both children inherit `forbidden`, the decisions
    above the branch.
    """
    resource = read_resource(area, branch.resource)
    if resource_capacities(area, [resource]) != [1]:
        raise InvalidCertificate(f"it branches on {list(branch.resource)}, which has room for several nets")
    other_nets = area.instance.nets.keys() - branch.nets
    children = []
    for nets in (branch.nets, other_nets):
        extended = {net: [*forbidden.get(net, []), resource] for net in nets}
        children.append(forbidden | extended)
    return children
