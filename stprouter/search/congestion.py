"""Prices for a picture."""

from typing import Any

from stprouter.model.box import Box
from stprouter.model.build import build_problem
from stprouter.search.prices.certificate import priced_places
from stprouter.search.prices.subgradient import PriceSearch
from stprouter.search.refusals.checks import unwirable
from stprouter.search.runtime.clock import Clock
from stprouter.search.runtime.threads import ONE_THREAD
from stprouter.trees.router import make_guides

STEPS, TICKS = 300, 3_000_000  # whichever ends first; the ticks take some seconds


def congestion(box: Box) -> list[list[Any]]:
    """Prices in the form of a certificate; none if a net is cut off."""
    problem = build_problem(box)
    if not problem.nets or any(unwirable(problem)):
        return []
    search = PriceSearch(problem, make_guides(problem, problem.weight), Clock(), ONE_THREAD)
    search.climb(STEPS, problem.ceiling, TICKS)
    return priced_places(problem, search.price)
