"""What separators take and give.

The LP has a variable x[net, element] for each edge, and with layers for each node too. A separator is a function
from a `Point` to rows. A row must hold for every routing whose trees are minimal: no loop and no loose end.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from stprouter.base.arrays import Floats, Mask
from stprouter.graph.problem import Problem

T = TypeVar("T")

MIN_VIOLATION = 1e-5  # the least violation that counts; CBC gives 8 digits
ZERO = 1e-7  # a value up to this is none
SPARSE = 2e-3  # added to every weight, so that short rows win
RAISE = 0.5  # added to the weights of a row that was found, so that the next one lies elsewhere
GUIDED = (0.2, 0.8, 10)  # on the way to a guide: the shares of x and of the guide, and the divisor of SPARSE
PASSES = 4  # of such raising
ENOUGH = 12  # rows for one net in one round


class Row(NamedTuple):
    """value . x.flat[index] >= right, in whole numbers."""

    index: NDArray[np.int64]  # type: ignore[assignment]
    value: Floats
    rhs: float

    @classmethod
    def of(cls, problem: Problem, terms: Iterable[tuple[int, ArrayLike, float]], right: float) -> Row:
        """Each term is a net, some of its elements, and their coefficient."""
        parts = [(np.asarray(own, np.int64) + net * problem.num_elements, value) for net, own, value in terms]
        index = np.concatenate([own for own, _ in parts])
        order = np.argsort(index)
        return cls(index[order], np.concatenate([np.full(len(own), float(v)) for own, v in parts])[order], right)

    def key(self) -> Hashable:
        return self.index.tobytes(), self.value.tobytes(), self.rhs


def net_row(problem: Problem, net: int, elements: ArrayLike, right: float = 1) -> Row:
    """The net uses at least `right` of these elements."""
    return Row.of(problem, [(net, elements, 1)], right)


@dataclass
class FractionalPoint:
    """A fractional routing, and what helps to cut it off."""

    problem: Problem
    x: Floats  # [net, element]
    allowed: Mask  # [net, element]: the variables that the LP has
    rng: Generator = field(default_factory=lambda: np.random.default_rng(0))
    check: Callable[[], None] = lambda: None  # raises once the time is up
    known: Sequence[Row] = ()  # valid rows with little slack
    core_point: Floats | None = None  # a good point that violates no row of a single net
    memo: dict[Hashable, Any] = field(default_factory=dict)  # lasts as long as the problem

    def violation(self, row: Row) -> float:
        return float(row.rhs - row.value @ self.x.ravel()[row.index])

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self.memo:
            self.memo[key] = make()
        return self.memo[key]

    def harvest(self, net: int, find: Callable[[Floats], Iterable[Row]]) -> list[Row]:
        """Violated rows of one net, from a routine that finds light rows for given weights.

        The last weights tried are x itself, so this is exact if the routine is.
        """
        found: dict[Hashable, Row] = {}
        for weight in self._weights(net, found):
            for _ in range(PASSES):
                self.check()
                rows = {row.key(): row for row in find(weight) if self.violation(row) > MIN_VIOLATION}
                if rows.keys() <= found.keys():
                    break
                found |= rows
                if len(found) >= ENOUGH:
                    return list(found.values())
                weight[np.concatenate([row.index for row in rows.values()]) % self.problem.num_elements] += RAISE
        return list(found.values())

    def _weights(self, net: int, found: dict[Hashable, Row]) -> Iterator[Floats]:
        x, sparse = self.x[net], SPARSE * self.allowed[net]
        if self.core_point is not None:  # a row that cuts off a point on the way to the guide cuts deeper
            yield GUIDED[0] * x + GUIDED[1] * self.core_point[net] + sparse / GUIDED[2]
        yield x + sparse
        if not found:
            yield x.copy()


Separator = Callable[[FractionalPoint], Iterable[Row]]
