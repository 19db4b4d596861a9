"""Decide what the certificate of a global routing result proves. docs/global-routing.md describes the three kinds."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from stprouter.base.threads import Threads
from stprouter.checker.tile_bounds import MAX_MULTIPLIER, Projection
from stprouter.checker.window_kernel import Windows
from stprouter.model.certificates import (
    Certificate,
    InvalidCertificate,
    LagrangianCertificate,
    OverflowCertificate,
    SpansCertificate,
    TileCertificate,
)
from stprouter.model.options import cores
from stprouter.model.tile_grid import AXES, Longs, TileGrid
from stprouter.model.tiles import HORIZONTAL, VERTICAL

# Larger values in a certificate are lowered to these, which keeps its bound valid and all sums within 64 bits.
MAX_TARGET = 2**60
MAX_ASCENTS = 1_000


@dataclass(frozen=True)
class TileProof:
    """The lower bounds that a certificate proves."""

    cost: float = 0  # It holds for the routings without overflow, and is infinite if there is none.
    overflow: int = 0  # It holds for the total overflow of all routings.


def certified_tile_bounds(grid: TileGrid, certificate: Certificate) -> TileProof:
    """Return the bounds that the certificate proves. Raise InvalidCertificate if it does not fit the instance."""
    match certificate:
        case SpansCertificate():
            return TileProof(cost=int(grid.pin_spans.sum()))
        case TileCertificate():
            return TileProof(cost=_cost_bound(Projection(grid), certificate))
        case OverflowCertificate(lagrangian):
            projection = Projection(grid)
            multipliers = _multipliers(projection.plane, lagrangian, limit=lagrangian.denominator)
            overflow = projection.overflow_bound(multipliers, lagrangian.denominator)
            return TileProof(math.inf if overflow else 0, overflow)
    raise InvalidCertificate("its kind does not apply to global routing")


def _cost_bound(projection: Projection, certificate: TileCertificate) -> int:
    plane = projection.plane
    denominator = certificate.lagrangian.denominator
    multipliers = _multipliers(plane, certificate.lagrangian, limit=MAX_MULTIPLIER)
    if not len(certificate.margins) == len(certificate.targets) == len(certificate.ascents) == plane.num_nets:
        raise InvalidCertificate(f"it needs a margin, a target and ascents for each of {plane.num_nets} nets with wire")
    windows = Windows(
        margin=_at_most(certificate.margins, plane.num_nodes),
        target=_at_most(certificate.targets, MAX_TARGET),
        ascents=_at_most(certificate.ascents, MAX_ASCENTS),
    )
    threads = Threads(cores())
    try:
        bounds, _ = projection.tree_bounds(multipliers, denominator, windows, threads)
    finally:
        threads.close()
    return max(0, -(-projection.scaled_cost_bound(multipliers, denominator, bounds) // denominator))


def _at_most(numbers: list[int], limit: int) -> Longs:
    return np.array([min(number, limit) for number in numbers], np.int64)


def _multipliers(plane: TileGrid, certificate: LagrangianCertificate, limit: int) -> Longs:
    """Return the multipliers as an array over the edges. Each must be at most `limit`."""
    if certificate.denominator > MAX_MULTIPLIER:
        raise InvalidCertificate(f"its denominator is above the limit of {MAX_MULTIPLIER}")
    multipliers = np.zeros(len(plane.capacity), np.int64)
    for resource, multiplier in certificate.multipliers:
        edge = _edge(plane, resource)
        if multipliers[edge]:
            raise InvalidCertificate(f"it has two multipliers for {resource}")
        if multiplier > limit:
            raise InvalidCertificate(f"its multiplier for {resource} is above the limit of {limit}")
        multipliers[edge] = multiplier
    return multipliers


def _edge(plane: TileGrid, resource: object) -> int:
    """Return the number of the edge between two tiles, whose coordinates the parser has found to be nonnegative."""
    match resource:
        case ((int(x1), int(y1)), (int(x2), int(y2))):
            if abs(x1 - x2) + abs(y1 - y2) == 1 and max(x1, x2) < plane.width and max(y1, y2) < plane.height:
                return AXES * (min(y1, y2) * plane.width + min(x1, x2)) + (HORIZONTAL if y1 == y2 else VERTICAL)
    raise InvalidCertificate(f"it names {resource}, which is not an edge between two tiles")
