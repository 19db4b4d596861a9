"""Sequential routing with net reordering, which looks for a first routing on a single layer.

PathFinder is weak there: two wires that cross pay the same penalty wherever they do so, and nothing draws either of
them towards the way around the other. This heuristic routes the nets one after another at a prohibitive penalty. A net
that finds itself blocked moves forward in the order, so that the next pass routes it before the nets that blocked it.
"""

from numpy.random import Generator

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic, Worker
from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import prohibitive_penalties, random_perturbation


class NetReordering(PrimalHeuristic):
    """Starts each run from the least-overflow solution, and keeps its order of the nets between runs."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.order: list[int] = []

    def applies(self, state: SearchState) -> bool:
        return state.incumbent is None and state.least_overflow is not None and state.problem.is_single_layer

    def run(self, context: HeuristicContext) -> None:
        problem = context.problem
        settings = context.settings.net_reordering
        rng = context.rng
        router = context.router
        router.set_history_costs(None)
        router.future_costs = context.inputs.future_costs
        if not self.order:
            self.order = rng.permutation(problem.num_nets).tolist()

        trees = context.state.least_overflow
        assert trees is not None
        overflow = problem.overflow_by_net(trees)
        for _ in range(settings.passes):
            is_drawn = rng.random(problem.num_nets) < rng.choice(settings.rip_up_probabilities)
            is_ripped_up = (overflow > 0) | is_drawn
            nets = [net for net in self.order if is_ripped_up[net]]
            perturbation = random_perturbation(rng, rng.choice(settings.noises) * problem.typical_weight)
            penalties = prohibitive_penalties(router, trees)
            trees, overflow = router.reroute(trees, nets, penalties, perturbation, rip_up_all=True)
            context.offer(trees)
            if not overflow.any():
                return
            # The first net with overflow was routed before the nets that it crosses, so it was not blocked by them.
            blocked_nets = [net for net in nets if overflow[net] > 0][1:]
            if blocked_nets:
                self._move_ahead(int(rng.choice(blocked_nets)), nets[0], rng)

    def _move_ahead(self, net: int, other_net: int, rng: Generator) -> None:
        """Move the net to a random place in the order before the other net."""
        self.order.remove(net)
        place = int(rng.integers(self.order.index(other_net) + 1))
        self.order.insert(place, net)
