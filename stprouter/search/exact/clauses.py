"""A model of clauses over numbered variables, as lines for CP-SAT. The negation of x is ~x."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, repeat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stprouter.search.exact.cp_sat import BOOLEAN


class Clauses:
    def __init__(self) -> None:
        self.count, self.rows = 0, list[str]()

    def variables(self, count: int) -> NDArray[np.int32]:
        self.count += count
        return np.arange(self.count - count, self.count, dtype=np.int32)

    def variable(self) -> int:
        self.count += 1
        return self.count - 1

    def add(self, literals: Iterable[int], kind: str = "bool_or") -> None:
        self.rows.append(f"constraints {{{kind} {{literals: {list(map(int, literals))}}}}}")

    def add_groups(self, group: NDArray[np.integer], literal: NDArray[np.integer], kind: str = "bool_or") -> None:
        """One constraint for each group."""
        self.rows += [f"constraints {{{kind} {{literals: {own}}}}}" for _, own in _grouped(group, literal)]

    def imply(self, causes: ArrayLike, effects: ArrayLike) -> None:
        cause, effect = np.broadcast_arrays(np.asarray(causes, int), np.asarray(effects, int))
        self.rows += [
            f"constraints {{enforcement_literal: {~key} bool_and {{literals: {own}}}}}"
            for key, own in _grouped(effect, ~cause)
        ]

    def add_linear(self, variables: Sequence[int], factors: Sequence[int], low: int, high: int) -> None:
        terms = f"vars: {list(map(int, variables))} coeffs: {list(map(int, factors))}"
        self.rows.append(f"constraints {{linear {{{terms} domain: [{low}, {high}]}}}}")

    def lines(self) -> Iterator[str]:
        yield from repeat(BOOLEAN, self.count)
        yield from self.rows


def _grouped(keys: NDArray[np.integer], values: NDArray[np.integer]) -> Iterator[tuple[int, list[int]]]:
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    listed = values[order].tolist()
    for key, (start, end) in zip(distinct.tolist(), pairwise([*starts.tolist(), len(listed)]), strict=True):
        yield key, listed[start:end]
