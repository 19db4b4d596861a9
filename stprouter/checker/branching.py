"""Confirm a branch-and-bound tree. Its lower bound is the least Lagrangian bound of its leaves."""

import math
from fractions import Fraction

from stprouter.checker.area import RoutingArea
from stprouter.checker.lagrangian import Barred, price_bound, read_prices
from stprouter.model.certificates import BranchingCertificate, InvalidCertificate, LagrangianCertificate


def branching_bound(ground: RoutingArea, certificate: BranchingCertificate) -> Fraction | float:
    """Return the lower bound that the tree proves, which is infinite if every leaf is infeasible.

    A resource of capacity 1 serves at most one net. So every routing avoids it either with all nets of a given set or
    with all other nets, and the two children of a branch together cover every routing.
    """
    open_nodes: list[Barred] = [{}]
    least: Fraction | float = math.inf
    for node in certificate.nodes:
        if not open_nodes:
            raise InvalidCertificate("it has steps after the end of its tree")
        forbidden = open_nodes.pop()
        if isinstance(node, LagrangianCertificate):
            least = min(least, price_bound(ground, node, forbidden))
            continue
        (resource,), capacity = read_prices(ground, [(node.resource, 1)], 1)
        if capacity != 1:
            raise InvalidCertificate(f"it branches on {list(node.resource)}, which has room for several nets")
        for nets in (ground.instance.nets.keys() - node.nets, node.nets):
            open_nodes.append(forbidden | {net: [*forbidden.get(net, []), resource] for net in nets})
    if open_nodes:
        raise InvalidCertificate("a branch of it has no end")
    return least
