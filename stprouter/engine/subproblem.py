"""The method in small, for a window of a larger problem."""

from dataclasses import replace

from stprouter.base.threads import ONE_THREAD
from stprouter.base.work import EFFORT_A_TICK
from stprouter.engine.heuristics.context import Guidance
from stprouter.engine.heuristics.portfolio import Portfolio
from stprouter.engine.lagrangian.bound import certify
from stprouter.engine.lagrangian.dual import PriceSearch
from stprouter.engine.methods.target_cost import Prover
from stprouter.engine.state import Ledger
from stprouter.model.options import Options
from stprouter.steiner.future_costs import guide_ticks, make_guides

PRICE_STEPS, PRICE_TICKS = 100, 30_000  # whichever ends first
MOVE_TICKS = 15_000
EXACT_EFFORT = 0.15


def search_part(ledger: Ledger, seed: int, options: Options) -> int:
    """A short search on one thread. Returns the ticks that it took."""
    problem = ledger.problem
    guides = make_guides(problem, problem.weight)
    search = PriceSearch(problem, guides, ledger.clock, ONE_THREAD)
    if all(len(tree) for tree in search.recent[-1][0].split()):
        search.climb(PRICE_STEPS, ledger.goal, PRICE_TICKS)
    prices = certify(problem, search.price, ledger.clock, ONE_THREAD)
    ledger.raise_bound(prices.bound, prices)
    guidance = Guidance(search.price, guides, guides, max(1, search.step_ticks))
    ticks = 2 * guide_ticks(guides) + search.ticks + Portfolio(seed, 0, None).improve(ledger, guidance, MOVE_TICKS)
    if not ledger.settled and options.method == "auto":
        left = Prover(problem, replace(options, seed=seed)).prove(ledger, EXACT_EFFORT)
        ticks += int((EXACT_EFFORT - left) / EFFORT_A_TICK)
    return ticks
