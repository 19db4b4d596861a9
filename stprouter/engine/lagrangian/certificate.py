"""What a result carries so that `check` can confirm its bound. docs/results.md has the form."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats
from stprouter.engine.snapshot import CertifiedBound, LagrangianBound, SearchSnapshot
from stprouter.graph.build import least_step
from stprouter.graph.paths import locate
from stprouter.graph.problem import MULTIPLIER_DENOMINATOR, Problem
from stprouter.model.box import Box


def half_perimeter_bound(problem: Problem) -> float:
    box = problem.source
    return float(box_half_perimeter(box, problem.unit, problem.names)) if isinstance(box, Box) else 0.0


def box_half_perimeter(box: Box, unit: Fraction, names: Iterable[str]) -> int:
    """In units: half the perimeter around each net's pins, at the lightest weight."""
    lines = ([pin[:2][axis] for pin in box.nets[name]] for name in names if box.nets[name] for axis in (0, 1))
    return sum(least_step(box, unit)) * sum(max(own) - min(own) for own in lines)


def certificate_of(snapshot: SearchSnapshot) -> tuple[dict[str, Any], str]:
    """The best certificate, and what the bound rests on: "certificate" or "search"."""
    problem, prices, witness, bound = snapshot.problem, snapshot.lagrangian, snapshot.certified_bound, snapshot.bound
    if snapshot.infeasibility:
        return snapshot.infeasibility.certificate, "certificate"
    spans, priced = half_perimeter_bound(problem), problem.rounded_up(prices.bound) if prices else 0
    if spans >= bound or spans >= max(prices.bound if prices else 0, witness.bound if witness else 0):
        return {"kind": "spans"}, "certificate" if spans >= bound else "search"
    if prices and (priced >= bound or not witness or priced >= witness.bound):
        witness = CertifiedBound(priced, prices_certificate(problem, prices))
    assert witness
    enough = witness.bound >= bound and not problem.rounded
    return witness.certificate, "certificate" if enough else "search"


def prices_certificate(problem: Problem, prices: LagrangianBound) -> dict[str, Any]:
    return {
        "kind": "prices",
        "denominator": denominator(problem),
        "prices": multiplier_entries(problem, prices.multipliers),
        "moats": {
            problem.names[net]: {
                "pins": [locate(problem, pin) for pin in problem.pins(net)],
                "steps": [[pin, _whole(problem, width)] for pin, width in steps],
            }
            for net, steps in sorted(prices.dual_ascents.items())
        },
    }


def multiplier_entries(problem: Problem, price: Floats) -> list[list[Any]]:
    """For each priced resource its node or its two ends, and then its price."""
    priced = np.flatnonzero(price)
    places = zip(places_of(problem, priced), price[priced], strict=True)
    return [[*place, _whole(problem, amount)] for place, amount in places]


def places_of(problem: Problem, resources: NDArray[np.integer]) -> list[list[Any]]:
    nodes = (
        problem.node_of(resources)[:, None] if problem.node_disjoint else problem.ends[resources - problem.num_nodes]
    )
    return list(map(list, zip(*(locate(problem, column) for column in nodes.T), strict=True)))


def denominator(problem: Problem) -> int:
    return MULTIPLIER_DENOMINATOR * problem.unit.denominator


def _whole(problem: Problem, amount: float) -> int:
    return int(amount * MULTIPLIER_DENOMINATOR) * problem.unit.numerator
