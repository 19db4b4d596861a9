"""Simulated annealing that shortens the wires of a large channel, as channel/shortening.py implements it.

Each annealing run starts from the incumbent, and is twice as long as the last. It is spread over several calls of the
heuristic, so that a long one neither holds up the other heuristics nor is lost at the deadline.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic, Worker
from stprouter.engine.state import SearchState

if TYPE_CHECKING:
    from stprouter.channel.shortening import WireShortener


class WireShortening(PrimalHeuristic):
    """Each call continues the present annealing run, or starts the next one."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.shortener: WireShortener | None = None  # It is None between two annealing runs.
        self.num_finished = 0  # The number of finished annealing runs.

    def applies(self, state: SearchState) -> bool:
        return state.incumbent is not None and state.problem.is_large_channel

    def run(self, context: HeuristicContext) -> None:
        problem = context.problem
        settings = context.settings.wire_shortening
        if self.shortener is None:
            from stprouter.channel.shortening import WireShortener

            length_factor = 2 ** min(self.num_finished, settings.max_doublings)
            self.shortener = WireShortener(problem, context.starting_trees(), length_factor, settings.annealer)
        shortener = self.shortener
        max_batches = settings.min_batches + problem.num_nodes // settings.nodes_per_batch
        num_batches = shortener.anneal(max_batches, context.rng, context.state.deadline)
        context.add_work(num_batches * (settings.work_per_batch + problem.num_nodes // settings.nodes_per_work))
        if shortener.is_cold:
            self.shortener = None
            self.num_finished += 1
            context.offer(shortener.trees())
        elif shortener.cost < context.state.cost:
            context.state.offer(shortener.trees())
