"""The LP that mixes whole trees, kept in memory in GLOP: branching solves it hundreds of times with small changes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.graph.problem import Problem

SETTINGS = "use_preprocessing: false use_scaling: false"  # which would lose the warm start
FINE = 10  # for a unit of overuse, or a net with no tree: in costs of the whole box


class Column(NamedTuple):
    net: int
    tree: Ints
    takes: Mask  # over the resources
    variable: Any


class TreeMaster:
    def __init__(self, problem: Problem) -> None:
        from ortools.linear_solver import pywraplp

        self.problem, self.solver = problem, pywraplp.Solver.CreateSolver("GLOP")
        self.choices = [self._row(1, 1, 1) for _ in range(problem.num_nets)]
        self.limits = [self._row(-np.inf, room, -1) for room in problem.graph.capacity[problem.resources].tolist()]
        self.columns: dict[tuple[int, bytes], Column] = {}
        self.closed: set[int] = set()
        self.dual = False  # whether trees were closed last, rather than added

    def add(self, net: int, tree: Ints) -> bool:
        """Returns whether it is new."""
        if (key := (net, np.sort(tree).tobytes())) in self.columns:
            return False
        variable, use = self.solver.NumVar(0, np.inf, ""), self.problem.usage(tree)
        self.solver.Objective().SetCoefficient(variable, float(self.problem.weight[tree].sum()))
        for row in [self.choices[net], *(self.limits[resource] for resource in np.flatnonzero(use))]:
            row.SetCoefficient(variable, 1)
        self.columns[key], self.dual = Column(net, tree, use > 0, variable), False
        return True

    def bar(self, barred: Mask) -> None:
        columns = list(self.columns.values())
        hit = np.array([own.takes for own in columns], bool) & barred[[own.net for own in columns]]
        closed = set(np.flatnonzero(hit.any(axis=1)).tolist())
        for at in sorted(closed ^ self.closed):
            columns[at].variable.SetUb(0 if at in closed else np.inf)
        self.closed, self.dual = closed, True

    def solve(self) -> float:
        """NaN if GLOP fails."""
        self.solver.SetSolverSpecificParametersAsString(f"{SETTINGS} use_dual_simplex: {self.dual}")
        return float(self.solver.Objective().Value()) if self.solver.Solve() == self.solver.OPTIMAL else np.nan

    def duals(self) -> tuple[Floats, Floats]:
        """The prices, and for each net what a tree may cost at them to improve the mix."""
        price, worth = (np.array([row.dual_value() for row in rows]) for rows in (self.limits, self.choices))
        return np.maximum(0, -price), worth

    def use(self) -> Floats:
        """[net, resource]"""
        use = np.zeros((len(self.choices), len(self.limits)))
        for column in self.columns.values():
            if share := column.variable.solution_value():
                use[column.net] += share * column.takes
        return use

    def _row(self, low: float, high: float, sign: int) -> Any:
        row, relief = self.solver.Constraint(low, high), self.solver.NumVar(0, np.inf, "")
        row.SetCoefficient(relief, sign)
        self.solver.Objective().SetCoefficient(relief, FINE * (self.problem.max_cost + 1))
        return row
