"""The rows that keep the nets within the resources' capacity, for every program."""

import numpy as np
from numpy.typing import NDArray

from stprouter.model.graph import Ints, Problem
from stprouter.model.program import ProgramBuilder

Indices = NDArray[np.integer]


def limit_capacity(
    builder: ProgramBuilder, problem: Problem, limited: Indices, element: Indices, column: Indices
) -> Ints:
    """Add a row for each of the sorted elements `limited`, and return these rows. `column[i]` uses `element[i]`."""
    rows = builder.rows(-np.minimum(problem.graph.capacity[limited], problem.nets))
    counted = np.isin(element, limited)
    builder.put(rows[np.searchsorted(limited, element[counted])], column[counted], -1)
    return rows
