"""The phases of a search, and how far a search may go.

Budgets count phases and work units (base/work.py), never seconds, so that a run with the same seed repeats exactly.
"""

import math
from dataclasses import dataclass
from enum import IntEnum


class Phase(IntEnum):
    """The phases of a search, in their order."""

    FIRST_ROUTING = 1  # one attempt of PathFinder to find an incumbent
    LAGRANGIAN_BOUND = 2  # the volume algorithm
    ROUND = 3  # one round of an exact method, the primal heuristics and the subgradient method
    FINISHED = 4  # the search has nothing left to do


@dataclass(frozen=True)
class Budget:
    """Limits on a search. It ends as soon as one of them is reached."""

    last_phase: Phase = Phase.FINISHED  # the search ends when it has completed this phase once
    rounds: float = math.inf
    work: float = math.inf  # in work units; a phase that has begun may pass this limit a little


UNLIMITED = Budget()
