"""A simplex basis, in the MPS form that CBC reads and writes. An LP that starts from the last one's takes few steps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stprouter.backends.program import Program
from stprouter.base.arrays import Mask


class Basis(NamedTuple):
    basic: Mask  # over the variables
    upper: Mask  # over the variables: at 1, and not basic
    tight: Mask  # over the rows: not basic

    @classmethod
    def read(cls, text: str, program: Program) -> Basis:
        basis = cls(*(np.zeros(len(own), bool) for own in (program.cost, program.cost, program.right)))
        for kind, *names in map(str.split, text.splitlines()):
            if kind in ("XL", "XU"):
                basis.basic[int(names[0][1:])] = basis.tight[int(names[1][1:]) - 1] = True
            elif kind == "UL":
                basis.upper[int(names[0][1:])] = True
        return basis

    def text(self) -> str:
        """The format pairs variables with rows. Where their counts differ, CBC mends what is left over."""
        pairs = zip(np.flatnonzero(self.basic), np.flatnonzero(self.tight), strict=False)
        lines = [f" XL {f'x{column}':<8}  r{row + 1}" for column, row in pairs]
        lines += [f" UL {f'x{column}':<8}  _dummy_" for column in np.flatnonzero(self.upper)]
        return "\n".join(["NAME", *lines, "ENDATA", ""])
