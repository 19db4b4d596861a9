"""Relaxations in compact form, where a separation routine's tables are variables and no rows need be found.

Simplex takes minutes on these, so a first-order method (PDLP) solves them. Bounds are recomputed from its duals.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from stprouter.backends.program import Program, ProgramBuilder
from stprouter.backends.pulp_model import Solution
from stprouter.base.arrays import Floats, Ints
from stprouter.base.deadline import Deadline, interrupting
from stprouter.cuts.capacity import limit_scarce
from stprouter.cuts.lp import variables_of
from stprouter.cuts.planar_dual import ABSENT, dual_of
from stprouter.cuts.separators.planar_partition import is_exact
from stprouter.cuts.separators.region_partition import open_nets
from stprouter.engine.methods.flow_model import conserve
from stprouter.graph.arcs import NONE, all_arcs
from stprouter.graph.problem import Problem
from stprouter.steiner.future_costs import sink_counts
from stprouter.steiner.subsets import make_subset_family, merge_count, subset_count, subset_masks

TOLERANCE = 1e-6  # of PDLP, absolute and relative
MAX_SIZE = 1_500_000  # rows, roughly


class Compact(NamedTuple):
    bound: float  # valid, however inexact the solver was
    price: Floats
    x: Floats  # [net, element]
    complete: bool  # x satisfies every row of the relaxation, within the tolerance


def solve_compact(problem: Problem, level: str, deadline: Deadline) -> Compact | None:
    """The `cut` or the `partition` relaxation; the latter for the nets on the rim. None if it is too large."""
    sinks = sink_counts(problem)
    tabled = [level == "partition" and count > 1 and is_exact(problem, net) for net, count in enumerate(sinks)]
    layers = sum(
        merge_count(n, True) // 4 + subset_count(n, True) if own else n for n, own in zip(sinks, tabled, strict=True)
    )
    if layers * len(problem.tail) > MAX_SIZE:
        return None
    allowed, builder = variables_of(problem), ProgramBuilder()
    element, column = np.flatnonzero(allowed) % problem.num_elements, np.cumsum(allowed).reshape(allowed.shape) - 1
    used = builder.add_variables(problem.weight[element] / problem.typical_weight)
    resources, limits = limit_scarce(builder, problem, element, element, used)
    for net in range(problem.num_nets):
        (_add_tables if tabled[net] else _add_flows)(builder, problem, net, column[net])
    program = builder.build()
    solution = _solve(program, deadline)
    if solution.duals is None:
        return None
    price, x = np.zeros(problem.num_slots), np.zeros(allowed.shape)
    price[resources] = np.maximum(solution.duals[limits], 0) * problem.typical_weight
    x[allowed] = solution.values[used]
    complete = level == "cut" or not open_nets(problem)
    return Compact(solution.bound(program) * problem.typical_weight * (1 - 1e-12), price, x, complete)


def _add_flows(builder: ProgramBuilder, problem: Problem, net: int, x: Ints) -> None:
    """All Steiner cuts hold if a unit of flow to each sink fits within x."""
    arcs = all_arcs(problem, net)
    for sink in problem.pins(net)[1:]:
        flow = builder.add_variables(np.zeros(len(arcs.head)))
        conserve(builder, arcs.tail, arcs.head, flow, sink)
        for taken in (arcs.edge, arcs.head)[: 1 + problem.node_disjoint]:
            own, place = np.unique(taken[taken != NONE], return_inverse=True)
            rows = builder.add_rows(np.zeros(len(own)))
            builder.add_entries(rows, x[own], 1)
            builder.add_entries(rows[place], flow[taken != NONE], -1)


def _add_tables(builder: ProgramBuilder, problem: Problem, net: int, x: Ints) -> None:
    """All Steiner partitions hold if x passes the program of planar_partition.py.

    An entry of its table is at most its number of gaps, so the variable is the share of that.
    """
    dual = dual_of(problem, net)
    masks = subset_masks(dual.gaps - 1, True)
    table = builder.add_variables(np.zeros(len(masks) * dual.nodes)).reshape(len(masks), dual.nodes)
    sizes = [mask.bit_count() for mask in masks]
    tail, head = np.repeat(np.arange(dual.nodes), np.diff(dual.graph.arc_start)), dual.graph.head
    element = dual.element[dual.graph.edge]
    present = np.isin(element, all_arcs(problem, net).edge) & (element != ABSENT)
    for state, (mask, size) in enumerate(zip(masks, sizes, strict=True)):
        rows = builder.add_rows(np.zeros(len(tail)))
        builder.add_entries(rows, table[state, tail], size)
        builder.add_entries(rows, table[state, head], -size)
        builder.add_entries(rows[present], x[element[present]], 1)
        if size == 1:
            builder.add_entries(builder.add_rows([0]), table[state, state], -1)
        if mask & 1:  # the trees whose last gap is the one after this interval
            builder.add_entries(builder.add_rows([1]), table[state, size], 1)
    for one, other, union in make_subset_family(dual.gaps - 1, True).merges.tolist():
        if one < other:
            rows = builder.add_rows(np.zeros(dual.nodes))
            for state, sign in ((one, 1), (other, 1), (union, -1)):
                builder.add_entries(rows, table[state], sign * sizes[state])


def _solve(program: Program, deadline: Deadline) -> Solution:
    from ortools.linear_solver.python import model_builder_helper as helper

    solver = helper.ModelSolverHelper("pdlp")
    criteria = f"eps_optimal_absolute: {TOLERANCE} eps_optimal_relative: {TOLERANCE}"
    solver.set_solver_specific_parameters(f"termination_criteria {{simple_optimality_criteria {{{criteria}}}}}")
    with interrupting(deadline, solver.interrupt_solve):
        solver.solve(_model(helper.ModelBuilderHelper(), program, deadline))
    deadline.check()
    if solver.status() != helper.SolveStatus.OPTIMAL:
        return Solution("stopped", np.zeros(len(program.cost)), None)
    return Solution("optimal", solver.variable_values(), solver.dual_values())


def _model(model: Any, program: Program, deadline: Deadline) -> Any:
    count = len(program.cost)
    model.add_var_array_with_bounds(np.zeros(count), np.ones(count), np.zeros(count, bool), "")
    model.set_objective_coefficients(list(range(count)), program.cost.tolist())
    for columns, values, right, equal in program.rows():
        row = model.add_linear_constraint()
        model.set_constraint_lower_bound(row, right)
        model.set_constraint_upper_bound(row, right if equal else np.inf)
        for column, value in zip(columns, values, strict=True):
            model.add_term_to_constraint(row, column, value)
    deadline.check()
    return model
