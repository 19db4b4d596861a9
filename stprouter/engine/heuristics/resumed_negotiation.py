"""Resumed negotiation, which looks for a first routing by continuing PathFinder from the least-overflow solution."""

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic
from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import NO_NETS


class ResumedNegotiation(PrimalHeuristic):
    """Runs the schedule that removes the last overflow, which leaves most nets without overflow as they are."""

    def applies(self, state: SearchState) -> bool:
        return state.incumbent is None and state.least_overflow is not None

    def run(self, context: HeuristicContext) -> None:
        context.negotiate(context.settings.legalise_schedule, context.state.least_overflow, NO_NETS)
