"""Negotiate on from the trees that overlap least."""

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import LEGALISE, NO_NETS


class Mend:
    name, share = "mend", 1.0

    def applies(self, state: SearchState) -> bool:
        return bool(state.least_overflow and not state.incumbent)

    def run(self, turn: HeuristicContext) -> None:
        turn.negotiate(LEGALISE, turn.state.least_overflow, NO_NETS)
