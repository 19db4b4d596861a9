"""The settings of the primal heuristics."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HeuristicSettings:
    """The tuning constants of the primal heuristics."""
