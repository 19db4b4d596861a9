"""Completing a hint while moving few of its nets: overlaps are dear, and only the nets in one are rerouted."""

import numpy as np

from stprouter.base.work import WORK_PER_SECOND
from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import PenaltySchedule, negotiate
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs

SPARING = PenaltySchedule(40, 100.0, 100.0, 0.3, 0.1, calm_share=0, decay=0, greed=1.01, work=2 * WORK_PER_SECOND)


def reroute_incrementally(state: SearchState, seed: int) -> None:
    if (hint := state.hint) and not state.is_solved:
        router = Router(state.problem, make_future_costs(state.problem, None), state.deadline.check)
        router.on_progress = state.draft.offer
        router.set_history_costs(None)
        missing = np.flatnonzero(np.diff(hint.start) == 0).astype(np.int32)
        trees, overlap = negotiate(router, SPARING, np.random.default_rng(seed % 2**64), hint, missing)
        if not overlap:
            state.offer(trees)
