"""The method, from top to bottom. It yields after each stage, so that a caller may interleave several searches."""

from collections.abc import Iterator
from functools import partial

from stprouter.base.threads import Threads
from stprouter.engine.objective_split import dear_via, split_stages
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import is_tiny
from stprouter.model.options import Options


def stages(state: SearchState, options: Options, threads: Threads) -> Iterator[None]:
    plain = partial(method, options=options, threads=threads)
    return split_stages(state, plain) if dear_via(state.problem) and not is_tiny(state.problem) else plain(state)


def method(state: SearchState, options: Options, threads: Threads) -> Iterator[None]:
    if state.is_solved:  # by a refusal, when the ledger was opened
        return
    state.deadline.check()  # Loading numba after the stop would only delay the result.
    from stprouter.engine.schedule import Steps  # loads numba, which a refusal never needs

    steps = Steps(state, options, threads)
    yield from steps.find_first_routing()
    if not state.is_solved:
        steps.find_first_prices()
        steps.count_vias()
    for work, exact in steps.rounds():
        yield
        steps.race_heuristics_and_exact_search(work, exact)
