"""The search that suits a problem, as stages that a caller may interleave."""

from collections.abc import Iterator

from stprouter.model.options import Options
from stprouter.search.runtime.clock import Crew
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.solving.dear_vias import dear_via, split_stages


def stages(ledger: Ledger, options: Options, crew: Crew) -> Iterator[None]:
    def plain(own: Ledger) -> Iterator[None]:
        if not own.settled:
            from stprouter.search.solving.rounds import Search  # loads numba, which a refusal never needs

            yield from Search(own, options, crew).stages()

    return split_stages(ledger, plain) if dear_via(ledger.problem) else plain(ledger)
