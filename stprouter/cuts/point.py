"""The input of a separator: an LP solution that is to be cut off.

A separator is a function from a `FractionalPoint` to valid rows. It may return rows that the point does not violate,
as the LP filters them out.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats, Mask
from stprouter.cuts.rows import MIN_VIOLATION, Row
from stprouter.graph.problem import Problem

T = TypeVar("T")

# A routine that takes a weight for each element, and returns rows of one net whose elements have a small total weight.
RowFinder = Callable[[Floats], Iterable[Row]]


@dataclass(frozen=True)
class NetSeparationSettings:
    """How the rows of a single net are collected in one round. Weights are in the unit of x, between 0 and 1."""

    enough_rows: int = 12  # The search ends when it has found so many rows.
    creep_weight: float = 2e-3  # This is added to every weight, so that rows with few variables are preferred.
    reuse_penalty: float = 0.5  # This is added on the elements of a row that was found, so that the next avoids them.
    max_passes: int = 4  # How often the routine is called for one point, with these penalties in between.
    lp_point_share: float = 0.2  # In-out separation uses a convex combination with this share of the LP solution,
    core_point_share: float = 0.8  # and this share of the core point.
    in_out_creep_divisor: float = 10  # It divides the creep weight by this.


@dataclass
class FractionalPoint:
    """An LP solution, with everything else that a separator may use."""

    problem: Problem
    x: Floats  # x[net, element] is the value of that variable.
    allowed: Mask  # allowed[net, element] is false if that variable is fixed to 0, and so not in the LP.
    rng: Generator = field(default_factory=lambda: np.random.default_rng(0))
    check_deadline: Callable[[], None] = lambda: None  # It raises `Stopped` once the deadline has passed.
    nearly_tight_rows: Sequence[Row] = ()  # The rows of the cut pool whose slack is less than 1.
    core_point: Floats | None = None  # A cheap fractional routing that satisfies all rows of single nets, if known.
    cache: dict[Hashable, Any] = field(default_factory=dict)  # It is shared by all points of one problem.
    settings: NetSeparationSettings = NetSeparationSettings()

    def violation(self, row: Row) -> float:
        """Return by how much the left-hand side falls short of the right-hand side. It is negative for a slack row."""
        return row.rhs - row.activity(self.x)

    def violates(self, row: Row) -> bool:
        """Return whether the row is violated by more than the tolerance."""
        return self.violation(row) > MIN_VIOLATION

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return `compute()`, which is called only once for this key. Its result must not depend on x."""
        if key not in self.cache:
            self.cache[key] = compute()
        return self.cache[key]

    def competing_nets(self) -> list[tuple[int, int]]:
        """Return the pairs of nets that both use some edge fractionally, or some node if nets are node-disjoint."""
        problem = self.problem
        elements = slice(problem.num_nodes) if problem.node_disjoint else problem.resources
        x = self.x[:, elements]
        is_fractional = ((x > MIN_VIOLATION) & (x < 1 - MIN_VIOLATION)).astype(np.float32)
        num_shared = is_fractional @ is_fractional.T
        return [(net, other) for net, other in np.argwhere(np.triu(num_shared, 1)).tolist()]

    def separate_net(self, net: int, find_rows: RowFinder) -> list[Row]:
        """Return distinct violated rows of one net, from several calls of `find_rows` with different weights.

        The LP converges slowly if it gets only the most violated row of each round. So the weights are first perturbed
        to give more and better rows, until there are `settings.enough_rows`. If that finds none, x itself is used. The
        separation is therefore exact whenever `find_rows` is.
        """
        found: dict[Hashable, Row] = {}
        for weight in self._perturbed_weights(net):
            self._collect_rows(find_rows, weight, found)
            if len(found) >= self.settings.enough_rows:
                break
        if not found:
            self._collect_rows(find_rows, self.x[net].copy(), found)
        return list(found.values())

    def _perturbed_weights(self, net: int) -> Iterator[Floats]:
        """Yield the weights to try before x itself.

        The first lie between x and the core point, as in the in-out separation of Ben-Ameur and Neto. A row that cuts
        off this point cuts deeper into the LP. The small weight on all elements is the creep flow of Koch and Martin.
        """
        settings = self.settings
        creep = settings.creep_weight * self.allowed[net]
        if self.core_point is not None:
            between = settings.lp_point_share * self.x[net] + settings.core_point_share * self.core_point[net]
            yield between + creep / settings.in_out_creep_divisor
        yield self.x[net] + creep

    def _collect_rows(self, find_rows: RowFinder, weight: Floats, found: dict[Hashable, Row]) -> None:
        """Add violated rows to `found`. After each pass, raise `weight` in place on the elements of its rows."""
        for _ in range(self.settings.max_passes):
            self.check_deadline()
            rows = {row.key(): row for row in find_rows(weight) if self.violates(row)}
            if rows.keys() <= found.keys():
                return
            found.update(rows)
            if len(found) >= self.settings.enough_rows:
                return
            elements = np.concatenate([row.index for row in rows.values()]) % self.problem.num_elements
            weight[elements] += self.settings.reuse_penalty


Separator = Callable[[FractionalPoint], Iterable[Row]]
