"""Simulated annealing of the track assignment of a two-layer channel, as channel/annealing.py implements it.

It runs until there is an incumbent.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic, Worker
from stprouter.engine.state import SearchState

if TYPE_CHECKING:
    from stprouter.channel.annealing import TrackAnnealer


class TrackAnnealing(PrimalHeuristic):
    """Continues the same annealing in each run."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.annealer: TrackAnnealer | None = None

    def applies(self, state: SearchState) -> bool:
        return state.incumbent is None and state.problem.is_plain_channel

    def run(self, context: HeuristicContext) -> None:
        problem = context.problem
        settings = context.settings.track_annealing
        if self.annealer is None:
            from stprouter.channel.annealing import TrackAnnealer

            self.annealer = TrackAnnealer(problem, settings.annealer)
        max_batches = min(settings.max_batches, 1 + problem.num_nodes // settings.nodes_per_batch)
        trees, num_batches = self.annealer.run(max_batches, context.rng, context.state.deadline)
        context.add_work(num_batches * settings.work_per_batch)
        context.offer(trees)
