"""{0, 1/2}-Chvátal-Gomory cuts, or zero-half cuts.

Inequality
    Add up some valid rows with integer coefficients to a x >= b. Then ceil(a / 2) x >= ceil(b / 2) is valid too.
    Where a coefficient is odd and its variable is near 1, the bound -x_j >= -1 is added to the sum first.

Separation
    If b is odd, the cut is violated by (1 - loss) / 2. The loss is the total slack of the rows, plus min(x_j, 1 - x_j)
    for each variable with an odd coefficient. Minimising it is NP-hard. As a heuristic, we run Gaussian elimination
    modulo 2 on the nearly tight rows and capacity constraints, and eliminate the most fractional variables first.

Source
    Caprara and Fischetti, "{0, 1/2}-Chvátal-Gomory cuts". The elimination follows the idea of Koster, Zymolka and
    Kutschka, "Algorithms to separate {0, 1/2}-Chvátal-Gomory cuts".
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Indices
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import MIN_VIOLATION, Row, Term

NO_COLUMN = -1  # The column of a variable whose value is integral.
FRACTIONALITY_DIGITS = 3  # Variables whose fractionality agrees in so many decimal places are ordered at random.
SLACK_DIGITS = 6  # Slacks are rounded to so many decimal places, which removes the noise of the LP solver.


@dataclass(frozen=True)
class ZeroHalfSettings:
    """The limits on one round of separation."""

    max_rows: int = 2_500  # The system takes only so many rows, those with the least slack.
    max_columns: int = 2_500  # If more variables are fractional, the round is skipped.
    max_coefficient: int = 4  # A row with a larger coefficient is not used, which keeps the LP well scaled.
    num_inspections: int = 6  # About so many times during the elimination, the rows are searched for violated cuts.
    min_violation: float = 0.02  # A cut must be violated by more than this.
    max_cuts: int = 60  # Only so many cuts are returned.


DEFAULT_SETTINGS = ZeroHalfSettings()


class _ParityRow(NamedTuple):
    """A row of the LP, reduced modulo 2."""

    row: Row
    slack: float
    odd_columns: Indices  # The columns of the fractional variables that have an odd coefficient.
    has_odd_rhs: bool  # This holds after the bounds of the variables near 1 have been added.


class _Combination(NamedTuple):
    """A set of rows whose sum gives a violated cut."""

    members: Indices  # The numbers of the rows.
    loss: float

    def score(self) -> float:
        """Return a number that is small for a cut that has few rows and a large violation."""
        return len(self.members) / (1 - self.loss) ** 2


def separate(point: FractionalPoint, settings: ZeroHalfSettings = DEFAULT_SETTINGS) -> Iterator[Row]:
    """Yield up to `settings.max_cuts` violated zero-half cuts, the most promising first.

    There are none if more than `settings.max_columns` variables are fractional.
    """
    x = point.x.ravel()
    fractionality = np.minimum(x, 1 - x)
    variables = np.flatnonzero(fractionality > MIN_VIOLATION)
    if not 0 < len(variables) <= settings.max_columns:
        return
    tie_breakers = point.rng.random(len(variables))
    variables = variables[np.lexsort((tie_breakers, -np.round(fractionality[variables], FRACTIONALITY_DIGITS)))]

    rows = _parity_rows(point, variables, settings)
    system = _ParitySystem(rows, fractionality[variables])
    combinations: dict[bytes, _Combination] = {}
    inspection_interval = len(variables) // settings.num_inspections + 1
    for column in range(len(variables)):
        system.eliminate(column)
        num_eliminated = column + 1
        if num_eliminated % inspection_interval == 0 or num_eliminated == len(variables):
            point.check_deadline()
            for combination in system.combinations(max_loss=1 - 2 * settings.min_violation):
                combinations[combination.members.tobytes()] = combination

    for combination in sorted(combinations.values(), key=_Combination.score)[: settings.max_cuts]:
        yield _zero_half_cut([rows[member].row for member in combination.members], x)


def _nearly_tight_capacity_rows(point: FractionalPoint) -> Iterator[Row]:
    """Yield the capacity constraints of the elements whose slack is less than 1."""
    problem = point.problem
    capacity = problem.graph.capacity[: problem.num_elements]
    slack = capacity - point.x.sum(axis=0)
    for element in np.flatnonzero(slack < 1 - MIN_VIOLATION):
        terms = [Term(net, [element], -1) for net in range(problem.num_nets)]
        yield Row.of(problem, terms, -int(capacity[element]))


def _parity_rows(point: FractionalPoint, variables: Indices, settings: ZeroHalfSettings) -> list[_ParityRow]:
    """Return the nearly tight rows modulo 2, in order of slack. Column i stands for `variables[i]`.

    Of rows that are equal modulo 2, only the one with the least slack is kept, and of those the shortest.
    """
    x = point.x.ravel()
    column_of_variable = np.full(len(x), NO_COLUMN)
    column_of_variable[variables] = np.arange(len(variables))

    candidates = []
    for row in [*_nearly_tight_capacity_rows(point), *point.nearly_tight_rows]:
        if np.abs(row.value).max(initial=0) > settings.max_coefficient or not row.is_integral():
            continue
        slack = round(max(0.0, -point.violation(row)), SLACK_DIGITS)
        odd_variables = row.index[row.value % 2 == 1]
        columns = column_of_variable[odd_variables]
        num_bounds = np.count_nonzero(x[odd_variables] > 0.5)
        has_odd_rhs = int(row.rhs - num_bounds) % 2 == 1
        candidates.append(_ParityRow(row, slack, columns[columns != NO_COLUMN], has_odd_rhs))
    candidates.sort(key=lambda candidate: (candidate.slack, len(candidate.row.index)))

    distinct: dict[tuple[bytes, bool], _ParityRow] = {}
    for candidate in candidates:
        distinct.setdefault((candidate.odd_columns.tobytes(), candidate.has_odd_rhs), candidate)
    return list(distinct.values())[: settings.max_rows]


class _ParitySystem:
    """A linear system modulo 2, each of whose rows is a sum of some of the rows that it started with.

    Only rows without slack are added to others, so each row keeps the slack that it had at the start.
    """

    def __init__(self, rows: list[_ParityRow], fractionality: Floats) -> None:
        self.fractionality = fractionality
        self.slack = np.array([row.slack for row in rows])
        self.can_be_pivot = self.slack < MIN_VIOLATION
        # The three parts are views of one matrix, so that adding two rows is a single operation.
        num_columns = len(fractionality)
        self.matrix = np.zeros((len(rows), num_columns + len(rows) + 1), bool)
        self.has_odd_coefficient = self.matrix[:, :num_columns]
        self.has_member = self.matrix[:, num_columns:-1]
        self.has_odd_rhs = self.matrix[:, -1]
        for number, row in enumerate(rows):
            self.has_odd_coefficient[number, row.odd_columns] = True
            self.has_member[number, number] = True
            self.has_odd_rhs[number] = row.has_odd_rhs

    def eliminate(self, column: int) -> None:
        """Make the column even in all rows but one, if an unused row without slack can serve as the pivot."""
        odd_rows = np.flatnonzero(self.has_odd_coefficient[:, column])
        possible_pivots = odd_rows[self.can_be_pivot[odd_rows]]
        if len(possible_pivots):
            pivot = possible_pivots[0]
            self.can_be_pivot[pivot] = False
            self.matrix[odd_rows[odd_rows != pivot]] ^= self.matrix[pivot]

    def combinations(self, max_loss: float) -> Iterator[_Combination]:
        """Yield the sums that have an odd right-hand side and a loss below `max_loss`."""
        odd_rows = np.flatnonzero(self.has_odd_rhs)
        losses = self.slack[odd_rows] + self.has_odd_coefficient[odd_rows] @ self.fractionality
        is_violated = losses < max_loss
        for row, loss in zip(odd_rows[is_violated], losses[is_violated], strict=True):
            yield _Combination(np.flatnonzero(self.has_member[row]), loss)


def _zero_half_cut(rows: Sequence[Row], x: Floats) -> Row:
    """Return half the sum of the rows, rounded up. The flat array x decides where upper bounds are added first."""
    index, position = np.unique(np.concatenate([row.index for row in rows]), return_inverse=True)
    value = np.bincount(position, np.concatenate([row.value for row in rows]))
    rhs = sum(row.rhs for row in rows)

    needs_upper_bound = (value % 2 == 1) & (x[index] > 0.5)
    value[needs_upper_bound] -= 1
    rhs -= int(np.count_nonzero(needs_upper_bound))

    halved = np.ceil(value / 2)
    is_nonzero = halved != 0
    return Row(index[is_nonzero], halved[is_nonzero], float(np.ceil(rhs / 2)))
