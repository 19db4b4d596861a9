"""A builder of Boolean models for CP-SAT: clauses, implications, cardinality constraints and a linear objective.

Variables are numbered from 0. A literal is a variable `x` or its negation `~x`, which is `-x - 1` as in CP-SAT.
Most methods take arrays and add many constraints at once.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, repeat

import numpy as np
from numpy.typing import ArrayLike

from stprouter.backends.cp_sat import BOOLEAN_VARIABLE
from stprouter.base.arrays import Indices, Ints, concatenate_ints


class Clauses:
    """A Boolean model, kept as lines in CP-SAT's text format.

    The `kind` of a constraint is its name in CP-SAT: "bool_or" for a clause, "at_most_one", "exactly_one", and so on.
    """

    def __init__(self) -> None:
        self.num_variables = 0  # The number of variables.
        self._lines: list[str] = []  # The constraints and the objective.

    def add_variables(self, count: int) -> Ints:
        """Add `count` variables, and return their numbers."""
        self.num_variables += count
        return np.arange(self.num_variables - count, self.num_variables, dtype=np.int32)

    def add_variable(self) -> int:
        """Add one variable, and return its number."""
        self.num_variables += 1
        return self.num_variables - 1

    def add(self, literals: Iterable[int], kind: str = "bool_or") -> None:
        """Add one constraint over these literals."""
        self._add_constraints([list(map(int, literals))], kind)

    def add_groups(self, group: Indices, literal: Indices, kind: str = "bool_or") -> None:
        """Add one constraint for each distinct value in `group`, over the literals that have this value there."""
        members = (literals for _, literals in _group_by_key(group, literal))
        if kind == "at_most_one":
            members = (literals for literals in members if len(literals) > 1)
        self._add_constraints(members, kind)

    def add_indicators(self, group: Ints, variable: Ints) -> tuple[Ints, Ints]:
        """Allow at most one true variable in each group, where `variable[i]` belongs to `group[i]`.

        Return the distinct groups in rising order, and for each an indicator variable that is true exactly if one of
        its members is. A group with a single member has that member as its indicator.
        """
        groups, first_member, group_number, sizes = np.unique(
            group, return_index=True, return_inverse=True, return_counts=True
        )
        indicators = variable[first_member]
        large_groups = np.flatnonzero(sizes > 1)
        indicators[large_groups] = self.add_variables(len(large_groups))
        in_large_group = sizes[group_number] > 1
        self.add_groups(
            concatenate_ints([group_number[in_large_group], large_groups]),
            concatenate_ints([variable[in_large_group], ~indicators[large_groups]]),
            "exactly_one",
        )
        return groups, indicators

    def add_totalizer(self, variables: Sequence[int] | Ints, most: int) -> list[int]:
        """Return a list whose variable k is forced to be true if more than k of `variables` are true.

        The list has `most` entries, or one for each of `variables` if that is fewer. This is the totalizer encoding
        of Bailleux and Boufkhad, without the clauses that force an output to be false.
        """
        if len(variables) < 2:
            return list(variables[:most])
        first_half, second_half = np.array_split(variables, 2)
        left = np.array(self.add_totalizer(first_half, most), np.int32)
        right = np.array(self.add_totalizer(second_half, most), np.int32)
        outputs = self.add_variables(min(most, len(left) + len(right)))

        # Each half alone implies the same count for the whole, and each output implies the one before it.
        self.imply([*left, *right, *outputs[1:]], [*outputs[: len(left)], *outputs[: len(right)], *outputs[:-1]])
        # More than i on the left and more than j on the right make more than i + j + 1.
        i, j = np.nonzero(np.add.outer(np.arange(len(left)), np.arange(len(right))) + 1 < len(outputs))
        clauses = np.stack([~left[i], ~right[j], outputs[i + j + 1]], axis=1)
        self._add_constraints(clauses.tolist(), "bool_or")
        return list(outputs.tolist())

    def imply(self, premises: ArrayLike, conclusions: ArrayLike) -> None:
        """Add that each premise implies its conclusion. The two arrays of literals are broadcast together."""
        premise, conclusion = np.broadcast_arrays(np.asarray(premises, int), np.asarray(conclusions, int))
        # All implications with one conclusion fit in one constraint: if it is false, so are all its premises.
        self._lines += [
            f"constraints {{enforcement_literal: {~literal} bool_and {{literals: {negated_premises}}}}}"
            for literal, negated_premises in _group_by_key(conclusion, ~premise)
        ]

    def add_upper_bound(self, variables: ArrayLike, factors: ArrayLike, most: float) -> None:
        """Add the constraint that the sum of `factors * variables` is at most `most`. The factors are integers."""
        self._lines.append(f"constraints {{linear {{{_bounded_sum(variables, factors, most)}}}}}")

    def minimise(self, variables: ArrayLike, factors: ArrayLike, most: float) -> None:
        """Minimise the sum of `factors * variables`, and allow no solution in which it exceeds `most`."""
        if np.size(variables):
            self._lines.append(f"objective {{{_bounded_sum(variables, factors, most)}}}")

    def lines(self) -> Iterator[str]:
        """Yield the whole model in CP-SAT's text format."""
        yield from repeat(BOOLEAN_VARIABLE, self.num_variables)
        yield from self._lines

    def _add_constraints(self, literal_lists: Iterable[list[int]], kind: str) -> None:
        self._lines += [f"constraints {{{kind} {{literals: {literals}}}}}" for literals in literal_lists]


def _bounded_sum(variables: ArrayLike, factors: ArrayLike, most: float) -> str:
    """Return the text of a linear expression whose domain ends at `most`, which may be infinite."""
    coefficients = np.asarray(factors, np.int64)
    upper = int(min(most, coefficients[coefficients > 0].sum()))
    lower = min(int(coefficients[coefficients < 0].sum()), upper)
    return f"vars: {np.asarray(variables, int).tolist()} coeffs: {coefficients.tolist()} domain: [{lower}, {upper}]"


def _group_by_key(keys: Indices, values: Indices) -> Iterator[tuple[int, list[int]]]:
    """Yield each distinct key in rising order, with the values that have this key."""
    order = np.argsort(keys, kind="stable")
    distinct_keys, starts = np.unique(keys[order], return_index=True)
    sorted_values = values[order].tolist()
    spans = pairwise([*starts.tolist(), len(sorted_values)])
    for key, (start, end) in zip(distinct_keys.tolist(), spans, strict=True):
        yield key, sorted_values[start:end]
