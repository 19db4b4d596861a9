"""Linear and integer programs over variables in [0, 1], in a sparse form that does not depend on a solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stprouter.base.arrays import Floats, Ints, Mask, csr_offsets

# A bound from dual values is lowered by this share of the size of its terms, to cover floating-point errors.
ROUNDING_ALLOWANCE = 1e-13


class Constraint(NamedTuple):
    """One row of a program: the sum of `values[i] * x[columns[i]]` is at least `rhs`, or equal to it."""

    columns: list[int]
    values: list[float]
    rhs: float
    is_equation: bool


class Label(NamedTuple):
    """What a block of variables or rows stands for. Their names in an LP or MPS file are made from this."""

    kind: str
    nets: tuple[int, ...] = ()
    number: int | None = None  # It tells blocks of the same kind and nets apart, such as the flows to two sinks.
    places: tuple[NDArray, ...] = ()  # Each array has a node, an edge or a resource for each variable or row.


UNLABELLED_VARIABLES = Label("variable")
UNLABELLED_ROWS = Label("row")


@dataclass(frozen=True)
class Program:
    """The program: minimise c x subject to A x >= b and 0 <= x <= 1.

    Some rows may be equations, and some variables may be binary. A is stored in compressed sparse row (CSR) form.
    """

    cost: Floats  # The objective c.
    integer: Mask  # For each variable, whether it is binary.
    row_start: Ints  # The nonzeros of row i are those from row_start[i] up to row_start[i + 1].
    column: Ints  # For each nonzero, its variable.
    value: Floats  # For each nonzero, its coefficient.
    rhs: Floats  # The right-hand side b.
    equal: Mask  # For each row, whether it is an equation.

    @property
    def num_variables(self) -> int:
        return len(self.cost)

    @property
    def num_rows(self) -> int:
        return len(self.rhs)

    @property
    def row_sizes(self) -> Ints:
        """The number of nonzeros in each row."""
        return np.diff(self.row_start)

    def rows(self) -> Iterator[Constraint]:
        """Yield the rows as plain Python values, which the solvers' libraries take faster than arrays."""
        columns = self.column.tolist()
        values = self.value.tolist()
        spans = pairwise(self.row_start.tolist())
        for (start, end), rhs, is_equation in zip(spans, self.rhs.tolist(), self.equal.tolist(), strict=True):
            yield Constraint(columns[start:end], values[start:end], rhs, is_equation)

    def reduced_costs(self, duals: Floats) -> Floats:
        """Return c - y A for the dual values y."""
        weighted_values = self.value * np.repeat(duals, self.row_sizes)
        return self.cost - np.bincount(self.column, weighted_values, self.num_variables)

    def safe_bound(self, duals: Floats) -> float:
        """Return a lower bound on the optimum that is valid for any dual values y, however inexact they are.

        This is the Lagrangian bound y b + sum(min(0, c - y A)), as in Neumaier and Shcherbina, "Safe bounds in linear
        and mixed-integer linear programming". Since all variables are bounded, an error in y only weakens it.
        """
        duals = np.where(self.equal, duals, np.maximum(duals, 0))
        bound = float(duals @ self.rhs + np.minimum(self.reduced_costs(duals), 0).sum())
        magnitude = float(np.abs(duals) @ (np.abs(self.rhs) + self.row_sizes))
        return bound - ROUNDING_ALLOWANCE * magnitude


class ProgramBuilder:
    """Collects the variables, rows and coefficients of a `Program`, a whole array at a time."""

    def __init__(self) -> None:
        self.variable_count = 0
        self.row_count = 0
        # These have the label and the size of each block that was added.
        self.variable_labels: list[tuple[Label, int]] = []
        self.row_labels: list[tuple[Label, int]] = []
        # Each list starts with an empty block, so that it can always be concatenated.
        self._costs: list[Floats] = [np.zeros(0)]
        self._integer: list[Mask] = [np.zeros(0, bool)]
        self._rhs: list[Floats] = [np.zeros(0)]
        self._equal: list[Mask] = [np.zeros(0, bool)]
        self._entry_rows: list[NDArray] = [np.zeros(0, int)]
        self._entry_columns: list[NDArray] = [np.zeros(0, int)]
        self._entry_values: list[NDArray] = [np.zeros(0, int)]

    def add_variables(self, cost: Floats, integer: bool = False, label: Label = UNLABELLED_VARIABLES) -> Ints:
        """Add a variable in [0, 1] for each of these costs, and return the numbers of the new variables."""
        first = self.variable_count
        self._costs.append(cost)
        self.variable_labels.append((label, len(cost)))
        self._integer.append(np.full(len(cost), integer))
        self.variable_count += len(cost)
        return np.arange(first, self.variable_count, dtype=np.int32)

    def add_rows(self, rhs: ArrayLike, equal: bool = False, label: Label = UNLABELLED_ROWS) -> Ints:
        """Add an empty row for each of these right-hand sides, and return the numbers of the new rows.

        The rows have the sense >=, or = if `equal` is true. `add_entries` fills them.
        """
        rhs = np.asarray(rhs, float)
        first = self.row_count
        self._rhs.append(rhs)
        self.row_labels.append((label, len(rhs)))
        self._equal.append(np.full(len(rhs), equal))
        self.row_count += len(rhs)
        return np.arange(first, self.row_count, dtype=np.int32)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add `values` to the coefficients at `rows` and `columns`. The three arrays are broadcast together."""
        rows, columns, values = np.broadcast_arrays(rows, columns, values)
        self._entry_rows.append(np.ravel(rows))
        self._entry_columns.append(np.ravel(columns))
        self._entry_values.append(np.ravel(values))

    def build(self, drop_redundant: bool = False) -> Program:
        """Return the program.

        If `drop_redundant` is true, the rows that hold for every x in [0, 1] are left out. The rows then no longer have
        the numbers that `add_rows` returned.
        """
        rhs = np.concatenate(self._rhs)
        equal = np.concatenate(self._equal)
        places, value = self._sum_entries()
        row, column = np.divmod(places, self._width)
        row_sizes = np.bincount(row, minlength=self.row_count)

        row_is_kept = np.ones(self.row_count, bool)
        if drop_redundant:
            min_activity = np.bincount(row, np.minimum(value, 0), self.row_count)
            row_is_kept = np.where(equal, (row_sizes > 0) | (rhs != 0), min_activity < rhs)
        entry_is_kept = row_is_kept[row]
        return Program(
            cost=np.concatenate(self._costs),
            integer=np.concatenate(self._integer),
            row_start=csr_offsets(row_sizes[row_is_kept]),
            column=column[entry_is_kept].astype(np.int32),
            value=value[entry_is_kept],
            rhs=rhs[row_is_kept],
            equal=equal[row_is_kept],
        )

    @property
    def _width(self) -> int:
        return max(1, self.variable_count)

    def _sum_entries(self) -> tuple[NDArray[np.int64], Floats]:
        """Return the sorted places `row * width + column` of the nonzeros, and the sum of the entries at each."""
        rows = np.concatenate(self._entry_rows).astype(np.int64)
        columns = np.concatenate(self._entry_columns)
        places, place_of_entry = np.unique(rows * self._width + columns, return_inverse=True)
        values = np.bincount(place_of_entry, np.concatenate(self._entry_values), len(places)).astype(float, copy=False)
        is_nonzero = values != 0
        return places[is_nonzero], values[is_nonzero]
