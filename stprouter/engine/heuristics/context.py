"""The data and the operations that the primal heuristics share."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.engine.heuristics.window import window_around
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Trees
from stprouter.pathfinder.negotiation import NO_NETS, negotiate, polish
from stprouter.pathfinder.router import Router
from stprouter.pathfinder.settings import PenaltySchedule
from stprouter.pathfinder.unfinished_pass import unrouted_nets
from stprouter.steiner.dijkstra_steiner import FutureCosts


@dataclass(frozen=True)
class HeuristicInputs:
    """What the rest of the search has computed for the heuristics."""

    multipliers: Floats  # The Lagrangian multipliers, from which the history costs of PathFinder start.
    future_costs: FutureCosts  # The tables at the plain weights, which polishing uses.
    lagrangian_future_costs: FutureCosts  # The tables that include most of the multipliers, which PathFinder uses.
    work_per_pass: int  # An estimate of the work units for routing every net once.


class HeuristicContext:
    """What the heuristics of one worker use during one work slice.

    Attributes:
        current: The routing that the local heuristics start from. It follows every routing that is as cheap as the
            incumbent, so that they can move across a plateau.
    """

    def __init__(self, state: SearchState, inputs: HeuristicInputs, rng: Generator, current: Trees | None) -> None:
        self.state = state
        self.problem = state.problem
        self.settings = state.settings.heuristics
        self.inputs = inputs
        self.rng = rng
        self.current = current
        self.router = Router(state.problem, inputs.future_costs, state.deadline.check, self.settings.pathfinder)
        if state.incumbent is None:
            self.router.on_progress = state.unfinished.offer

    @property
    def work(self) -> int:
        """The work units that have been spent in this context."""
        return self.router.work

    def add_work(self, work: int) -> None:
        """Count work units that were spent outside the router."""
        self.router.work += work

    def starting_trees(self) -> Trees:
        """Return a routing that is as cheap as the incumbent, or the least-overflow solution if there is none.

        The state must have one of the two.
        """
        if self.current is None or self.problem.cost(self.current) > self.state.cost:
            self.current = self.state.incumbent
        trees = self.state.least_overflow if self.current is None else self.current
        assert trees is not None
        return trees

    def random_window(self, trees: Trees, size: int) -> Mask:
        """Return a mask of about ``size`` nodes around a random overused resource, or around any wire if none is."""
        overused = np.flatnonzero(self.problem.overused(trees))
        candidates = overused if len(overused) else trees.elements
        (centre,) = self.problem.node_of(self.rng.choice(candidates, 1))
        return window_around(self.problem, int(centre), size, self.rng, self.settings.window_shape)

    def negotiate(
        self,
        schedule: PenaltySchedule,
        start: Trees | None = None,
        first_nets: Ints | None = None,
        legalise: bool = False,
    ) -> None:
        """Run PathFinder with the Lagrangian multipliers as its first history costs, and offer the result.

        ``pathfinder.negotiation.negotiate`` explains ``start`` and ``first_nets``. If ``legalise`` is true and the
        result has overflow but is cheaper than the incumbent, a second run tries to remove that overflow.
        """
        state = self.state
        router = self.router
        router.set_history_costs(self.inputs.multipliers[self.problem.resources])
        router.future_costs = self.inputs.lagrangian_future_costs
        has_alternative = state.incumbent is not None or self.problem.is_plain_channel
        max_work = self.settings.max_negotiation_work if has_alternative else math.inf

        trees, overflow = negotiate(router, replace(schedule, max_work=max_work), self.rng, start, first_nets)
        if legalise and overflow > 0 and self.problem.cost(trees) < state.cost:
            second_schedule = replace(self.settings.legalise_schedule, max_work=max_work)
            trees, _ = negotiate(router, second_schedule, self.rng, trees, NO_NETS)

        # The trees of a routing or of a hint are good already, so only those that have changed need polishing.
        if start is not None and (state.incumbent is not None or start is state.hint):
            self.offer(trees, _changed_nets(start, trees))
        else:
            self.offer(trees)

    def complete(self, trees: Trees) -> None:
        """Try to make a routing from trees that may have overflow or be empty, and offer the result."""
        unrouted = unrouted_nets(trees)
        if len(unrouted) or self.problem.overused(trees).any():
            self.negotiate(self.settings.legalise_schedule, trees, unrouted)
        else:
            self.offer(trees)

    def offer(self, trees: Trees, nets_to_polish: Ints | None = None) -> None:
        """Offer a tree for each net to the search state. If they are a routing, polish it and offer that as well.

        By default, all nets are polished.
        """
        self.state.offer_with_overflow(trees)
        if self.problem.overused(trees).any():
            return
        self.router.future_costs = self.inputs.future_costs
        polished = polish(self.router, trees, self.rng, nets_to_polish, keep=self.state.offer)
        self.state.offer(polished)
        if self.problem.cost(polished) <= self.state.cost:
            self.current = polished


def _changed_nets(before: Trees, after: Trees) -> Ints:
    is_changed = [not np.array_equal(old, new) for old, new in zip(before.split(), after.split(), strict=True)]
    return np.flatnonzero(is_changed).astype(np.int32)
