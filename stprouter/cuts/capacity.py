"""The rows that keep the nets within the resources' capacity, for every program."""

import numpy as np
from numpy.typing import ArrayLike

from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import Indices, Ints
from stprouter.graph.problem import Problem


def limit_capacity(
    builder: ProgramBuilder,
    problem: Problem,
    limited: Indices,
    resource: Indices,
    column: Indices,
    amount: ArrayLike = 1,
) -> Ints:
    """Add a row for each of the sorted resources `limited`, and return these rows. `column[i]` takes `resource[i]`."""
    rows = builder.add_rows(-np.minimum(problem.graph.capacity[limited], problem.num_nets))
    counted, amount = np.isin(resource, limited), np.broadcast_to(amount, resource.shape)
    builder.add_entries(rows[np.searchsorted(limited, resource[counted])], column[counted], -amount[counted])
    return rows


def limit_scarce(
    builder: ProgramBuilder, problem: Problem, used: Indices, element: Indices, column: Indices
) -> tuple[Indices, Ints]:
    """The resources that would run out if all of `used` were taken, and their rows. `column[i]` takes `element[i]`."""
    _, wanted, sign = problem.incidence.of(used)
    scarce = np.flatnonzero(np.bincount(wanted[sign > 0], minlength=problem.num_slots) > problem.graph.capacity)
    position, resource, sign = problem.incidence.of(element)
    return scarce, limit_capacity(builder, problem, scarce, resource, column[position], sign)
