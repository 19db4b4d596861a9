"""Prices for a picture."""

from typing import Any

from stprouter.model.box import Box
from stprouter.model.build import build_problem
from stprouter.search.certificate import priced_places
from stprouter.search.clock import ALONE, Clock
from stprouter.search.pricer import Pricer
from stprouter.search.refusals import unwirable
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
