"""The cut pool, which holds all rows that were found and decides which of them are in the LP.

A row is active while it is in the LP. It ages in every round in which it is slack, and leaves the LP when it reaches
its age limit. It returns as soon as it is violated again. Its age limit doubles with each return, so that the rounds
cannot cycle.
"""

from collections.abc import Container, Hashable
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Floats, Ints, csr_offsets
from stprouter.cuts.rows import MIN_VIOLATION, Row


@dataclass(frozen=True)
class PoolSettings:
    """When rows leave the LP and the pool."""

    age_limit: int = 4  # A new row leaves the LP after it has been slack in so many consecutive rounds.
    max_nonzeros: int = 6_000_000  # When the pool reaches this size, its inactive rows are deleted.


DEFAULT_SETTINGS = PoolSettings()


@dataclass(slots=True)
class _PooledRow:
    row: Row
    age_limit: int
    age: int = 0  # The number of consecutive rounds in which the row has been slack.
    is_active: bool = True

    def reactivate(self) -> None:
        self.is_active = True
        self.age = 0
        self.age_limit *= 2


class CutPool:
    """A set of distinct rows, in the order in which they were found."""

    def __init__(self, settings: PoolSettings = DEFAULT_SETTINGS) -> None:
        self.settings = settings
        self._entries: dict[Hashable, _PooledRow] = {}

    def add(self, row: Row) -> bool:
        """Put the row into the LP. Return False if it is there already."""
        key = row.key()
        entry = self._entries.get(key)
        if entry is None:
            self._entries[key] = _PooledRow(row, self.settings.age_limit)
            return True
        if entry.is_active:
            return False
        entry.reactivate()
        return True

    def all_rows(self) -> list[Row]:
        """Return both the active and the inactive rows."""
        return [entry.row for entry in self._entries.values()]

    def active(self) -> list[Row]:
        """Return the rows that are in the LP."""
        return [entry.row for entry in self._entries.values() if entry.is_active]

    def keep_active(self, keys: Container[Hashable]) -> None:
        """Take all rows out of the LP except those with these keys. They return when they are violated."""
        for key, entry in self._entries.items():
            if key not in keys:
                entry.is_active = False

    def update(self, x: Floats) -> tuple[int, list[Row]]:
        """Age the active rows at the new LP solution x, and reactivate the rows that it violates.

        Return the number of reactivated rows, and all rows whose slack is less than 1. If the pool has reached
        `max_nonzeros`, its inactive rows are deleted.
        """
        rows = self.all_rows()
        if not rows:
            return 0, []
        offsets = csr_offsets([len(row.index) for row in rows])
        slacks = _slacks(rows, offsets, x)
        num_reactivated = 0
        for entry, slack in zip(self._entries.values(), slacks.tolist(), strict=True):
            if entry.is_active:
                entry.age = entry.age + 1 if slack > MIN_VIOLATION else 0
                entry.is_active = entry.age < entry.age_limit
            elif slack < -MIN_VIOLATION:
                entry.reactivate()
                num_reactivated += 1

        if offsets[-1] >= self.settings.max_nonzeros:
            self._entries = {key: entry for key, entry in self._entries.items() if entry.is_active}
        nearly_tight_rows = [rows[number] for number in np.flatnonzero(slacks < 1 - MIN_VIOLATION)]
        return num_reactivated, nearly_tight_rows


def _slacks(rows: list[Row], offsets: Ints, x: Floats) -> Floats:
    """Return the slack of each row at x. `offsets` says where each row starts among the nonzeros of all rows."""
    index = np.concatenate([row.index for row in rows])
    value = np.concatenate([row.value for row in rows])
    prefix_sums = np.concatenate([[0], np.cumsum(value * x.ravel()[index])])
    return np.diff(prefix_sums[offsets]) - [row.rhs for row in rows]
