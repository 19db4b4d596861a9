"""The LP over the nets' elements, and the rounds of separation that tighten it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import compress, groupby
from typing import Any, NamedTuple

import numpy as np

from stprouter.backends.basis import Basis
from stprouter.backends.lp_solver import solve_program
from stprouter.backends.program import ProgramBuilder
from stprouter.backends.pulp_model import SolverError
from stprouter.base.arrays import Floats, Indices, Mask
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.cuts.capacity import limit_scarce
from stprouter.cuts.classes import CutClass
from stprouter.cuts.initial_cuts import ring_cuts, straight_cuts
from stprouter.cuts.pool import CutPool
from stprouter.cuts.rows import MIN_VIOLATION, ZERO, FractionalPoint, Row
from stprouter.graph.arcs import NONE, Arcs, all_arcs
from stprouter.graph.problem import Problem

PENALTY = 300  # on the artificial variable, in costs of the whole box
RINGS = 120  # first cuts for a net, from the costs
FEW = 4  # rows, below which the classes of the next turn run too


class Vertex(NamedTuple):
    """A basis in terms that outlast the LP's rows and variables."""

    basic: Indices  # variables, counted over all nets and elements
    upper: Indices
    resources: Indices  # whose rows are tight
    rows: set[Hashable]  # the keys of the other tight rows


class LPSolution(NamedTuple):
    x: Floats  # [net, element]
    bound: float  # valid, whatever the solver's errors
    value: float  # the cost of x
    reduced_costs: Floats  # [net, element]: what setting it to 1 adds to the bound, at least
    multipliers: Floats  # the duals of the capacities
    feasible: bool  # x satisfies all rows
    entries: int  # of the LP, as a measure of the work


def variables_of(problem: Problem, arcs: Sequence[Arcs] | None = None) -> Mask:
    """[net, element]: the variables for these arcs, by default all."""
    allowed = np.zeros((problem.num_nets, problem.num_elements), bool)
    for net, own in enumerate(arcs or (all_arcs(problem, net) for net in range(problem.num_nets))):
        allowed[net, own.edge[own.edge != NONE]] = True
        allowed[net, own.head] = problem.node_disjoint
    return allowed


class CuttingPlaneLP:
    def __init__(
        self, problem: Problem, classes: Sequence[CutClass], solver: str, statistics: Statistics, seed: int = 0
    ) -> None:
        self.problem, self.classes, self.solver, self.statistics = problem, classes, solver, statistics
        self.pool, self.rng = CutPool(), np.random.default_rng(seed)
        self.memo: dict[Hashable, Any] = {}
        self.core_point: Floats | None = None
        self.solves = 0
        self.vertex: Vertex | None = None  # of the last LP

    def add(self, name: str, rows: Iterable[Row]) -> int:
        added = sum(map(self.pool.add, rows))
        self.statistics.count_cuts(name, added)
        return added

    def add_initial_cuts(self, allowed: Mask, price: Floats | None, deadline: Deadline) -> None:
        problem = self.problem
        for net in range(problem.num_nets):
            deadline.check()
            self.add("cut", straight_cuts(problem, net))
            cost = problem.weight if price is None else problem.weights_with_multipliers(price)
            self.add("cut", ring_cuts(problem, net, cost, allowed[net], RINGS))

    def solve(self, allowed: Mask, deadline: Deadline, fixed: Sequence[Row] = ()) -> LPSolution:
        """An artificial variable can stand in for all wire, so there always is an optimum, and duals with it."""
        problem, builder = self.problem, ProgramBuilder()
        index, scale = np.flatnonzero(allowed), problem.typical_weight
        element, column = index % problem.num_elements, np.cumsum(allowed) - 1
        builder.add_variables(problem.weight[element] / scale)
        artificial = builder.add_variables(np.array([PENALTY * (problem.max_cost / scale + 1)]))
        scarce, limits = limit_scarce(builder, problem, element, element, np.arange(len(element)))
        if rows := restricted([*self.pool.active(), *fixed], allowed):
            indices, values, rights = zip(*rows.values(), strict=True)
            numbers = builder.add_rows(rights)
            owners = np.repeat(numbers, [len(own) for own in indices])
            builder.add_entries(owners, column[np.concatenate(indices)], np.concatenate(values))
            builder.add_entries(numbers, artificial, np.maximum(rights, 0))
        program = builder.build()
        with self.statistics.timing("LP", announce=False):
            index = np.append(index, -1)  # the artificial variable
            solution = solve_program(program, self.solver, deadline, start=self._start(index, scarce, rows))
        if basis := solution.basis:
            tight = set(compress(rows, basis.tight[len(scarce) :]))
            self.vertex = Vertex(index[basis.basic], index[basis.upper], scarce[basis.tight[limits]], tight)
        self.statistics.count("lp_solves")
        self.solves += 1
        if solution.status != "optimal":
            raise SolverError(f"{self.solver} did not solve an LP that has an optimum")
        x, forced, price = np.zeros(allowed.shape), np.zeros(allowed.shape), np.zeros(problem.num_slots)
        missing = solution.values[-1]
        x[allowed] = np.clip(solution.values[:-1] / max(ZERO, 1 - missing), 0, 1)
        if solution.duals is not None:
            duals = np.maximum(solution.duals, 0)
            forced[allowed] = np.maximum(program.reduced_costs(duals)[:-1] - ZERO, 0) * scale
            price[scarce] = duals[limits] * scale
        value, bound = float((x @ problem.weight).sum()), solution.bound(program) * scale
        return LPSolution(x, bound - 1e-12 * abs(bound), value, forced, price, missing < ZERO, len(program.value))

    def _start(self, index: Indices, scarce: Indices, rows: Iterable[Hashable]) -> Basis | None:
        if (last := self.vertex) is None:
            return None
        tight = np.append(np.isin(scarce, last.resources), [key in last.rows for key in rows]).astype(bool)
        return Basis(np.isin(index, last.basic), np.isin(index, last.upper), tight)

    def separate(self, x: Floats, allowed: Mask, deadline: Deadline) -> int:
        """Add rows that cut off x. Returns how many."""
        added, known = self.pool.review(x)
        point = FractionalPoint(self.problem, x, allowed, self.rng, deadline.check, known, self.core_point, self.memo)
        for turn, classes in groupby(self.classes, key=lambda own: own.priority):
            if turn and added >= FEW:
                break
            for own in classes:
                with self.statistics.timing(own.name, announce=False):
                    rows = [row for row in own.separate(point) if point.violation(row) > MIN_VIOLATION]
                added += self.add(own.name, rows)
        return added


def restricted(rows: Iterable[Row], allowed: Mask) -> dict[Hashable, Row]:
    """The rows on these variables alone, without repeats and those that say nothing, by the whole row's key."""
    distinct: dict[Hashable, tuple[Hashable, Row]] = {}
    flat = allowed.ravel()
    for whole in rows:
        kept = flat[whole.index]
        row = Row(whole.index[kept], whole.value[kept], whole.rhs)
        if row.rhs > 0 or row.value[row.value < 0].sum() < row.rhs:
            distinct.setdefault(row.key(), (whole.key(), row))
    return dict(distinct.values())
