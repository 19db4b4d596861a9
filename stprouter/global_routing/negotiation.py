"""The primal side of the search: negotiated congestion that starts from good Lagrangian multipliers.

This is PathFinder (McMurchie and Ebeling), with the multipliers in the role of the history costs, as in the router FGR
of Roy and Markov. A run starts with congestion costs close to the multipliers, where the trees are nearly those of the
LP optimum. It then raises the cost of overflow slowly, so that the nets that lose least by a detour take it.
"""

from __future__ import annotations

import itertools

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.engine.lagrangian.augmented import Steps
from stprouter.global_routing.maze_kernel import Costs
from stprouter.global_routing.router import TileRouter
from stprouter.global_routing.settings import Annealing, GlobalSettings
from stprouter.global_routing.state import GlobalState, OverflowBound
from stprouter.global_routing.tree_kernel import Selection
from stprouter.model.tile_grid import AXES

CLEANUP_PENALTY = 1e6  # In the cleanup, a track of overflow costs more than any detour.
MAX_PROGRESS = 2  # The penalty rises until this many times the planned passes.
MAX_PENALTY_SHARE = 0.25  # Of the limit on the congestion cost. A higher penalty would drown the history.
KEPT_HISTORY = 0.5  # With several layers, a run starts with at least this share of the last run's multipliers.


class Negotiation:
    """Runs of negotiated congestion of growing length, on all layers.

    Attributes:
        router: Its trees and multipliers.
        guide: The multipliers of the plane from which the next run starts, or None to go on with the present ones.
        overflow_bound: A lower bound on the overflow, if one is known. A run ends when it reaches this.
        runs: The number of finished runs.
    """

    def __init__(self, router: TileRouter, state: GlobalState, settings: GlobalSettings) -> None:
        self.router = router
        self.guide: Floats | None = None
        self.overflow_bound: OverflowBound | None = None
        self.runs = 0
        self._state = state
        self._settings = settings

    def steps(self) -> Steps:
        """Run for ever, and offer each good routing to the state."""
        settings = self._settings
        is_very_large = TileRouter.work_of_a_pass(self.router.grid) >= settings.min_hasty_work
        annealing = settings.hasty_annealing if is_very_large else settings.first_annealing
        passes = settings.first_passes
        while True:
            yield from self._negotiate(annealing, passes)
            yield from self._clean_up()
            self.runs += 1
            self._adopt_guide()
            annealing = settings.overfull_annealing if self.overflow_bound else settings.later_annealing
            passes = min(settings.max_passes, round(passes * settings.pass_growth))

    def _adopt_guide(self) -> None:
        if self.guide is None:
            return
        depth = self.router.grid.depth
        multipliers = self.router.multipliers.reshape(-1, depth, AXES)
        # The plane's multipliers cannot tell that one layer is fuller than the others.
        history = KEPT_HISTORY * multipliers if depth > 1 else 0
        multipliers[:] = np.maximum(self.guide.reshape(-1, 1, AXES), history)

    def _negotiate(self, annealing: Annealing, planned_passes: int) -> Steps:
        """Reroute until no overflow is left or it has stopped falling, and end with the trees of least overflow."""
        router = self.router
        settings = self._settings
        limit = annealing.limit
        best = None
        last_gain = 0
        for number in itertools.count():
            progress = number / planned_passes
            slope = _between(annealing.first_slope, annealing.last_slope, min(1, progress))
            penalty = _between(annealing.first_penalty, annealing.last_penalty, min(MAX_PROGRESS, progress))
            penalty = min(penalty, MAX_PENALTY_SHARE * limit)
            margin = settings.margin + number // settings.passes_per_margin
            selection = Selection(annealing.congested_share, settings.other_share, settings.rebuilt_share, margin)
            yield from router.reroute(Costs(1.0, slope, penalty, limit), selection)

            overflow = router.overflow
            if best and overflow < best[0] and not self.overflow_bound:
                last_gain = number
            if best is None or (overflow, router.cost) < best:
                best = (overflow, router.cost)
                best_trees = router.trees()
                self._state.offer(best_trees, overflow)
            if overflow <= (self.overflow_bound.value if self.overflow_bound else 0):
                return
            if number > max(planned_passes, last_gain) + settings.stalled_passes:
                router.set_trees(best_trees)
                return
            router.update_multipliers(slope * annealing.rising_step, slope * annealing.falling_step, limit)

    def _clean_up(self) -> Steps:
        """Give each net the cheapest tree that adds the least overflow, with the other nets fixed."""
        router = self.router
        settings = self._settings
        costs = Costs(0.0, 0.0, CLEANUP_PENALTY, CLEANUP_PENALTY)
        for number in range(1, settings.cleanup_passes + 1):
            # Each pass looks farther, in case a net must go around a wide obstacle.
            margin = settings.margin * number * (self.runs + 1)
            yield from router.reroute(costs, Selection(1.0, 1 / number, settings.rebuilt_share, margin))
            self._state.offer(router.trees(), router.overflow)


def _between(first: float, last: float, progress: float) -> float:
    """Return the value of a geometric progression that is `first` at the progress 0 and `last` at the progress 1."""
    return float(first * (last / first) ** progress)
