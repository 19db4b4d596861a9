"""The search that the options ask for, as stages that a caller may interleave."""

from collections.abc import Iterator

from stprouter.model.options import Options
from stprouter.search.clock import Crew
from stprouter.search.ledger import Ledger


def stages(ledger: Ledger, options: Options, crew: Crew) -> Iterator[None]:
    if not ledger.settled:
        from stprouter.search.pipeline import Search  # loads numba, which a refusal never needs

        yield from Search(ledger, options, crew).stages()
