"""Solve a small subtree of branch-and-cut as a sub-MIP, with the MIP solver's own branch-and-bound.

Each LP of our branch-and-cut costs a call of an external solver, so one call for a whole subtree is much faster. The
solver cannot call our separators. The sub-MIP is therefore the flow model of `flow_model.py`, which needs none.
"""

from collections.abc import Sequence

import numpy as np

from stprouter.backends.lp_solver import solve_program
from stprouter.base.arrays import Mask
from stprouter.cuts.rows import Row, restrict_rows
from stprouter.engine.methods.flow_model import FlowModel
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import ARTIFICIAL, Arcs
from stprouter.graph.problem import Problem

MAX_WEIGHT = 10**5  # With larger integer weights, the solver's tolerances could hide a better routing.


def allowed_arcs(problem: Problem, arcs: Sequence[Arcs], allowed: Mask) -> list[Arcs]:
    """Return for each net those of its arcs that need no variable outside `allowed[net, element]`."""
    result = []
    for net_arcs, is_allowed in zip(arcs, allowed, strict=True):
        is_kept = (net_arcs.edge == ARTIFICIAL) | is_allowed[net_arcs.edge]
        if problem.node_disjoint:
            is_kept &= is_allowed[net_arcs.head]
        result.append(net_arcs.where(is_kept))
    return result


def solve_sub_mip(
    state: SearchState, arcs: Sequence[Arcs], rows: Sequence[Row], target: float, solver: str, max_nodes: int
) -> bool:
    """Search for the cheapest routing that keeps to the arcs, satisfies the rows and costs at most `target`.

    A routing that is found is offered to `state`. Return whether the search was completed within `max_nodes` nodes, so
    that no better routing of this kind exists. If a weight exceeds `MAX_WEIGHT`, return False without a search.
    """
    if state.problem.weight.max(initial=0) > MAX_WEIGHT:
        return False
    model = FlowModel(state.problem, arcs, target)
    _add_lp_rows(model, rows)
    program = model.builder.build(drop_redundant=True)
    if (program.row_sizes == 0).any():  # Empty rows that hold have been dropped, so this one cannot be satisfied.
        return True

    with state.statistics.timing("subtrees", announce=False):
        solution = solve_program(program, solver, state.deadline, max_nodes)
    state.statistics.count("subtrees")
    if solution.status == "infeasible":
        return True
    routing = model.routing(solution.values)
    if routing is None:
        return False
    state.offer(routing)
    return solution.status == "optimal"


def _add_lp_rows(model: FlowModel, rows: Sequence[Row]) -> None:
    """Add rows of the cutting-plane LP to the flow model.

    The LP variable of an edge becomes the sum of the arcs along it, and that of a node the sum of the arcs into it.
    """
    problem = model.problem
    index_blocks = []
    column_blocks = []
    for net, (arcs, arc_variables) in enumerate(zip(model.arcs, model.arc_variables, strict=True)):
        has_edge = arcs.edge != ARTIFICIAL
        elements = np.concatenate([arcs.edge[has_edge], arcs.head]).astype(np.int64)
        index_blocks.append(net * problem.num_elements + elements)
        column_blocks.append(np.concatenate([arc_variables[has_edge], arc_variables]))
    # The LP variable index[i] has the flow model's variable column[i] as one of its terms.
    index = np.concatenate(index_blocks)
    column = np.concatenate(column_blocks)

    has_arc = np.zeros(problem.num_nets * problem.num_elements, bool)
    has_arc[index] = True
    for row in restrict_rows(rows, has_arc).values():
        in_row = np.isin(index, row.index)
        coefficients = row.value[np.searchsorted(row.index, index[in_row])]
        model.builder.add_entries(model.builder.add_rows([row.rhs]), column[in_row], coefficients)
