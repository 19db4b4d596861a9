"""Completing a hint while moving few of its nets: overlaps are dear, and only the nets in one are rerouted."""

import numpy as np

from stprouter.base.work import SECOND
from stprouter.engine.state import Ledger
from stprouter.pathfinder.negotiation import Schedule, negotiate
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_guides

SPARING = Schedule(40, 100.0, 100.0, 0.3, 0.1, calm_share=0, decay=0, greed=1.01, ticks=2 * SECOND)


def complete_sparingly(ledger: Ledger, seed: int) -> None:
    if (hint := ledger.hint) and not ledger.settled:
        router = Router(ledger.problem, make_guides(ledger.problem, None), ledger.clock.check)
        router.on_progress = ledger.draft.offer
        router.set_prices(None)
        missing = np.flatnonzero(np.diff(hint.first) == 0).astype(np.int32)
        trees, overlap = negotiate(router, SPARING, np.random.default_rng(seed % 2**64), hint, missing)
        if not overlap:
            ledger.offer(trees)
