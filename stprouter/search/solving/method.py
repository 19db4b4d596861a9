"""The method, from top to bottom. It yields after each stage, so that a caller may interleave several searches."""

from collections.abc import Iterator
from functools import partial

from stprouter.model.options import Options
from stprouter.search.exact.tiny import is_tiny
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.runtime.threads import Threads
from stprouter.search.solving.dear_vias import dear_via, split_stages


def stages(ledger: Ledger, options: Options, threads: Threads) -> Iterator[None]:
    plain = partial(method, options=options, threads=threads)
    return split_stages(ledger, plain) if dear_via(ledger.problem) and not is_tiny(ledger.problem) else plain(ledger)


def method(ledger: Ledger, options: Options, threads: Threads) -> Iterator[None]:
    if ledger.settled:  # by a refusal, when the ledger was opened
        return
    ledger.clock.check()  # Loading numba after the stop would only delay the result.
    from stprouter.search.solving.steps import Steps  # loads numba, which a refusal never needs

    steps = Steps(ledger, options, threads)
    yield from steps.find_first_routing()
    if not ledger.settled:
        steps.find_first_prices()
        steps.count_vias()
    for ticks, exact in steps.rounds():
        yield
        steps.race_heuristics_and_exact_search(ticks, exact)
