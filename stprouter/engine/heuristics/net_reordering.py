"""On one layer, lay the nets one by one, and let a net that was shut in go before those that it crosses.

Two wires that must cross do so anywhere at the same penalty, so negotiation feels no pull toward the way around.
"""

from stprouter.engine.heuristics.context import Turn
from stprouter.engine.state import Ledger
from stprouter.pathfinder.negotiation import forbidding, steering

TRIES = 30  # in one move
LIFTED = (0.0, 0.3, 1.0)  # the share of the other nets that is taken up with those that overlap
NOISES = (0.01, 0.3, 3.0)  # on an edge, in typical weights


class Reorder:
    name, share = "reorder", 6.0

    def __init__(self) -> None:
        self.order: list[int] = []

    def applies(self, ledger: Ledger) -> bool:
        return bool(ledger.closest and not ledger.trees and ledger.problem.flat)

    def run(self, turn: Turn) -> None:
        problem, router, rng, trees = turn.problem, turn.router, turn.rng, turn.ledger.closest
        assert trees
        router.set_prices(None)
        router.guides, clashes = turn.guidance.guides, problem.clashes(trees)
        self.order = self.order or rng.permutation(problem.nets).tolist()
        for _ in range(TRIES):
            lifted = (clashes > 0) | (rng.random(problem.nets) < rng.choice(LIFTED))
            order, steer = [net for net in self.order if lifted[net]], steering(rng, rng.choice(NOISES) * problem.scale)
            trees, clashes = router.reroute(trees, order, forbidding(problem, trees), steer, lift_first=True)
            turn.offer(trees)
            if late := [net for net in order if clashes[net]][1:]:
                self.order.remove(net := int(rng.choice(late)))
                self.order.insert(int(rng.integers(1 + self.order.index(order[0]))), net)
            if not clashes.any():
                return
