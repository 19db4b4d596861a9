"""A model of clauses over numbered variables, as lines for CP-SAT. The negation of x is ~x."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, repeat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stprouter.backends.cp_sat import BOOLEAN
from stprouter.base.arrays import Ints, concatenate_ints


class Clauses:
    def __init__(self) -> None:
        self.size, self.rows = 0, list[str]()

    def variables(self, count: int) -> Ints:
        self.size += count
        return np.arange(self.size - count, self.size, dtype=np.int32)

    def variable(self) -> int:
        self.size += 1
        return self.size - 1

    def add(self, literals: Iterable[int], kind: str = "bool_or") -> None:
        self.rows.append(f"constraints {{{kind} {{literals: {list(map(int, literals))}}}}}")

    def add_groups(self, group: NDArray[np.integer], literal: NDArray[np.integer], kind: str = "bool_or") -> None:
        """One constraint for each group."""
        groups = (own for _, own in _grouped(group, literal) if len(own) > 1 or kind != "at_most_one")
        self.rows += [f"constraints {{{kind} {{literals: {own}}}}}" for own in groups]

    def any_of(self, group: Ints, variable: Ints) -> tuple[Ints, Ints]:
        """At most one of each group is true. Returns the groups, and for each a variable that says whether one is."""
        groups, first, place, counts = np.unique(group, True, True, True)
        found, many = variable[first], np.flatnonzero(counts > 1)
        found[many] = self.variables(len(many))
        crowded = counts[place] > 1
        self.add_groups(
            concatenate_ints([place[crowded], many]), concatenate_ints([variable[crowded], ~found[many]]), "exactly_one"
        )
        return groups, found

    def count(self, variables: Sequence[int] | Ints, most: int) -> list[int]:
        """k -> a variable that is true if more than k of these are, for k below `most`."""
        if len(variables) < 2:
            return list(variables[:most])
        one, other = (self.count(half, most) for half in np.array_split(variables, 2))
        above = self.variables(min(most, len(one) + len(other)))
        self.imply([*one, *other, *above[1:]], [*above[: len(one)], *above[: len(other)], *above[:-1]])
        first, second = np.nonzero(np.add.outer(np.arange(len(one)), np.arange(len(other))) + 1 < len(above))
        literals = np.stack(
            [~concatenate_ints([one])[first], ~concatenate_ints([other])[second], above[first + second + 1]], 1
        )
        self.rows += [f"constraints {{bool_or {{literals: {own}}}}}" for own in literals.tolist()]
        return list(above.tolist())

    def imply(self, causes: ArrayLike, effects: ArrayLike) -> None:
        cause, effect = np.broadcast_arrays(np.asarray(causes, int), np.asarray(effects, int))
        self.rows += [
            f"constraints {{enforcement_literal: {~key} bool_and {{literals: {own}}}}}"
            for key, own in _grouped(effect, ~cause)
        ]

    def limit(self, variables: ArrayLike, factors: ArrayLike, most: float) -> None:
        self.rows.append(f"constraints {{linear {{{_sum(variables, factors, most)}}}}}")

    def minimise(self, variables: ArrayLike, factors: ArrayLike, most: float) -> None:
        if np.size(variables):
            self.rows.append(f"objective {{{_sum(variables, factors, most)}}}")

    def lines(self) -> Iterator[str]:
        yield from repeat(BOOLEAN, self.size)
        yield from self.rows


def _sum(variables: ArrayLike, factors: ArrayLike, most: float) -> str:
    whole = np.asarray(factors, np.int64)
    low, high = int(whole[whole < 0].sum()), int(min(most, whole[whole > 0].sum()))
    return f"vars: {np.asarray(variables, int).tolist()} coeffs: {whole.tolist()} domain: [{min(low, high)}, {high}]"


def _grouped(keys: NDArray[np.integer], values: NDArray[np.integer]) -> Iterator[tuple[int, list[int]]]:
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    listed = values[order].tolist()
    for key, (start, end) in zip(distinct.tolist(), pairwise([*starts.tolist(), len(listed)]), strict=True):
        yield key, listed[start:end]
