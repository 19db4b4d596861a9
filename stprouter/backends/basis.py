"""A simplex basis, and the MPS basis format in which CBC reads and writes it.

The LPs of a cutting-plane method differ in few rows. The dual simplex method therefore needs few pivots when it
starts from the basis of the previous LP (a warm start).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.backends.program import Program
from stprouter.base.arrays import Mask


@dataclass(frozen=True)
class Basis:
    """The status of each variable and each row of a program.

    In the MPS text, the variables are named x0, x1, ... and the rows r1, r2, ..., as in `pulp_model.py`.
    """

    basic: Mask  # For each variable, whether it is basic.
    at_upper_bound: Mask  # For each variable, whether it is nonbasic at 1. Other nonbasic variables are at 0.
    tight: Mask  # For each row, whether its slack is nonbasic, so that it holds with equality.

    @classmethod
    def from_mps(cls, text: str, program: Program) -> Basis:
        """Return the basis of `program` that the text describes. Raise ValueError or IndexError if it is malformed."""
        basic = np.zeros(program.num_variables, bool)
        at_upper_bound = np.zeros(program.num_variables, bool)
        tight = np.zeros(program.num_rows, bool)
        for line in text.splitlines():
            kind, *names = line.split()
            if kind in ("XL", "XU"):
                basic[int(names[0][1:])] = True
                tight[int(names[1][1:]) - 1] = True
            elif kind == "UL":
                at_upper_bound[int(names[0][1:])] = True
        return cls(basic, at_upper_bound, tight)

    def to_mps(self) -> str:
        """Return the basis in the MPS basis format.

        The format pairs each basic variable with a tight row. If their numbers differ, the surplus is left out, and
        CBC repairs the basis.
        """
        lines = ["NAME"]
        for column, row in zip(np.flatnonzero(self.basic), np.flatnonzero(self.tight), strict=False):
            lines.append(f" XL x{column:<7}  r{row + 1}")
        for column in np.flatnonzero(self.at_upper_bound):
            lines.append(f" UL x{column:<7}  _dummy_")
        lines.append("ENDATA")
        return "\n".join(lines) + "\n"
