"""The optimum of one relaxation, bracketed from both sides.

The whole LP is slow and degenerate. At good prices it falls apart into a small LP a net, whose sum is a valid
bound; any fractional routing that satisfies all rows is an upper bound. The whole LP is solved only for small
boxes, or when those two don't meet.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from itertools import count

import numpy as np

from stprouter.backends.lp_solver import solve_program
from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import POLL_SECONDS, Deadline, Stopped
from stprouter.base.threads import Threads
from stprouter.cuts.classes import classes_for
from stprouter.cuts.lp import CuttingPlaneLP, variables_of
from stprouter.cuts.partition_program import PartitionProgram
from stprouter.cuts.separators.region_partition import open_nets
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.dantzig_wolfe import DantzigWolfe
from stprouter.engine.lagrangian.fixing import compute_reduced_costs
from stprouter.engine.methods.lp_rounding import LPRounding
from stprouter.engine.state import SearchState
from stprouter.solving.compact_relaxations import solve_compact
from stprouter.steiner.future_costs import sink_counts

CONVERGED = 0.05  # the promise, in the box's own costs
AIM = 0.02  # what is worked for, in typical weights if those are smaller
NET_ROUNDS = 4  # of cutting planes for one net; one that needs more tails off, and is solved in compact form
SMALL = (1_000, 300)  # variables up to which the whole LP is solved at once, without layers and with
MAX_VARIABLES = 400_000  # past which the whole LP is not tried
MAX_POINT = 8_000_000  # nets x elements up to which a mix of trees guides the separation
SPARE_AIM, SPARE_REFUTATION = 0.75, 2  # factors on the aim and on the ceiling, for prices that the nets' LPs start from
ROUNDING_AIM, NETS_AIM = 1 / 4, 1 / 8  # shares of the aim: for agreeing when rounded up, and for all the nets' own LPs
PRICING_SHARE = 0.4  # of the time that is left, for prices that are only a means
PARITY_ROUNDS = 25  # in which {0, 1/2}-cuts are sought; as each round feeds the next, they would never run out


class Bracket:
    """`low` is a valid bound at every moment. Both ends are in the problem's units."""

    def __init__(self, state: SearchState, solver: str, threads: Threads) -> None:
        self.state, self.problem, self.solver, self.threads = state, state.problem, solver, threads
        self.low, self.high = state.bound, state.cost
        self.final = True  # `high` is of the relaxation that was asked for, and not of one on the way to it
        self.aim = AIM * min(1 / float(self.problem.unit), self.problem.typical_weight)

    @property
    def converged(self) -> bool:
        width = self.high + self.problem.rounding_error - self.low
        return self.low > self.problem.max_cost or (self.final and width * self.problem.unit <= CONVERGED)

    @property
    def closed(self) -> bool:
        return self.low > self.problem.max_cost or self._near(self.low, self.high, self.aim)

    def _near(self, low: float, high: float, aim: float) -> bool:
        """Also near enough that the rounded bounds agree."""
        unit = float(self.problem.unit)
        return high - low <= aim and math.ceil(low * unit) >= math.ceil(high * unit - ROUNDING_AIM * aim * unit)

    def narrow(self, relaxation: str) -> None:
        if relaxation == "tree":
            self._mix_trees(self.state.deadline)
            return
        self.final = relaxation != "joint"
        problem, level = self.problem, "cut" if relaxation == "cut" else "partition"
        variables, price = problem.num_nets * len(problem.ends), None
        small = variables <= SMALL[problem.node_disjoint]
        whole = CuttingPlaneLP(problem, classes_for(problem, level), self.solver, self.state.statistics)
        if relaxation == "joint" and not small:  # the price bound is at least that of partitions
            price = self._mix_trees(self._pricing_clock()).price
        else:
            self._narrow_single_nets(whole, level, small)
        if relaxation == "joint" and self.low <= problem.max_cost:
            self.high, whole.classes = math.inf, classes_for(problem, "joint")
            self.final = True
            if variables <= MAX_VARIABLES:
                self._solve_joint(whole, price)

    def _narrow_single_nets(self, whole: CuttingPlaneLP, level: str, small: bool) -> None:
        problem, price = self.problem, None
        if not small:
            # Prices for whole trees suit partitions, but not the much weaker cuts.
            found = self._solve_compact(level, self._pricing_clock()) if level == "cut" else None
            price, whole.core_point = found or self._tree_prices()
            self._solve_nets(whole, level, price)
            if not self.closed and not found:
                whole.core_point = (self._solve_compact(level, self.state.deadline) or (price, whole.core_point))[1]
        if not self.closed and problem.num_nets * len(problem.ends) <= MAX_VARIABLES:
            allowed = variables_of(problem)
            whole.add_initial_cuts(allowed, price, self.state.deadline)
            self._solve_whole(whole, allowed, exact=level == "partition")

    def _raise(self, bound: float) -> None:
        self.state.raise_bound(bound)  # first, so that `low` never shows a refutation that the ledger lacks
        self.low = max(self.low, bound)

    def _mix_trees(self, deadline: Deadline, as_bound: bool = True) -> DantzigWolfe:
        """Unless `as_bound`, only the prices are wanted: their bound may lie above the relaxation asked for."""
        mix, ceiling = DantzigWolfe(self.state, self.solver, deadline, self.threads), self.problem.max_cost
        with contextlib.suppress(Stopped):
            for _ in mix.rounds():
                self.high = min(self.high, mix.high)
                if as_bound:
                    self._raise(mix.low)
                spare = mix.low > SPARE_REFUTATION * ceiling or self._near(mix.low, mix.high, SPARE_AIM * self.aim)
                if self.closed if as_bound else spare:
                    break
        return mix

    def _pricing_clock(self) -> Deadline:
        deadline = self.state.deadline
        return deadline.child(max(POLL_SECONDS, PRICING_SHARE * deadline.seconds_left()))

    def _tree_prices(self) -> tuple[Floats, Floats | None]:
        mix = self._mix_trees(self._pricing_clock(), as_bound=False)
        return mix.price, mix.point() if self.problem.num_nets * self.problem.num_elements < MAX_POINT else None

    def _solve_compact(self, level: str, deadline: Deadline) -> tuple[Floats, Floats | None] | None:
        with contextlib.suppress(Stopped), self.state.statistics.timing("compact LP"):
            if found := solve_compact(self.problem, level, deadline):
                self._raise(found.bound)
                if found.complete:
                    self.high = min(self.high, float((found.x @ self.problem.weight).sum()))
                return found.price, found.x
        return None

    def _solve_nets(self, whole: CuttingPlaneLP, level: str, price: Floats) -> None:
        """Each net's own LP at these prices. Its rows go to the whole LP."""
        problem, state = self.problem, self.state
        trees = evaluate_bound(problem, price, state.deadline, self.threads)
        price, sinks = trees.multipliers, sink_counts(problem)
        bounds = [bound if own == 1 else 0.0 for bound, own in zip(trees.net_bounds, sinks, strict=True)]
        paid = sum(trees.net_bounds) - trees.bound
        nets = [net for net in np.argsort(sinks)[::-1].tolist() if sinks[net] > 1]  # a path is its own LP

        def take(net: int, bound: float) -> bool:
            """Returns whether this net needs no more."""
            with state.lock:
                bounds[net] = max(bounds[net], bound)
                self._raise(sum(bounds) - paid - 1e-12 * paid)
            ceiling = math.inf if net in trees.dual_ascents else trees.net_bounds[net]
            return self.closed or bound >= ceiling - NETS_AIM * self.aim / len(nets)

        def solve_net(net: int) -> CuttingPlaneLP:
            part = replace(problem.only([net]), weight=problem.weights_with_multipliers(price), known_geometry=None)
            own = CuttingPlaneLP(part, classes_for(part, level), self.solver, state.statistics)
            allowed = variables_of(part)
            own.core_point = None if whole.core_point is None else whole.core_point[[net]]
            own.add_initial_cuts(allowed, None, state.deadline)
            for turn in count(1):
                optimum = own.solve(allowed, state.deadline)
                if take(net, optimum.bound) or not own.separate(optimum.x, allowed, state.deadline):
                    break
                found = solve_compact(part, level, state.deadline) if turn == NET_ROUNDS else None
                if found and (take(net, found.bound) or found.complete):
                    break
            return own

        self._raise(sum(bounds) - paid - 1e-12 * paid)
        with state.statistics.timing("cutting planes"):
            for net, own in zip(nets, self.threads.map(solve_net, nets), strict=True):
                for row in own.pool.active():
                    whole.pool.add(row._replace(index=row.index + net * problem.num_elements))

    def _solve_whole(self, whole: CuttingPlaneLP, allowed: Mask, exact: bool) -> None:
        deadline = self.state.deadline
        with self.state.statistics.timing("cutting planes"):
            while not self.closed:
                optimum = whole.solve(allowed, deadline)
                self._raise(optimum.bound)
                if not (self.closed or self._separate(whole, optimum.x, allowed, exact)):
                    self.high = min(self.high, optimum.value if optimum.feasible else math.inf)
                    return

    def _separate(self, whole: CuttingPlaneLP, x: Floats, allowed: Mask, exact: bool) -> int:
        added = whole.separate(x, allowed, self.state.deadline)
        for net in open_nets(self.problem) if exact and not added else ():
            search = PartitionProgram(self.problem, net, x[net])
            row = search.violated_row(solve_program(search.program, self.solver, self.state.deadline).values)
            added += whole.add("partition", [row] if row else [])
        return added

    def _solve_joint(self, whole: CuttingPlaneLP, price: Floats | None) -> None:
        """In a larger box, on the arcs of the routings up to a target that rises with the bound."""
        problem, state, rounding = self.problem, self.state, LPRounding(self.problem)
        prices = None if price is None else evaluate_bound(problem, price, state.deadline, self.threads)
        rounds, target, allowed = 0, -math.inf, variables_of(problem)
        while not self.closed:
            if prices and self.low >= target + 1:
                target = math.floor(max(prices.bound, self.low) + problem.typical_weight * (1 - 1e-9))
                allowed = variables_of(problem, compute_reduced_costs(problem, prices, target, state.deadline).arcs)
                whole.add_initial_cuts(allowed, prices.multipliers, state.deadline)
            with state.statistics.timing("joint classes"):
                optimum = whole.solve(allowed, state.deadline)
                self._raise(min(optimum.bound, target + 1) if prices else optimum.bound)
                if self.low > problem.max_cost or (prices and self.low >= target + 1):
                    continue
                rounding.offer(state, optimum.x, optimum.multipliers if price is None else price, whole.rng)
                self.high = state.cost  # no row can pass a routing
                if not (self.closed or self._separate(whole, optimum.x, allowed, exact=True)):
                    self.high = self.low
            if (rounds := rounds + 1) == PARITY_ROUNDS:
                whole.classes = [own for own in whole.classes if own.name != "zero_half"]
