"""The tree relaxation: each net is a mix of whole trees.

Prices bound it from below. The trees met on the way are mixed by an LP, which bounds it from above, and whose
duals lead to the trees that are still missing.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from stprouter.backends.lp_solver import solve_program
from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import Floats, Ints
from stprouter.base.deadline import Deadline
from stprouter.base.threads import Threads
from stprouter.cuts.capacity import limit_scarce
from stprouter.cuts.rows import ZERO
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Trees
from stprouter.steiner.future_costs import SUBSET_SINKS, make_future_costs

CLIMBS, CLIMB_STEPS, CLIMB_TICKS = 5, 100, 1_000_000  # of pricing before the first mix
FIRST_STEPS, FIRST_TICKS, MOST_TICKS, GROWTH = 200, 500_000, 4_000_000, 1.5  # of pricing between two mixes
COLUMNS = 150  # the trees of one net that the LP takes, the cheapest at the prices
PULLS = (0.02, 0.1, 0.3, 1.0)  # shares of the LP's duals in the prices at which new trees are sought
OVERUSE = 10  # what the LP pays for a unit of overuse, in the highest price
MIXES = 8  # LPs between two turns of pricing
SUBSET_JOINS = 2_000_000  # up to which trees are the cheapest ones, which the upper bound needs to close
STALLS, GAIN = 8, 1e-4  # rounds without a gain, in typical weights, after which it ends


class DantzigWolfe:
    """The ledger is only read: the prices' bound may lie above the relaxation that was asked for."""

    def __init__(self, state: SearchState, solver: str, deadline: Deadline, threads: Threads) -> None:
        self.problem, self.statistics = state.problem, state.statistics
        self.solver, self.deadline, self.threads = solver, deadline, threads
        self.price = np.zeros(self.problem.num_slots)
        self.low, self.high = -math.inf, math.inf
        self.columns: list[dict[bytes, Ints]] = [{} for _ in range(self.problem.num_nets)]
        self.wanted: deque[tuple[int, Ints]] = deque(maxlen=COLUMNS * self.problem.num_nets)
        self.mix: list[tuple[int, Ints, float]] = []  # (net, tree, its share)

    def rounds(self) -> Iterator[None]:
        """Narrow `low` and `high`, with a pause after each change."""
        problem = self.problem
        with self.statistics.timing("prices"):
            subsets = max(SUBSET_SINKS, int(math.log(SUBSET_JOINS / problem.num_nodes, 3)))
            future_costs = make_future_costs(problem, problem.weight, self.threads.map, subsets)
            search = LagrangianDual(problem, future_costs, self.deadline, self.threads)
        for _ in range(CLIMBS):
            with self.statistics.timing("prices"):
                search.run_volume_algorithm(CLIMB_STEPS, problem.max_cost, CLIMB_TICKS)
                self._certify(search.multipliers)
            yield
        work, stalls = float(min(FIRST_TICKS, FIRST_STEPS * search.work_per_iteration)), 0
        while stalls < STALLS:
            before = self.low, self.high
            with self.statistics.timing("prices"):
                search.refine(problem.max_cost, work, self.deadline)
                self._certify(search.multipliers)
            yield
            for _ in range(0 if problem.has_small_nets else MIXES):  # there the LP would be huge, and far from closing
                with self.statistics.timing("mixing trees"):
                    self._mix(search)
                yield
            gain = max(self.low - before[0], before[1] - self.high if self.high < math.inf else 0)
            work, stalls = min(MOST_TICKS, GROWTH * work), 0 if gain > GAIN * problem.typical_weight else stalls + 1

    def point(self) -> Floats | None:
        """[net, element]: the best mix."""
        x = np.zeros((self.problem.num_nets, self.problem.num_elements))
        for net, tree, share in self.mix:
            x[net, tree] += share
        return x if self.mix else None

    def _certify(self, price: Floats) -> None:
        prices = evaluate_bound(self.problem, price, self.deadline, self.threads)
        if prices.bound > self.low:
            self.low, self.price = prices.bound, prices.multipliers

    def _collect(self, search: LagrangianDual) -> list[tuple[int, Ints]]:
        """The trees for the LP: those of the last mix, those that its duals asked for, and the cheapest."""
        for net, tree in _drain(search):
            self.columns[net].setdefault(tree.tobytes(), tree)
        cost = self.problem.weights_with_multipliers(self.price)
        for net, own in enumerate(self.columns):
            self.columns[net] = dict(sorted(own.items(), key=lambda entry: cost[entry[1]].sum())[:COLUMNS])
        for net, tree in [*self.wanted, *(entry[:2] for entry in self.mix)]:
            self.columns[net][tree.tobytes()] = tree
        return [(net, tree) for net, own in enumerate(self.columns) for tree in own.values()]

    def _mix(self, search: LagrangianDual) -> None:
        problem, builder = self.problem, ProgramBuilder()
        chosen = self._collect(search)
        trees = Trees.of([tree for _, tree in chosen])
        column, scale = trees.net_of_elements(), problem.typical_weight
        shares = builder.add_variables(np.bincount(column, problem.weight[trees.elements], len(chosen)) / scale)
        nets = np.array([net for net, _ in chosen])
        builder.add_entries(builder.add_rows(np.ones(problem.num_nets), equal=True)[nets], shares, 1)
        users = np.unique(nets[column] * problem.num_elements + trees.elements) % problem.num_elements
        scarce, limits = limit_scarce(builder, problem, users, trees.elements, column)
        fine = OVERUSE * (1 + self.price.max() / scale) * problem.num_nets
        builder.add_entries(limits, builder.add_variables(np.full(len(scarce), fine)), problem.num_nets)
        program = builder.build()
        solution = solve_program(program, self.solver, self.deadline)
        self.statistics.count("lp_solves")
        if solution.status != "optimal":
            return
        self.mix = [(*entry, share) for entry, share in zip(chosen, solution.values, strict=False) if share > 0]
        if solution.values[len(chosen) :].sum() < ZERO:
            self.high = min(self.high, float(program.cost @ solution.values) * scale)
        if solution.duals is not None:
            dual = np.zeros(problem.num_slots)
            dual[scarce] = np.maximum(solution.duals[limits], 0) * scale
            for pull in PULLS:
                price = (1 - pull) * self.price + pull * dual
                if search.evaluate(price[problem.resources])[0] > self.low:
                    self._certify(price)
            self.wanted += _drain(search)


def _drain(search: LagrangianDual) -> list[tuple[int, Ints]]:
    parts = [part for parts in search.recent_trees for part in parts]
    search.recent_trees.clear()
    return [(net, np.sort(tree)) for part in parts for net, tree in enumerate(part.split()) if len(tree)]
