"""A tree of branchings, whose steps come root first and then child by child. Its bound is that of its weakest leaf.

A resource for one net is free of the nets `closed`, in the first child, or else of all the others, in the second.
"""

import math
from fractions import Fraction
from typing import Any

from stprouter.checker.ground import Ground
from stprouter.checker.prices import Barred, Unconfirmed, price_bound, read_prices


def branching_bound(ground: Ground, certificate: dict[str, Any]) -> Fraction | float:
    waiting: list[Barred] = [{}]
    least: Fraction | float = math.inf
    for step in certificate["steps"]:
        barred = waiting.pop()
        if "at" not in step:
            leaf = {"denominator": certificate["denominator"], "prices": step["prices"]}
            least = min(least, price_bound(ground, leaf, barred))
            continue
        (place,), room = read_prices(ground, [[*step["at"], 1]], 1)
        if room != 1:
            raise Unconfirmed(f"it branches on {step['at']}, which has room for several nets")
        closed = {certificate["nets"][number] for number in step["closed"]}
        for nets in (ground.instance.nets.keys() - closed, closed):
            waiting.append(barred | {net: [*barred.get(net, []), place] for net in nets})
    if waiting:
        raise Unconfirmed("a branch of it has no end")
    return least
