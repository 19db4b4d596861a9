"""The cut pool. A row leaves the LP when it has long been idle, and returns when it is violated."""

from collections.abc import Hashable

import numpy as np

from stprouter.base.arrays import Floats, csr_offsets
from stprouter.cuts.rows import MIN_VIOLATION, Row

PATIENCE = 4  # LPs in which a row may be slack; it doubles with each return, so that rounds can't cycle
MAX_ENTRIES = 6_000_000  # past which the rows outside the LP are forgotten


class CutPool:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.number: dict[Hashable, int] = {}
        self.patience: list[int] = []
        self.life: list[int] = []  # LPs that the row may yet be slack in; 0 outside the LP

    def add(self, row: Row) -> bool:
        """Put a row in the LP. Returns whether it is new there."""
        number = self.number.setdefault(row.key(), len(self.rows))
        if number == len(self.rows):
            self.rows.append(row)
            self.patience.append(PATIENCE // 2)
            self.life.append(0)
        return self._wake(number)

    def active(self) -> list[Row]:
        return [row for row, life in zip(self.rows, self.life, strict=True) if life]

    def review(self, x: Floats) -> tuple[int, list[Row]]:
        """Age the rows at a new LP point. Returns how many came back, and the rows with a slack below 1."""
        if not self.rows:
            return 0, []
        index, value, right = zip(*self.rows, strict=True)
        sums = np.concatenate([[0], np.cumsum(np.concatenate(value) * x.ravel()[np.concatenate(index)])])
        slack = np.diff(sums[csr_offsets([len(own) for own in index])]) - right
        for number, spare in enumerate(slack.tolist()):
            if self.life[number]:
                self.life[number] = self.life[number] - 1 if spare > MIN_VIOLATION else self.patience[number]
        back = sum(self._wake(number) for number in np.flatnonzero(slack < -MIN_VIOLATION).tolist())
        tight = [self.rows[number] for number in np.flatnonzero(slack < 1 - MIN_VIOLATION)]
        if len(sums) > MAX_ENTRIES:
            self._forget()
        return back, tight

    def _wake(self, number: int) -> bool:
        if self.life[number]:
            return False
        self.life[number] = self.patience[number] = 2 * self.patience[number]
        return True

    def _forget(self) -> None:
        kept = np.flatnonzero(self.life).tolist()
        self.rows = [self.rows[number] for number in kept]
        self.patience, self.life = ([own[number] for number in kept] for own in (self.patience, self.life))
        self.number = {row.key(): number for number, row in enumerate(self.rows)}
