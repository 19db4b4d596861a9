"""Negotiate on from the trees that overlap least."""

from stprouter.search.heuristics.negotiation import NO_NETS, STUBBORN
from stprouter.search.heuristics.turn import Turn
from stprouter.search.runtime.ledger import Ledger


class Mend:
    name, share = "mend", 1.0

    def applies(self, ledger: Ledger) -> bool:
        return bool(ledger.closest and not ledger.trees)

    def run(self, turn: Turn) -> None:
        turn.negotiate(STUBBORN, turn.ledger.closest, NO_NETS)
