"""PathFinder for a large window, which ends as soon as it stalls.

On a chip, overflow that negotiation does not remove usually lies between neighbouring pins whose access points do not
fit together. More passes would not help there, so the caller changes the graph instead. This module loads numba.
"""

import numpy as np

from stprouter.chip.repair.settings import RepairSettings
from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import NO_NETS, negotiate, polish
from stprouter.pathfinder.router import Router
from stprouter.pathfinder.unfinished_pass import unrouted_nets
from stprouter.steiner.future_costs import make_future_costs


def negotiate_until_stalled(state: SearchState, seed: int, settings: RepairSettings) -> None:
    """Route the nets that the state's hint lacks, or all nets, and offer the trees of least overflow to the state.

    After the first schedule, short ones with higher penalties follow for as long as they lower the overflow.
    """
    router = _router_for(state)
    router.on_progress = state.unfinished.offer
    rng = np.random.default_rng(seed % 2**64)
    hint = state.hint
    trees, overflow = negotiate(
        router, settings.first_schedule, rng, hint, None if hint is None else unrouted_nets(hint)
    )
    state.offer_with_overflow(trees)

    schedule = settings.rising_schedule
    failures = 0
    while overflow and failures < settings.negotiation_patience:
        least_overflow = state.overflow
        trees, overflow = negotiate(router, schedule, rng, trees, NO_NETS)
        state.offer_with_overflow(trees)
        failures = 0 if state.overflow < least_overflow else failures + 1
        schedule = settings.last_schedule

    if not overflow:
        # The nets of the hint are left alone, because they keep their old wiring unless they are in the way.
        nets = None if hint is None else unrouted_nets(hint)
        for _ in range(settings.polishing_rounds):
            trees = polish(router, trees, rng, nets)
        state.offer(trees)


def polish_incumbent(state: SearchState, seed: int, rounds: int) -> None:
    """Polish the incumbent of a state so many times, if it has one."""
    router = _router_for(state)
    rng = np.random.default_rng(seed % 2**64)
    for _ in range(rounds):
        if state.incumbent is not None:
            state.offer(polish(router, state.incumbent, rng))


def _router_for(state: SearchState) -> Router:
    """Return a router that uses the shortest-path heuristic for every net."""
    future_costs = make_future_costs(state.problem, None)
    return Router(state.problem, future_costs, state.deadline.check, state.settings.heuristics.pathfinder)
