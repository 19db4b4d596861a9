"""What a search has established, as immutable values. Costs and bounds are in the units of the problem's weights."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Instance

if TYPE_CHECKING:
    from stprouter.steiner.dual_ascent import AscentStep

TRIVIAL_BOUND = "trivial"  # The value of `bound_by` for the bound 0, which holds because no cost is negative.


@dataclass(frozen=True)
class LagrangianBound:
    """Lagrangian multipliers, with the valid lower bound that they give."""

    multipliers: Floats
    bound: float
    net_bounds: list[float]  # for each net, a lower bound on its cheapest tree at the weights plus the multipliers
    dual_ascents: dict[int, list[AscentStep]]  # the steps for each net that has too many pins for an exact tree

    @cached_property
    def count(self) -> int:
        """The number of multipliers that are not zero, which a certificate lists."""
        return int(np.count_nonzero(self.multipliers))


class CertifiedBound(NamedTuple):
    """A lower bound that needs more than one set of multipliers, with its certificate as a result file has it."""

    bound: float
    certificate: dict[str, Any]


@dataclass(frozen=True)
class InfeasibilityProof:
    """A reason that there is no routing, which presolve has found without a search."""

    reason: str  # a sentence for the user
    nets: list[str]  # these nets alone cannot be routed together; a net that is cut off comes first
    places: list[Any]  # the points where they collide
    certificate: dict[str, Any]  # as a result file has it
    any_tracks: bool = False  # it holds for this channel with every number of tracks
    # For an overfull line: all nets that cross it, and how many of them fit.
    overfull_line: tuple[list[str], int] | None = None


@dataclass(frozen=True)
class SearchSnapshot:
    """A search state at one moment. `SearchState` describes the fields.

    All of it is about `problem` alone: about that box, with that number of tracks and that rounding of the weights.
    """

    problem: Problem
    incumbent: Trees | None
    bound: float  # infinite if there is no routing
    lagrangian: LagrangianBound | None
    infeasibility: InfeasibilityProof | None
    least_overflow: Trees | None
    certified_bound: CertifiedBound | None
    # The trees of an unfinished PathFinder pass, if they are better than `least_overflow`. Some may be empty.
    unfinished_trees: Trees | None = None
    bound_by: str = TRIVIAL_BOUND

    @property
    def instance(self) -> Instance:
        """The box or network from which the problem was built."""
        assert self.problem.source is not None
        return self.problem.source

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf

    @property
    def lower_bound(self) -> Fraction:
        """The bound in the instance's own costs. It holds for the true weights, since they are only rounded down."""
        return int(self.bound) * self.problem.unit
