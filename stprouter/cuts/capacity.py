"""The capacity constraints, which the cutting-plane LP, the flow models and the Dantzig-Wolfe master LP share.

For each resource r, the total use by all nets is at most the capacity c(r). A `Program` has only rows of the sense >=,
so each constraint is stored negated. Its dual value is then the Lagrangian multiplier of the resource.
"""

import numpy as np
from numpy.typing import ArrayLike

from stprouter.backends.program import Label, ProgramBuilder
from stprouter.base.arrays import Indices, Ints
from stprouter.graph.problem import Problem


def add_capacity_rows(
    builder: ProgramBuilder,
    problem: Problem,
    constrained: Indices,
    resource: Indices,
    column: Indices,
    amount: ArrayLike = 1,
) -> Ints:
    """Add a capacity constraint for each of the sorted resources `constrained`, and return the numbers of these rows.

    The variable `column[i]` uses `amount[i]` units of `resource[i]`. Uses of other resources are ignored. A capacity
    above the number of nets is lowered to that number.
    """
    capacity = np.minimum(problem.graph.capacity[constrained], problem.num_nets)
    rows = builder.add_rows(-capacity, label=Label("capacity", places=(constrained,)))
    amounts = np.broadcast_to(amount, resource.shape)
    has_row = np.isin(resource, constrained)
    row_of_use = rows[np.searchsorted(constrained, resource[has_row])]
    builder.add_entries(row_of_use, column[has_row], -amounts[has_row])
    return rows


def add_scarce_capacity_rows(
    builder: ProgramBuilder, problem: Problem, possible_uses: Indices, element: Indices, column: Indices
) -> tuple[Indices, Ints]:
    """Add capacity constraints for just those resources that could be overused.

    `possible_uses` lists each element once for every net that may use it. The variable `column[i]` uses `element[i]`.
    Return the resources that were given a constraint, and the numbers of their rows.
    """
    _, needed, needed_amount = problem.incidence.of(possible_uses)
    max_demand = np.bincount(needed[needed_amount > 0], minlength=problem.num_resource_indices)
    scarce = np.flatnonzero(max_demand > problem.graph.capacity)
    position, resource, amount = problem.incidence.of(element)
    rows = add_capacity_rows(builder, problem, scarce, resource, column[position], amount)
    return scarce, rows
