"""The dual side of the search: Lagrangian multipliers for the capacities of the plane.

They come from the engine's method of multipliers (engine/lagrangian/augmented.py), for which this module supplies the
pass over a grid of tiles. The penalty is the slope of `Costs`, and it falls during each run of the method.
checker/tile_bounds.py turns the averaged multipliers at the end of a run into a valid bound.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.base.threads import Threads
from stprouter.checker.tile_bounds import Projection
from stprouter.checker.window_kernel import Windows
from stprouter.engine.lagrangian.augmented import MethodOfMultipliers, Steps
from stprouter.global_routing.maze_kernel import Costs
from stprouter.global_routing.router import TileRouter
from stprouter.global_routing.settings import GlobalSettings
from stprouter.global_routing.state import DENOMINATOR, CostBound
from stprouter.global_routing.tree_kernel import Selection
from stprouter.model.tile_grid import Longs


class _PenalisedPlane:
    """The trees and multipliers of a router, as an `AugmentedLagrangian`."""

    def __init__(self, router: TileRouter, settings: GlobalSettings) -> None:
        self.multipliers = router.multipliers  # The router changes them in place.
        self._router = router
        self._settings = settings

    def minimise(self, penalty: float) -> Steps:
        settings = self._settings
        selection = Selection(settings.dual_share, settings.other_share, settings.rebuilt_share, settings.margin)
        return self._router.reroute(Costs(1.0, penalty, 0.0, settings.max_multiplier), selection)

    def update_multipliers(self, penalty: float) -> None:
        step = penalty * self._settings.dual_step
        self._router.update_multipliers(step, step, self._settings.max_multiplier)


class PlaneDual:
    """Runs of the method of multipliers, of growing length and with falling slopes.

    Attributes:
        router: The trees in the plane, and the present multipliers.
        multipliers: The averaged multipliers at the end of the latest run, or None before that.
        runs: The number of finished runs.
    """

    def __init__(self, projection: Projection, random: np.random.Generator, settings: GlobalSettings) -> None:
        self.router = TileRouter(projection.plane, random)
        self.multipliers: Floats | None = None
        self.runs = 0
        self._projection = projection
        self._settings = settings
        self._bounds_alone: Longs | None = None  # Of each net's tree, without any multipliers.
        self._tree_costs = np.zeros(0, np.int64)  # Of each net's tree, under the rounded `multipliers`.

    def steps(self) -> Steps:
        """Run for ever, and replace `multipliers` after each run."""
        settings = self._settings
        passes = settings.first_dual_passes
        first_slope = settings.first_dual_slope
        while True:
            averaged_passes = max(1.0, settings.averaged_share * passes)
            method = MethodOfMultipliers(_PenalisedPlane(self.router, settings), 1 / averaged_passes)
            for slope in np.geomspace(first_slope, first_slope / settings.dual_slope_range, passes).tolist():
                yield from method.iterate(slope)
            yield from self._finish_run(method.average)
            passes = min(settings.max_passes, round(passes * settings.pass_growth))
            first_slope = max(settings.min_dual_slope, first_slope * settings.dual_slope_decay)

    def _finish_run(self, multipliers: Floats) -> Steps:
        """Publish the multipliers, with the cost of a cheap tree for each net under them."""
        router = self.router
        settings = self._settings
        trees = router.trees()
        router.multipliers[:] = multipliers
        costs = Costs(1.0, 0.0, 0.0, settings.max_multiplier)
        yield from router.reroute(costs, Selection(1.0, 0.0, 0.0, settings.margin))
        cheapest = router.trees()
        router.set_trees(trees)

        plane = router.grid
        paid = np.add.reduceat(_numerators(multipliers)[cheapest.elements], cheapest.start[:-1])
        self._tree_costs = DENOMINATOR * np.diff(cheapest.start).astype(np.int64) + plane.demand[:, 0] * paid
        self.multipliers = multipliers
        self.runs += 1

    def bound_without_multipliers(self, threads: Threads, check: Callable[[], None]) -> CostBound:
        """Return the bound that the shortest tree of each net gives, with the vias that it needs."""
        projection = self._projection
        multipliers = np.zeros(len(projection.plane.capacity), np.int64)
        zeros = np.zeros(projection.plane.num_nets, np.int64)
        windows = Windows(margin=zeros, target=zeros, ascents=zeros + 1)
        self._bounds_alone, _ = projection.tree_bounds(multipliers, DENOMINATOR, windows, threads, check)
        return CostBound(self._value(multipliers, self._bounds_alone), multipliers, windows)

    def estimate(self) -> Fraction:
        """Return the value of `multipliers` with the trees that were found. No bound from them can be higher."""
        assert self.multipliers is not None
        return self._value(_numerators(self.multipliers), self._tree_costs)

    def bound(self, threads: Threads, check: Callable[[], None]) -> CostBound:
        """Return the valid bound that `multipliers` give. `bound_without_multipliers` must have been called before.

        The dual ascents of each net aim at the cost of its tree, and later runs allow more of them. The certificate
        leaves out those that gain nothing, which is one reason why the checker needs only a fraction of this time.
        """
        assert self.multipliers is not None and self._bounds_alone is not None
        settings = self._settings
        multipliers = _numerators(self.multipliers)
        # A tree that goes out to the border of the window and back is then no cheaper than the one that we have.
        margins = -(-(self._tree_costs - self._bounds_alone) // (2 * DENOMINATOR))
        margins = np.clip(margins, 0, settings.max_certificate_margin)
        max_ascents = min(settings.max_ascents, settings.ascents_per_run * self.runs)
        windows = Windows(margins, self._tree_costs, np.full(len(margins), max_ascents))
        bounds, ascents = self._projection.tree_bounds(multipliers, DENOMINATOR, windows, threads, check)
        targets = np.where(ascents > 1, self._tree_costs, 0)  # A single ascent needs none, and zeros are short.
        return CostBound(self._value(multipliers, bounds), multipliers, Windows(margins, targets, ascents))

    def _value(self, multipliers: Longs, tree_costs: Longs) -> Fraction:
        return Fraction(self._projection.scaled_cost_bound(multipliers, DENOMINATOR, tree_costs), DENOMINATOR)


def _numerators(multipliers: Floats) -> Longs:
    return (multipliers * DENOMINATOR).astype(np.int64)
