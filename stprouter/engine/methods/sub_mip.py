"""A small subtree of branch-and-cut, handed to the solver's own branch-and-bound.

Every LP costs a process start, so that is much faster. Flow rows stand in for the cuts that it can't separate.
"""

from collections.abc import Sequence

import numpy as np

from stprouter.backends.lp_solver import solve_program
from stprouter.base.arrays import Mask, concatenate_ints
from stprouter.cuts.lp import restricted
from stprouter.cuts.rows import Row
from stprouter.engine.methods.flow_model import FlowModel
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import NONE, Arcs

MAX_WEIGHT = 10**5  # in units; with finer weights, the solver's tolerances could hide a better routing


def arcs_within(arcs: Sequence[Arcs], allowed: Mask, node_disjoint: bool) -> list[Arcs]:
    return [
        own.where(((own.edge == NONE) | mask[own.edge]) & (mask[own.head] | (not node_disjoint)))
        for own, mask in zip(arcs, allowed, strict=True)
    ]


def close_subtree(
    state: SearchState, arcs: Sequence[Arcs], rows: Sequence[Row], target: float, solver: str, max_nodes: int
) -> bool:
    """Whether it was searched through: the ledger then has its best routing of cost at most `target`."""
    problem = state.problem
    if problem.weight.max(initial=0) > MAX_WEIGHT:
        return False
    model = FlowModel(problem, arcs, target)
    # Each arc counts for its edge, and with layers for the node that it enters too.
    base = concatenate_ints(np.full(len(own.head), net * problem.num_elements) for net, own in enumerate(arcs)).astype(
        np.int64
    )
    link, head, used = (
        concatenate_ints(own.edge for own in arcs),
        concatenate_ints(own.head for own in arcs),
        concatenate_ints(model.used),
    )
    index = np.concatenate([(base + link)[link != NONE], base + head])
    column = np.concatenate([used[link != NONE], used])
    allowed = np.isin(np.arange(problem.num_nets * problem.num_elements), index)
    for row in restricted(rows, allowed).values():
        found = np.flatnonzero(np.isin(index, row.index))
        value = row.value[np.searchsorted(row.index, index[found])]
        model.builder.add_entries(model.builder.add_rows([row.rhs]), column[found], value)
    program = model.builder.build(drop_idle=True)
    if (np.diff(program.row_start) == 0).any():  # a row that is left with no variable can't be met
        return True
    with state.statistics.timing("subtrees", announce=False):
        solution = solve_program(program, solver, state.deadline, max_nodes)
    state.statistics.count("subtrees")
    if solution.status == "infeasible":
        return True
    if routing := model.routing(solution.values):
        state.offer(routing)
    return bool(routing) and solution.status == "optimal"
