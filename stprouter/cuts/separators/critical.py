"""Critical cut inequalities, for knock-knee grids.

Inequality
    A cut delta(W) is critical if its capacity exceeds by exactly 1 the number of nets that have pins on both sides.
    Then no net can cross it two times more than it must. A net with all its pins on one side would have to come back,
    so it does not cross at all. A two-pin net with a pin on each side crosses an odd number of times, so it crosses
    exactly once. If K is the set of the nets of both kinds, and m is the number of those of the second kind, then

        the sum of x_k(delta(W)) over the nets k in K  <=  m.

Separation
    We enumerate the rectangles W of the grid, with two-dimensional prefix sums. The rows do not depend on x, so this
    is done once.

Source
    Grötschel, Martin and Weismantel introduce inequalities on critical cuts in "Packing Steiner trees: polyhedral
    investigations", whose section 6 treats the joint inequalities. The form above is not taken from there. It follows
    from the parity argument alone, and holds only for minimal trees.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stprouter.base.arrays import Indices, Ints, Mask, concatenate_ints
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row, Term
from stprouter.graph.grid import points
from stprouter.graph.problem import Problem
from stprouter.model.box import Box


@dataclass(frozen=True)
class CriticalCutSettings:
    """The limits on the enumeration of critical cuts."""

    max_rectangles: int = 300_000  # In a grid with more rectangles, only the straight lines across it are tried.
    max_cuts: int = 2_000  # Only so many critical cuts become rows.


DEFAULT_SETTINGS = CriticalCutSettings()


def separate(point: FractionalPoint, settings: CriticalCutSettings = DEFAULT_SETTINGS) -> list[Row]:
    """Return the rows of up to `settings.max_cuts` critical rectangles, whether or not they are violated."""
    return point.cached("critical", lambda: list(_critical_rows(point.problem, settings)))


def _critical_rows(problem: Problem, settings: CriticalCutSettings) -> Iterator[Row]:
    box = problem.source
    assert isinstance(box, Box)
    rectangles = _candidate_rectangles(box, settings.max_rectangles)
    critical = np.flatnonzero(_spare_capacities(problem, box, rectangles) == 1)
    node_points = points(box, np.arange(problem.num_nodes, dtype=np.int32))
    for rectangle in critical[: settings.max_cuts]:
        row = _critical_row(problem, rectangles.contains(rectangle, node_points))
        if row is not None:
            yield row


def _critical_row(problem: Problem, is_inside: Mask) -> Row | None:
    """Return the inequality of the critical cut around these nodes, or None if it restricts no net."""
    cut = problem.edges_between_labels(is_inside)
    terms = []
    num_crossings = 0
    for net in range(problem.num_nets):
        pin_is_inside = is_inside[concatenate_ints(problem.pins(net))]
        if pin_is_inside.all() or not pin_is_inside.any():
            terms.append(Term(net, cut, -1))
        elif len(pin_is_inside) == 2:
            terms.append(Term(net, cut, -1))
            num_crossings += 1
    return Row.of(problem, terms, -num_crossings) if terms else None


@dataclass(frozen=True)
class _Rectangles:
    """Many rectangles of a grid. Rectangle i holds the points with left[i] <= x < right[i], top[i] <= y < bottom[i]."""

    box: Box
    left: Indices
    right: Indices
    top: Indices
    bottom: Indices

    def contains(self, rectangle: int, grid_points: Ints) -> Mask:
        """Return for each of the points whether it lies in this one rectangle."""
        x = grid_points[:, 0]
        y = grid_points[:, 1]
        in_columns = (self.left[rectangle] <= x) & (x < self.right[rectangle])
        return in_columns & (self.top[rectangle] <= y) & (y < self.bottom[rectangle])

    def sums(self, grid_points: Ints, amounts: Ints | int) -> Indices:
        """Return for each rectangle the sum of the amounts whose points lie in it."""
        grid = np.zeros((self.box.width + 1, self.box.height + 1), np.int64)
        np.add.at(grid, (grid_points[:, 0] + 1, grid_points[:, 1] + 1), amounts)
        prefix = grid.cumsum(axis=0).cumsum(axis=1)
        above_bottom = prefix[self.right, self.bottom] - prefix[self.left, self.bottom]
        above_top = prefix[self.right, self.top] - prefix[self.left, self.top]
        return above_bottom - above_top


def _candidate_rectangles(box: Box, max_rectangles: int) -> _Rectangles:
    """Return all rectangles of the grid, or if they are too many, those left of or above a straight line."""
    lefts, rights = np.triu_indices(box.width + 1, 1)
    tops, bottoms = np.triu_indices(box.height + 1, 1)
    if len(lefts) * len(tops) <= max_rectangles:
        columns, rows = np.indices((len(lefts), len(tops))).reshape(2, -1)
        return _Rectangles(box, lefts[columns], rights[columns], tops[rows], bottoms[rows])
    right = concatenate_ints([range(1, box.width), [box.width] * (box.height - 1)])
    bottom = concatenate_ints([[box.height] * (box.width - 1), range(1, box.height)])
    zeros = np.zeros_like(right)
    return _Rectangles(box, zeros, right, zeros, bottom)


def _spare_capacities(problem: Problem, box: Box, rectangles: _Rectangles) -> Indices:
    """Return for each rectangle the capacity of its cut minus the number of nets that must cross it."""
    capacity = problem.graph.capacity[problem.num_nodes :]
    first_end = points(box, problem.ends[:, 0])
    second_end = points(box, problem.ends[:, 1])
    is_horizontal = first_end[:, 1] == second_end[:, 1]

    # An edge lies inside a rectangle if its first end does so and is not in the last column or row.
    without_last_column = replace(rectangles, right=rectangles.right - 1)
    without_last_row = replace(rectangles, bottom=rectangles.bottom - 1)
    horizontal_inside = without_last_column.sums(first_end[is_horizontal], capacity[is_horizontal])
    vertical_inside = without_last_row.sums(first_end[~is_horizontal], capacity[~is_horizontal])
    at_inner_nodes = rectangles.sums(first_end, capacity) + rectangles.sums(second_end, capacity)
    spare = at_inner_nodes - 2 * (horizontal_inside + vertical_inside)

    for net in range(problem.num_nets):
        pins = points(box, concatenate_ints(problem.pins(net)))
        pins_inside = rectangles.sums(pins, 1)
        must_cross = (pins_inside > 0) & (pins_inside < len(pins))
        spare[must_cross] -= 1
    return spare
