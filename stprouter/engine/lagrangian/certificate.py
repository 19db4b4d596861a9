"""Write a lower bound as a certificate that the checker can verify. docs/results.md describes the format.

The format calls the Lagrangian multipliers "prices", and the steps of a dual ascent "moats". It gives all amounts in
the instance's costs, as integer numerators over one denominator, so that the checker can use exact arithmetic.

This module must not import numba, because an instance that presolve proves infeasible also needs it.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from stprouter.base.arrays import Floats, Indices
from stprouter.engine.snapshot import CertifiedBound, LagrangianBound, SearchSnapshot
from stprouter.graph.grid import least_step
from stprouter.graph.paths import locate
from stprouter.graph.problem import MULTIPLIER_DENOMINATOR, Problem
from stprouter.model.box import Box

# The checker replays a dual ascent whose sets have this many nodes in all within about ten seconds.
MAX_REPLAYED_NODES = 1_000_000


def half_perimeter_bound(problem: Problem) -> float:
    """Return the half-perimeter wire length bound in the problem's cost units, or 0 if the problem is not a box."""
    if not isinstance(problem.source, Box):
        return 0.0
    return float(box_half_perimeter(problem.source, problem.unit, problem.names))


def box_half_perimeter(box: Box, unit: Fraction, names: Iterable[str]) -> int:
    """Return a lower bound on the cost of the named nets, in multiples of `unit`.

    Each net is at least as long as half the perimeter of the bounding box of its pins, and each step of that length
    costs at least the cheapest edge and the cheapest cell.
    """
    length = 0
    for name in names:
        pins = box.nets[name]
        if pins:
            columns = [pin.x for pin in pins]
            rows = [pin.y for pin in pins]
            length += max(columns) - min(columns) + max(rows) - min(rows)
    edge_cost, cell_cost = least_step(box, unit)
    return (edge_cost + cell_cost) * length


def best_certificate(snapshot: SearchSnapshot) -> tuple[dict[str, Any], str]:
    """Return the best certificate of a search, and the kind of proof on which its lower bound rests.

    The kind is "certificate" if the certificate proves the whole bound, and "search" if it proves only a weaker one.
    Of the certificates that prove the whole bound, the simplest is chosen.
    """
    if snapshot.infeasibility is not None:
        return snapshot.infeasibility.certificate, "certificate"

    half_perimeter = half_perimeter_bound(snapshot.problem)
    if half_perimeter >= snapshot.bound:
        return {"kind": "spans"}, "certificate"
    alternatives = (snapshot.lagrangian, snapshot.certified_bound)
    if all(alternative is None or alternative.bound <= half_perimeter for alternative in alternatives):
        return {"kind": "spans"}, "search"

    certified = _best_certified_bound(snapshot)
    # If weights were rounded, the checker works with other weights than the search did, so we claim less.
    is_complete = certified.bound >= snapshot.bound and not snapshot.problem.rounded
    return certified.certificate, "certificate" if is_complete else "search"


def lagrangian_certificate(problem: Problem, lagrangian: LagrangianBound) -> dict[str, Any]:
    """Return the certificate of a Lagrangian bound: its multipliers, and the dual ascent of each net that had one."""
    dual_ascents = {}
    for net, steps in sorted(lagrangian.dual_ascents.items()):
        dual_ascents[problem.names[net]] = {
            "pins": [locate(problem, nodes) for nodes in problem.pins(net)],
            "steps": [[step.pin, _numerator(problem, step.increase)] for step in steps],
        }
    return {
        "kind": "prices",
        "denominator": certificate_denominator(problem),
        "prices": multiplier_entries(problem, lagrangian.multipliers),
        "moats": dual_ascents,
    }


def multiplier_entries(problem: Problem, multipliers: Floats) -> list[list[Any]]:
    """Return an entry for each nonzero multiplier: the points of its resource, followed by its numerator."""
    resources = np.flatnonzero(multipliers)
    entries = zip(resource_points(problem, resources), multipliers[resources], strict=True)
    return [[*points, _numerator(problem, multiplier)] for points, multiplier in entries]


def resource_points(problem: Problem, resources: Indices) -> list[list[Any]]:
    """Return for each resource the points by which a certificate names it: one node, or the two ends of an edge."""
    if problem.node_disjoint:
        return [[point] for point in locate(problem, problem.node_of(resources))]
    ends = problem.ends[resources - problem.num_nodes]
    first_ends = locate(problem, ends[:, 0])
    second_ends = locate(problem, ends[:, 1])
    return [[first, second] for first, second in zip(first_ends, second_ends, strict=True)]


def certificate_denominator(problem: Problem) -> int:
    """Return the common denominator of all amounts in a certificate for this problem."""
    return MULTIPLIER_DENOMINATOR * problem.unit.denominator


def _numerator(problem: Problem, amount: float) -> int:
    """Convert an amount in the problem's cost units into a numerator over the common denominator."""
    return int(amount * MULTIPLIER_DENOMINATOR) * problem.unit.numerator


def _with_short_ascents(lagrangian: LagrangianBound) -> LagrangianBound:
    """Return the bound without the last steps of each dual ascent that the checker could not replay in seconds."""
    bound = lagrangian.bound
    net_bounds = list(lagrangian.net_bounds)
    dual_ascents = {}
    for net, steps in lagrangian.dual_ascents.items():
        replayed_nodes = np.cumsum([step.set_size for step in steps])
        num_kept = int(np.count_nonzero(replayed_nodes <= MAX_REPLAYED_NODES))
        dual_ascents[net] = steps[:num_kept]
        loss = sum(step.increase for step in steps[num_kept:])
        net_bounds[net] -= loss
        bound -= loss
    return LagrangianBound(lagrangian.multipliers, bound, net_bounds, dual_ascents)


def _best_certified_bound(snapshot: SearchSnapshot) -> CertifiedBound:
    """Return the snapshot's Lagrangian bound with its certificate, unless that falls short and another is stronger."""
    other = snapshot.certified_bound
    if snapshot.lagrangian is not None:
        lagrangian = _with_short_ascents(snapshot.lagrangian)
        bound = snapshot.problem.rounded_up(lagrangian.bound)
        if other is None or bound >= min(snapshot.bound, other.bound):
            return CertifiedBound(bound, lagrangian_certificate(snapshot.problem, lagrangian))
    assert other is not None
    return other
