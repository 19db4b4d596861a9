"""Vias so dear that their count decides. Prices on two such scales converge badly, so the scales are split.

A routing's cost is its cost at a modest via cost, plus the rest of the via cost for each of its vias. One search
bounds the first term and another the count; the bounds meet once the modest optimum has the fewest vias.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem

DEAR = 30  # typical weights from which a via is dear
MODEST, RAISE = 8, 4  # the first modest cost, in typical weights, and the factor to the next
PLAIN_PAUSE = range(2, 6)  # the turns in which the plain search leaves all the time to the other two


def dear_via(problem: Problem) -> float:
    """The weight of a via if it is dear, or else 0."""
    weights = problem.weight[problem.vias]
    weight = problem.via_weight if len(weights) and not np.ptp(weights) else 0.0
    return weight if weight >= DEAR * problem.typical_weight else 0.0


def split_stages(state: SearchState, stages: Callable[[SearchState], Iterator[None]]) -> Iterator[None]:
    problem, via = state.problem, dear_via(state.problem)

    def side_search(weight: float, wire: float = 1.0) -> tuple[SearchState, Iterator[None]]:
        side = SearchState(
            problem.with_via_weight(weight, wire), state.deadline, state.statistics, settings=state.settings
        )
        if state.incumbent:
            side.offer(state.incumbent)
        return side, stages(side)

    modest = MODEST * problem.typical_weight
    plain = stages(state)
    fewest, counting = side_search(1, 0)
    cheapest, shortening = side_search(modest)
    for turn in count():
        searches = [plain] * (turn not in PLAIN_PAUSE) + [shortening, counting] * (turn >= PLAIN_PAUSE.start)
        going = False
        for search in searches:
            try:
                going |= next(search, False) is None
            finally:
                for trees in filter(None, (fewest.incumbent, cheapest.incumbent)):
                    for taker in (state, fewest, cheapest):
                        taker.offer(trees)
                state.raise_bound(cheapest.bound + (via - modest) * fewest.bound)
            if state.is_solved:
                return
            yield
        too_many = cheapest.incumbent and cheapest.is_proved and fewest.problem.cost(cheapest.incumbent) > fewest.cost
        if too_many and RAISE * modest < via:
            modest *= RAISE
            cheapest, shortening = side_search(modest)
        elif not going and turn >= PLAIN_PAUSE.stop:
            return
