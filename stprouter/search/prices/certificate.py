"""What a result carries so that `check` can confirm its bound. docs/results.md has the form."""

from fractions import Fraction
from typing import Any

import numpy as np

from stprouter.model.box import Box
from stprouter.model.graph import FINEST, Floats, Problem
from stprouter.model.paths import locate
from stprouter.search.runtime.findings import Findings


def span_bound(problem: Problem) -> float:
    """Half the perimeter around each net's pins, at the lightest weight."""
    box = problem.source
    if not isinstance(box, Box):
        return 0.0
    lightest = min([Fraction(1), *(run.weight for run in box.edges if run.weight is not None)]) // problem.unit
    corners = (np.ptp([pin[:2] for pin in box.nets[name]], axis=0) for name in problem.names)
    return float(lightest * sum(int(extent.sum()) for extent in corners))


def certificate_of(findings: Findings) -> tuple[dict[str, Any], str]:
    """The best certificate, and what the bound rests on: "certificate" or "search"."""
    problem, prices, bound = findings.problem, findings.prices, findings.bound
    if findings.refusal:
        return findings.refusal.certificate, "certificate"
    spans = span_bound(problem)
    if prices is None or spans >= min(bound, prices.bound):
        return {"kind": "spans"}, "certificate" if spans >= bound else "search"

    certificate = {
        "kind": "prices",
        "denominator": FINEST * problem.unit.denominator,
        "prices": priced_places(problem, prices.price),
        "moats": {
            problem.names[net]: {
                "pins": [locate(problem, pin) for pin in problem.pins(net)],
                "steps": [[pin, _whole(problem, width)] for pin, width in steps],
            }
            for net, steps in sorted(prices.moats.items())
        },
    }
    enough = problem.rounded_up(prices.bound) >= bound and not problem.rounded
    return certificate, "certificate" if enough else "search"


def priced_places(problem: Problem, price: Floats) -> list[list[Any]]:
    """For each priced resource its node or its two ends, and then its price."""
    priced = np.flatnonzero(price)
    nodes = priced[:, None] if problem.node_disjoint else problem.ends[priced - problem.nodes]
    places = zip(*(locate(problem, column) for column in nodes.T), strict=True)
    return [[*place, _whole(problem, amount)] for place, amount in zip(places, price[priced], strict=True)]


def _whole(problem: Problem, amount: float) -> int:
    return int(amount * FINEST) * problem.unit.numerator
