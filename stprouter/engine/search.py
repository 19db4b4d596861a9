"""The method, from top to bottom. It yields after each stage, so that a caller may interleave several searches."""

from collections.abc import Iterator
from functools import partial

from stprouter.base.threads import Threads
from stprouter.engine.objective_split import dear_via, split_stages
from stprouter.engine.state import Ledger
from stprouter.engine.strategy import is_tiny
from stprouter.model.options import Options


def stages(ledger: Ledger, options: Options, threads: Threads) -> Iterator[None]:
    plain = partial(method, options=options, threads=threads)
    return split_stages(ledger, plain) if dear_via(ledger.problem) and not is_tiny(ledger.problem) else plain(ledger)


def method(ledger: Ledger, options: Options, threads: Threads) -> Iterator[None]:
    if ledger.settled:  # by a refusal, when the ledger was opened
        return
    ledger.clock.check()  # Loading numba after the stop would only delay the result.
    from stprouter.engine.schedule import Steps  # loads numba, which a refusal never needs

    steps = Steps(ledger, options, threads)
    yield from steps.find_first_routing()
    if not ledger.settled:
        steps.find_first_prices()
        steps.count_vias()
    for ticks, exact in steps.rounds():
        yield
        steps.race_heuristics_and_exact_search(ticks, exact)
