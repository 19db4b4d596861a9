"""What a search establishes, as values."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Instance


@dataclass(frozen=True)
class LagrangianBound:
    """Prices with the exact bound that they give."""

    multipliers: Floats
    bound: float
    net_bounds: list[float]
    dual_ascents: dict[int, list[tuple[int, float]]]  # the dual ascent of each net that is too large for a table

    @cached_property
    def count(self) -> int:
        """The number of prices that are not zero, which a certificate lists."""
        return int(np.count_nonzero(self.multipliers))


class CertifiedBound(NamedTuple):
    """A bound that takes more than one set of prices, with its certificate."""

    bound: float
    certificate: dict[str, Any]


@dataclass(frozen=True)
class InfeasibilityProof:
    """A plain reason that there is no routing."""

    reason: str
    nets: list[str]  # these alone can't be routed together; a net that is cut off comes first
    places: list[Any]  # the points where they collide
    certificate: dict[str, Any]
    any_tracks: bool = False  # it holds for this channel with every number of tracks
    crowd: tuple[list[str], int] | None = None  # all nets that it is about, and how many of them fit


@dataclass(frozen=True)
class SearchSnapshot:
    """A ledger at one moment. All of it is about `problem` alone: that box, at that height, with that rounding."""

    problem: Problem
    incumbent: Trees | None
    bound: float  # in the problem's units; infinite if there is no routing
    lagrangian: LagrangianBound | None
    infeasibility: InfeasibilityProof | None
    least_overflow: Trees | None
    certified_bound: CertifiedBound | None
    draft: Trees | None = None  # from an unfinished rip-up and reroute, if better than `closest`; some may be empty

    @property
    def instance(self) -> Instance:
        assert self.problem.source is not None
        return self.problem.source

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf

    @property
    def lower_bound(self) -> Fraction:
        """In the box's own costs. It holds for the true weights, as they are only ever rounded down."""
        return int(self.bound) * self.problem.unit
