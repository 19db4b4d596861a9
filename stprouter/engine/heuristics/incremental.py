"""Incremental (ECO) rerouting, which completes a given partial routing and moves as few of its nets as it can.

This is PathFinder with a penalty that is high from the first pass on. So a missing net takes a long detour before it
displaces another net, and only the nets that have overflow are rerouted. It is not part of the portfolio: the repair of
a chip calls it before the search.
"""

import numpy as np

from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import negotiate
from stprouter.pathfinder.router import Router
from stprouter.pathfinder.unfinished_pass import unrouted_nets
from stprouter.steiner.future_costs import make_future_costs


def reroute_incrementally(state: SearchState, seed: int) -> None:
    """Try to complete the state's hint, if it has one, and offer the result if that is a routing."""
    hint = state.hint
    if hint is None or state.is_solved:
        return
    settings = state.settings.heuristics
    router = Router(state.problem, make_future_costs(state.problem, None), state.deadline.check, settings.pathfinder)
    router.on_progress = state.unfinished.offer
    rng = np.random.default_rng(seed % 2**64)
    trees, overflow = negotiate(router, settings.incremental_schedule, rng, hint, unrouted_nets(hint))
    if overflow == 0:
        state.offer(trees)
