"""Vias so dear that their count decides. Prices on two such scales converge badly, so the scales are split.

A routing's cost is its cost at a modest via cost, plus the rest of the via cost for each of its vias. One search
bounds the first term and another the count; the bounds meet once the modest optimum has the fewest vias.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from stprouter.model.box import Box
from stprouter.model.graph import Floats, Problem
from stprouter.search.runtime.ledger import Ledger

DEAR = 30  # typical weights from which a via is dear
MODEST, RAISE = 8, 4  # the first modest cost, in typical weights, and the factor to the next
PLAIN_PAUSE = range(2, 6)  # the turns in which the plain search leaves all the time to the other two


def dear_via(problem: Problem) -> float:
    """The weight of a via if it is dear, or else 0."""
    box = problem.source
    plain = isinstance(box, Box) and box.depth > 1 and not (box.bends or box.cell_cost or box.cells)
    weight = float(box.via_cost // problem.unit) if plain and isinstance(box, Box) else 0.0
    return weight if weight >= DEAR * problem.scale else 0.0


def split_stages(ledger: Ledger, stages: Callable[[Ledger], Iterator[None]]) -> Iterator[None]:
    problem, via = ledger.problem, dear_via(ledger.problem)
    is_via = problem.weight == via  # an edge that weighs just as much may count as one

    def side_search(weight: Floats) -> tuple[Ledger, Iterator[None]]:
        compass, stride = problem.compass, min(problem.compass.stride, float(weight[problem.nodes :].min()))
        bearings, detour = (
            compass._replace(stride=stride, turns=0 * compass.turns),
            problem.detour * weight[is_via].max(initial=0),
        )
        side = Ledger(
            replace(problem, weight=weight, bearings=bearings, detour=detour / via), ledger.clock, ledger.statistics
        )
        if ledger.trees:
            side.offer(ledger.trees)
        return side, stages(side)

    modest = MODEST * problem.scale
    plain = stages(ledger)
    fewest, counting = side_search(is_via.astype(float))
    cheapest, shortening = side_search(np.where(is_via, modest, problem.weight))
    for turn in count():
        searches = [plain] * (turn not in PLAIN_PAUSE) + [shortening, counting] * (turn >= PLAIN_PAUSE.start)
        going = False
        for search in searches:
            try:
                going |= next(search, False) is None
            finally:
                for trees in filter(None, (fewest.trees, cheapest.trees)):
                    for taker in (ledger, fewest, cheapest):
                        taker.offer(trees)
                ledger.raise_bound(cheapest.bound + (via - modest) * fewest.bound)
            if ledger.settled:
                return
            yield
        too_many = cheapest.trees and cheapest.proved and is_via[cheapest.trees.items].sum() > fewest.cost
        if too_many and RAISE * modest < via:
            modest *= RAISE
            cheapest, shortening = side_search(np.where(is_via, modest, problem.weight))
        elif not going and turn >= PLAIN_PAUSE.stop:
            return
