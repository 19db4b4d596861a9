"""Scaling of the weights to integers.

The search stores weights as floats that are integer multiples of one common unit. Their sums are then exact, and a
lower bound can be rounded up to the next integer.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

# A weight is kept exact if it meets either of these limits, which are in units.
MAX_WEIGHT = 2**31  # The limit on one weight.
MAX_WEIGHT_SUM = 2**46  # The limit on the longest sum of weights.


def common_unit(weights: Iterable[Fraction | int], terms: int) -> tuple[Fraction, bool]:
    """Return the unit for these weights, and whether the weights must be rounded down to multiples of it.

    The unit is the greatest common divisor of the weights, which needs no rounding. If a sum of `terms` weights could
    then be too large to be exact in a float, the unit is the smallest power of ten that avoids this.
    """
    max_units = max(MAX_WEIGHT, MAX_WEIGHT_SUM // max(1, terms))
    nonzero = {Fraction(weight) for weight in weights if weight != 0}
    if not nonzero:
        return Fraction(1), False
    denominator = math.lcm(*(weight.denominator for weight in nonzero))
    numerator = math.gcd(*(int(weight * denominator) for weight in nonzero))
    unit = Fraction(numerator, denominator)
    largest = max(nonzero)
    if largest <= unit * max_units:
        return unit, False
    exponent = math.ceil(math.log10(largest / max_units))
    return Fraction(10) ** exponent, True
