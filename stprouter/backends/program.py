"""Linear programs over variables in [0, 1], as sparse arrays that any solver can be given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stprouter.base.arrays import Floats, Ints, concatenate_ints, csr_offsets


@dataclass(frozen=True)
class Program:
    """Minimise cost . x, where each row's sum is at least its `right`, or equal to it."""

    cost: Floats
    integer: NDArray[np.bool_]
    row_start: Ints  # row -> its first entry
    column: Ints
    value: Floats
    right: Floats
    equal: NDArray[np.bool_]

    def rows(self) -> Iterator[tuple[list[int], list[float], float, bool]]:
        first, column, value = self.row_start.tolist(), self.column.tolist(), self.value.tolist()
        for start, end, right, equal in zip(first, first[1:], self.right.tolist(), self.equal.tolist(), strict=False):
            yield column[start:end], value[start:end], right, equal

    def reduced_costs(self, dual: Floats) -> Floats:
        return self.cost - np.bincount(
            self.column, self.value * np.repeat(dual, np.diff(self.row_start)), len(self.cost)
        )

    def safe_bound(self, dual: Floats) -> float:
        """The bound that any multipliers prove, however inexact: a wrong one only makes it weaker."""
        dual = np.where(self.equal, dual, np.maximum(dual, 0))
        rounding = 1e-13 * float(np.abs(dual) @ (np.abs(self.right) + np.diff(self.row_start)))
        return float(dual @ self.right + np.minimum(self.reduced_costs(dual), 0).sum()) - rounding


class ProgramBuilder:
    """Collects variables and rows in blocks."""

    def __init__(self) -> None:
        self.variable_count = self.row_count = 0
        self.variable_blocks: list[tuple[Floats, NDArray[np.bool_]]] = [(np.zeros(0), np.zeros(0, bool))]
        self.row_blocks: list[tuple[Floats, NDArray[np.bool_]]] = [(np.zeros(0), np.zeros(0, bool))]
        self.entries: list[tuple[NDArray, ...]] = [(np.zeros(0, int),) * 3]

    def add_variables(self, cost: Floats, integer: bool = False) -> Ints:
        self.variable_blocks.append((cost, np.full(len(cost), integer)))
        self.variable_count += len(cost)
        return np.arange(self.variable_count - len(cost), self.variable_count, dtype=np.int32)

    def add_rows(self, right: ArrayLike, equal: bool = False) -> Ints:
        right = np.asarray(right, float)
        self.row_blocks.append((right, np.full(len(right), equal)))
        self.row_count += len(right)
        return np.arange(self.row_count - len(right), self.row_count, dtype=np.int32)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add coefficients; the three broadcast together, and repeats add up."""
        self.entries.append(tuple(np.ravel(part) for part in np.broadcast_arrays(rows, columns, values)))

    def build(self, drop_idle: bool = False) -> Program:
        """With `drop_idle`, rows that every x satisfies are left out, so row numbers change."""
        cost, integer = (np.concatenate(part) for part in zip(*self.variable_blocks, strict=True))
        right, equal = (np.concatenate(part) for part in zip(*self.row_blocks, strict=True))
        row, column, value = (np.concatenate(part) for part in zip(*self.entries, strict=True))
        width = max(1, len(cost))
        places, where = np.unique(row.astype(np.int64) * width + column, return_inverse=True)
        value = np.bincount(where, value, len(places))
        places, value = places[value != 0], value[value != 0]
        row, column = places // width, places % width
        sizes, kept = np.bincount(row, minlength=len(right)), np.ones(len(right), bool)
        if drop_idle:
            least = np.bincount(row, np.minimum(value, 0), len(right))
            kept = np.where(equal, (sizes > 0) | (right != 0), least < right)
        entries = kept[row]
        first = csr_offsets(sizes[kept])
        return Program(
            cost, integer, first, concatenate_ints([column[entries]]), value[entries], right[kept], equal[kept]
        )
