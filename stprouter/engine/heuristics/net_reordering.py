"""On one layer, lay the nets one by one, and let a net that was shut in go before those that it crosses.

Two wires that must cross do so anywhere at the same penalty, so negotiation feels no pull toward the way around.
"""

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import prohibitive_penalties, random_perturbation

TRIES = 30  # in one move
LIFTED = (0.0, 0.3, 1.0)  # the share of the other nets that is taken up with those that overlap
NOISES = (0.01, 0.3, 3.0)  # on an edge, in typical weights


class Reorder:
    name, share = "reorder", 6.0

    def __init__(self) -> None:
        self.order: list[int] = []

    def applies(self, state: SearchState) -> bool:
        return bool(state.least_overflow and not state.incumbent and state.problem.is_single_layer)

    def run(self, turn: HeuristicContext) -> None:
        problem, router, rng, trees = turn.problem, turn.router, turn.rng, turn.state.least_overflow
        assert trees
        router.set_history_costs(None)
        router.future_costs, clashes = turn.inputs.future_costs, problem.overflow_by_net(trees)
        self.order = self.order or rng.permutation(problem.num_nets).tolist()
        for _ in range(TRIES):
            lifted = (clashes > 0) | (rng.random(problem.num_nets) < rng.choice(LIFTED))
            order, steer = (
                [net for net in self.order if lifted[net]],
                random_perturbation(rng, rng.choice(NOISES) * problem.typical_weight),
            )
            trees, clashes = router.reroute(trees, order, prohibitive_penalties(problem, trees), steer, rip_up_all=True)
            turn.offer(trees)
            if late := [net for net in order if clashes[net]][1:]:
                self.order.remove(net := int(rng.choice(late)))
                self.order.insert(int(rng.integers(1 + self.order.index(order[0]))), net)
            if not clashes.any():
                return
