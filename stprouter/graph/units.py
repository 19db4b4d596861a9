"""Weights as whole numbers of one unit."""

import math
from collections.abc import Iterable
from fractions import Fraction

MAX_UNITS, MAX_SUM = 2**31, 2**46  # in one weight, and in all together; within either, sums stay exact in a float


def common_unit(weights: Iterable[Fraction | int], terms: int) -> tuple[Fraction, bool]:
    """The largest unit that divides all weights, or a coarser one and True if sums of `terms` need that."""
    most = max(MAX_UNITS, MAX_SUM // max(1, terms))
    distinct = {Fraction(weight) for weight in weights if weight} or {Fraction(1)}
    denominator = math.lcm(*(weight.denominator for weight in distinct))
    unit = Fraction(math.gcd(*(int(weight * denominator) for weight in distinct)), denominator)
    if max(distinct) <= unit * most:
        return unit, False
    return Fraction(10) ** math.ceil(math.log10(max(distinct) / most)), True
