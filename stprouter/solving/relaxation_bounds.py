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
from stprouter.base.deadline import POLL, Clock, Stopped
from stprouter.base.threads import Threads
from stprouter.cuts.classes import classes_for
from stprouter.cuts.lp import Relaxation, variables_of
from stprouter.cuts.partition_program import PartitionProgram
from stprouter.cuts.separators.region_partition import open_nets
from stprouter.engine.lagrangian.bound import certify
from stprouter.engine.lagrangian.dantzig_wolfe import TreeMix
from stprouter.engine.lagrangian.fixing import reduce
from stprouter.engine.methods.lp_rounding import Rounding
from stprouter.engine.state import Ledger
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

    def __init__(self, ledger: Ledger, solver: str, threads: Threads) -> None:
        self.ledger, self.problem, self.solver, self.threads = ledger, ledger.problem, solver, threads
        self.low, self.high = ledger.bound, ledger.cost
        self.final = True  # `high` is of the relaxation that was asked for, and not of one on the way to it
        self.aim = AIM * min(1 / float(self.problem.unit), self.problem.scale)

    @property
    def converged(self) -> bool:
        width = self.high + self.problem.rounding_error - self.low
        return self.low > self.problem.ceiling or (self.final and width * self.problem.unit <= CONVERGED)

    @property
    def closed(self) -> bool:
        return self.low > self.problem.ceiling or self._near(self.low, self.high, self.aim)

    def _near(self, low: float, high: float, aim: float) -> bool:
        """Also near enough that the rounded bounds agree."""
        unit = float(self.problem.unit)
        return high - low <= aim and math.ceil(low * unit) >= math.ceil(high * unit - ROUNDING_AIM * aim * unit)

    def narrow(self, relaxation: str) -> None:
        if relaxation == "tree":
            self._mix_trees(self.ledger.clock)
            return
        self.final = relaxation != "joint"
        problem, level = self.problem, "cut" if relaxation == "cut" else "partition"
        variables, price = problem.nets * len(problem.ends), None
        small = variables <= SMALL[problem.node_disjoint]
        whole = Relaxation(problem, classes_for(problem, level), self.solver, self.ledger.statistics)
        if relaxation == "joint" and not small:  # the price bound is at least that of partitions
            price = self._mix_trees(self._pricing_clock()).price
        else:
            self._narrow_single_nets(whole, level, small)
        if relaxation == "joint" and self.low <= problem.ceiling:
            self.high, whole.classes = math.inf, classes_for(problem, "joint")
            self.final = True
            if variables <= MAX_VARIABLES:
                self._solve_joint(whole, price)

    def _narrow_single_nets(self, whole: Relaxation, level: str, small: bool) -> None:
        problem, price = self.problem, None
        if not small:
            # Prices for whole trees suit partitions, but not the much weaker cuts.
            found = self._solve_compact(level, self._pricing_clock()) if level == "cut" else None
            price, whole.guide = found or self._tree_prices()
            self._solve_nets(whole, level, price)
            if not self.closed and not found:
                whole.guide = (self._solve_compact(level, self.ledger.clock) or (price, whole.guide))[1]
        if not self.closed and problem.nets * len(problem.ends) <= MAX_VARIABLES:
            allowed = variables_of(problem)
            whole.add_first_cuts(allowed, price, self.ledger.clock)
            self._solve_whole(whole, allowed, exact=level == "partition")

    def _raise(self, bound: float) -> None:
        self.ledger.raise_bound(bound)  # first, so that `low` never shows a refutation that the ledger lacks
        self.low = max(self.low, bound)

    def _mix_trees(self, clock: Clock, as_bound: bool = True) -> TreeMix:
        """Unless `as_bound`, only the prices are wanted: their bound may lie above the relaxation asked for."""
        mix, ceiling = TreeMix(self.ledger, self.solver, clock, self.threads), self.problem.ceiling
        with contextlib.suppress(Stopped):
            for _ in mix.rounds():
                self.high = min(self.high, mix.high)
                if as_bound:
                    self._raise(mix.low)
                spare = mix.low > SPARE_REFUTATION * ceiling or self._near(mix.low, mix.high, SPARE_AIM * self.aim)
                if self.closed if as_bound else spare:
                    break
        return mix

    def _pricing_clock(self) -> Clock:
        clock = self.ledger.clock
        return clock.child(max(POLL, PRICING_SHARE * clock.left()))

    def _tree_prices(self) -> tuple[Floats, Floats | None]:
        mix = self._mix_trees(self._pricing_clock(), as_bound=False)
        return mix.price, mix.point() if self.problem.nets * self.problem.size < MAX_POINT else None

    def _solve_compact(self, level: str, clock: Clock) -> tuple[Floats, Floats | None] | None:
        with contextlib.suppress(Stopped), self.ledger.statistics.timing("compact LP"):
            if found := solve_compact(self.problem, level, clock):
                self._raise(found.bound)
                if found.complete:
                    self.high = min(self.high, float((found.x @ self.problem.weight).sum()))
                return found.price, found.x
        return None

    def _solve_nets(self, whole: Relaxation, level: str, price: Floats) -> None:
        """Each net's own LP at these prices. Its rows go to the whole LP."""
        problem, ledger = self.problem, self.ledger
        trees = certify(problem, price, ledger.clock, self.threads)
        price, sinks = trees.price, sink_counts(problem)
        bounds = [bound if own == 1 else 0.0 for bound, own in zip(trees.net_bounds, sinks, strict=True)]
        paid = sum(trees.net_bounds) - trees.bound
        nets = [net for net in np.argsort(sinks)[::-1].tolist() if sinks[net] > 1]  # a path is its own LP

        def take(net: int, bound: float) -> bool:
            """Returns whether this net needs no more."""
            with ledger.lock:
                bounds[net] = max(bounds[net], bound)
                self._raise(sum(bounds) - paid - 1e-12 * paid)
            ceiling = math.inf if net in trees.moats else trees.net_bounds[net]
            return self.closed or bound >= ceiling - NETS_AIM * self.aim / len(nets)

        def solve_net(net: int) -> Relaxation:
            part = replace(problem.only([net]), weight=problem.priced(price), bearings=None)
            own = Relaxation(part, classes_for(part, level), self.solver, ledger.statistics)
            allowed = variables_of(part)
            own.guide = None if whole.guide is None else whole.guide[[net]]
            own.add_first_cuts(allowed, None, ledger.clock)
            for turn in count(1):
                optimum = own.solve(allowed, ledger.clock)
                if take(net, optimum.bound) or not own.separate(optimum.x, allowed, ledger.clock):
                    break
                found = solve_compact(part, level, ledger.clock) if turn == NET_ROUNDS else None
                if found and (take(net, found.bound) or found.complete):
                    break
            return own

        self._raise(sum(bounds) - paid - 1e-12 * paid)
        with ledger.statistics.timing("cutting planes"):
            for net, own in zip(nets, self.threads.map(solve_net, nets), strict=True):
                for row in own.pool.active():
                    whole.pool.add(row._replace(index=row.index + net * problem.size))

    def _solve_whole(self, whole: Relaxation, allowed: Mask, exact: bool) -> None:
        clock = self.ledger.clock
        with self.ledger.statistics.timing("cutting planes"):
            while not self.closed:
                optimum = whole.solve(allowed, clock)
                self._raise(optimum.bound)
                if not (self.closed or self._separate(whole, optimum.x, allowed, exact)):
                    self.high = min(self.high, optimum.value if optimum.feasible else math.inf)
                    return

    def _separate(self, whole: Relaxation, x: Floats, allowed: Mask, exact: bool) -> int:
        added = whole.separate(x, allowed, self.ledger.clock)
        for net in open_nets(self.problem) if exact and not added else ():
            search = PartitionProgram(self.problem, net, x[net])
            row = search.violated_row(solve_program(search.program, self.solver, self.ledger.clock).values)
            added += whole.add("partition", [row] if row else [])
        return added

    def _solve_joint(self, whole: Relaxation, price: Floats | None) -> None:
        """In a larger box, on the arcs of the routings up to a target that rises with the bound."""
        problem, ledger, rounding = self.problem, self.ledger, Rounding(self.problem)
        prices = None if price is None else certify(problem, price, ledger.clock, self.threads)
        rounds, target, allowed = 0, -math.inf, variables_of(problem)
        while not self.closed:
            if prices and self.low >= target + 1:
                target = math.floor(max(prices.bound, self.low) + problem.scale * (1 - 1e-9))
                allowed = variables_of(problem, reduce(problem, prices, target, ledger.clock).arcs)
                whole.add_first_cuts(allowed, prices.price, ledger.clock)
            with ledger.statistics.timing("joint classes"):
                optimum = whole.solve(allowed, ledger.clock)
                self._raise(min(optimum.bound, target + 1) if prices else optimum.bound)
                if self.low > problem.ceiling or (prices and self.low >= target + 1):
                    continue
                rounding.offer(ledger, optimum.x, optimum.price if price is None else price, whole.rng)
                self.high = ledger.cost  # no row can pass a routing
                if not (self.closed or self._separate(whole, optimum.x, allowed, exact=True)):
                    self.high = self.low
            if (rounds := rounds + 1) == PARITY_ROUNDS:
                whole.classes = [own for own in whole.classes if own.name != "zero_half"]
