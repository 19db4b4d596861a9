"""The rows of the cutting-plane LP.

The LP has a variable x[net, element] for each edge, and for each node too if the nets must be node-disjoint. A row is
a valid inequality over these variables. It must hold for every routing by minimal trees, which are those in which
every leaf is a pin. Some optimal routing is of this kind, because weights are not negative.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stprouter.base.arrays import Floats, Mask
from stprouter.graph.problem import Problem

MIN_VIOLATION = 1e-5  # A smaller violation, slack or distance from an integer is ignored. CBC reports 8 digits.
ZERO = 1e-7  # An LP value up to this counts as 0.


class Term(NamedTuple):
    """A part of a row: `coefficient` times the sum of x[net, element] over `elements`."""

    net: int
    elements: ArrayLike
    coefficient: float = 1


class Row(NamedTuple):
    """The inequality `value @ x.ravel()[index] >= rhs`. Only a user's row may have numbers that are not integers."""

    index: NDArray[np.int64]  # type: ignore[assignment]  # Sorted. x[net, element] is net * num_elements + element.
    value: Floats
    rhs: float
    class_name: str = "cut"  # `CuttingPlaneLP.add` sets this.

    @classmethod
    def of(cls, problem: Problem, terms: Iterable[Term], rhs: float) -> Row:
        """Return the row in which the terms sum to at least `rhs`. Raise ValueError for a repeated variable."""
        indices = []
        values = []
        for term in terms:
            elements = np.asarray(term.elements, np.int64)
            indices.append(elements + term.net * problem.num_elements)
            values.append(np.full(len(elements), float(term.coefficient)))
        index = np.concatenate(indices)
        distinct, order = np.unique(index, return_index=True)
        if len(distinct) < len(index):
            raise ValueError("a variable occurs twice in a row")
        return cls(distinct, np.concatenate(values)[order], rhs)

    def key(self) -> Hashable:
        """Return a hashable value that is the same for equal rows."""
        return self.index.tobytes(), self.value.tobytes(), self.rhs

    def activity(self, x: Floats) -> float:
        """Return the left-hand side at the point x[net, element]."""
        return float(self.value @ x.ravel()[self.index])

    def is_integral(self) -> bool:
        """Return whether the coefficients and the right-hand side are integers."""
        return self.rhs % 1 == 0 and not (self.value % 1).any()

    def is_redundant(self) -> bool:
        """Return whether the row holds for every x in [0, 1]."""
        return self.rhs <= 0 and self.value[self.value < 0].sum() >= self.rhs


def net_row(problem: Problem, net: int, elements: ArrayLike, rhs: float = 1) -> Row:
    """Return the row which says that the net uses at least `rhs` of these elements."""
    return Row.of(problem, [Term(net, elements)], rhs)


def restrict_rows(rows: Iterable[Row], allowed: Mask) -> dict[Hashable, Row]:
    """Return the rows that remain when all variables but the `allowed` ones are fixed to 0.

    Rows that become redundant, or equal to an earlier one, are dropped. Each row is stored under the key that it had
    before it was restricted, so that it can be recognised in an LP with other variables.
    """
    is_allowed = allowed.ravel()
    restricted_rows: dict[Hashable, Row] = {}
    seen: set[Hashable] = set()
    for row in rows:
        is_kept = is_allowed[row.index]
        restricted = Row(row.index[is_kept], row.value[is_kept], row.rhs, row.class_name)
        if restricted.is_redundant():
            continue
        key = restricted.key()
        if key not in seen:
            seen.add(key)
            restricted_rows[row.key()] = restricted
    return restricted_rows
