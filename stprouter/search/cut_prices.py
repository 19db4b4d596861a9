"""Prices for the cut relaxation, from its compact form: a flow to each sink, within the net's own x.

Simplex takes minutes on it, so a first-order method (PDLP) solves it. Its answer only steers: the bound comes
from the nets' own LPs at these prices.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from stprouter.model.graph import Floats, Mask, Problem
from stprouter.model.program import Program, ProgramBuilder
from stprouter.search.clock import Clock, interrupting
from stprouter.search.flows import conserve
from stprouter.search.reduction import NONE, all_arcs

TOLERANCE = 1e-6
MAX_SIZE = 1_500_000  # sinks x arcs


class CompactCuts:
    def __init__(self, problem: Problem, allowed: Mask) -> None:
        self.problem, self.allowed, builder = problem, allowed, ProgramBuilder()
        element, column = np.flatnonzero(allowed) % problem.size, np.cumsum(allowed).reshape(allowed.shape) - 1
        used = builder.variables(problem.weight[element] / problem.scale)
        self.resources = np.arange(problem.size)[problem.resources]
        counted = np.isin(element, self.resources)
        self.limits = builder.rows(-np.minimum(problem.graph.capacity[self.resources], problem.nets))
        builder.put(self.limits[element[counted] - self.resources[0]], used[counted], -1)
        for net in range(problem.nets):
            arcs = all_arcs(problem, net)
            for sink in problem.pins(net)[1:]:
                flow = builder.variables(np.zeros(len(arcs.head)))
                conserve(builder, arcs.tail, arcs.head, flow, sink)
                for taken in (arcs.link, arcs.head)[: 1 + problem.node_disjoint]:
                    own, place = np.unique(taken[taken != NONE], return_inverse=True)
                    rows = builder.rows(np.zeros(len(own)))
                    builder.put(rows, column[net, own], 1)
                    builder.put(rows[place], flow[taken != NONE], -1)
        self.program = builder.build()

    def solve(self, clock: Clock) -> tuple[Floats, Floats] | None:
        """The prices and the point, or None if PDLP has no answer."""
        from ortools.linear_solver.python import model_builder_helper as helper

        solver = helper.ModelSolverHelper("pdlp")
        criteria = f"eps_optimal_absolute: {TOLERANCE} eps_optimal_relative: {TOLERANCE}"
        solver.set_solver_specific_parameters(
            f"termination_criteria {{simple_optimality_criteria {{{criteria}}}}}"
        )
        with interrupting(clock, solver.interrupt_solve):
            solver.solve(_model(helper.ModelBuilderHelper(), self.program))
        clock.check()
        if solver.status() != helper.SolveStatus.OPTIMAL:
            return None
        price, x = np.zeros(self.problem.size), np.zeros(self.allowed.shape)
        price[self.resources] = np.maximum(solver.dual_values()[self.limits], 0) * self.problem.scale
        x[self.allowed] = solver.variable_values()[: self.allowed.sum()]
        return price, x


def _model(model: Any, program: Program) -> Any:
    count = len(program.cost)
    model.add_var_array_with_bounds(np.zeros(count), np.ones(count), np.zeros(count, bool), "")
    model.set_objective_coefficients(list(range(count)), program.cost.tolist())
    for columns, values, right, equal in program.rows():
        row = model.add_linear_constraint()
        model.set_constraint_lower_bound(row, right)
        model.set_constraint_upper_bound(row, right if equal else np.inf)
        for column, value in zip(columns, values, strict=True):
            model.add_term_to_constraint(row, column, value)
    return model
