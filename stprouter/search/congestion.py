"""Prices for a picture."""

from typing import Any

from stprouter.model.box import Box
from stprouter.model.build import build_problem
from stprouter.search.prices.certificate import priced_places
from stprouter.search.prices.subgradient import Pricer
from stprouter.search.refusals.checks import unwirable
from stprouter.search.runtime.clock import ALONE, Clock
from stprouter.trees.router import make_guides

STEPS, WORK = 300, 3_000_000  # whichever ends first; the work takes some seconds


def congestion(box: Box) -> list[list[Any]]:
    """Prices in the form of a certificate; none if a net is cut off."""
    problem = build_problem(box)
    if not problem.nets or any(unwirable(problem)):
        return []
    pricer = Pricer(problem, make_guides(problem, problem.weight), Clock(), ALONE)
    pricer.climb(STEPS, problem.ceiling, WORK)
    return priced_places(problem, pricer.price)
