"""Anneal the tracks of a two-layer channel, until it has a routing. A large one is annealed even then, as that
routing is much shorter than a built one."""

from stprouter.channel.annealing import TrackAnnealer, can_anneal
from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.state import SearchState

MOST_BATCHES, NODES_A_BATCH = 200, 20  # in one move; a small channel gets fewer
BATCH_TICKS = 2_500
TRIES = 16  # moves, with a routing in hand


class AnnealTracks:
    name, share = "tracks", 12.0

    def __init__(self) -> None:
        self.annealer: TrackAnnealer | None = None
        self.tries = TRIES

    def applies(self, state: SearchState) -> bool:
        return (not state.incumbent or (self.tries > 0 and state.problem.uses_regions)) and can_anneal(state.problem)

    def run(self, turn: HeuristicContext) -> None:
        self.annealer = self.annealer or TrackAnnealer(turn.problem)
        most = min(MOST_BATCHES, 1 + turn.problem.num_nodes // NODES_A_BATCH)
        trees, batches = self.annealer.run(most, turn.rng, turn.state.deadline)
        turn.router.work += batches * BATCH_TICKS
        self.tries = self.tries - 1 if turn.problem.overused(trees).any() else 0
        turn.offer(trees)
