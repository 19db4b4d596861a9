"""Negotiate on from the trees that overlap least."""

from stprouter.engine.heuristics.context import Turn
from stprouter.engine.state import Ledger
from stprouter.pathfinder.negotiation import NO_NETS, STUBBORN


class Mend:
    name, share = "mend", 1.0

    def applies(self, ledger: Ledger) -> bool:
        return bool(ledger.closest and not ledger.trees)

    def run(self, turn: Turn) -> None:
        turn.negotiate(STUBBORN, turn.ledger.closest, NO_NETS)
