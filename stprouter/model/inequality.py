"""The inequalities that a user's own separator adds to the cutting-plane LP."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

from stprouter.base.errors import InputError
from stprouter.base.limits import MAX_NUMBER

Edge = tuple[Hashable, Hashable]  # A pair of points of a box, or of nodes of a network.

USER_CLASS = "user"  # The key under which `statistics.cuts` counts these inequalities.
UNVERIFIED_WARNING = (
    "inequalities from your separators were used, and stprouter cannot verify them; "
    "the bound and the status hold only if they are valid"
)


@dataclass(frozen=True)
class Inequality:
    """A linear inequality over the variables x[net][edge], which say whether a net uses an edge.

    It must hold for every routing, or at least for an optimal one. Give `at_least`, `at_most`, or both.

    Attributes:
        coefficients: The coefficient of each variable, by the pair (net, edge). An edge is a pair of points, in either
            order.
        at_least: The least value that the sum of the coefficients times their variables may have.
        at_most: The greatest value that this sum may have.

    Raises:
        InputError: Neither limit is given, or a number is not finite or is too large.
        TypeError: An argument has the wrong type.
    """

    coefficients: Mapping[tuple[Hashable, Edge], float]
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.coefficients, Mapping):
            found = type(self.coefficients).__name__
            raise TypeError(f"coefficients must be a mapping from pairs (net, edge) to numbers, not {found}")
        for key, coefficient in self.coefficients.items():
            if not (isinstance(key, tuple) and len(key) == 2):
                raise InputError(f"a key of an inequality must be a pair (net, edge), not {key!r}")
            _check_number(coefficient, f"the coefficient of {key!r}")
        if self.at_least is None and self.at_most is None:
            raise InputError("an inequality needs at_least or at_most")
        if self.at_least is not None:
            _check_number(self.at_least, "at_least")
        if self.at_most is not None:
            _check_number(self.at_most, "at_most")


def _check_number(value: Any, what: str) -> None:
    if not isinstance(value, Real | Decimal):
        raise TypeError(f"{what} must be a number, not {type(value).__name__}")
    if not abs(float(value)) <= MAX_NUMBER:  # This also rejects NaN.
        raise InputError(f"{what} must be a number from {-MAX_NUMBER:,} to {MAX_NUMBER:,}, not {value}")


# A function that takes the value of each net on each edge, and returns inequalities that these values may violate.
UserSeparator = Callable[[dict[str, dict[Edge, float]]], Iterable[Inequality] | None]
