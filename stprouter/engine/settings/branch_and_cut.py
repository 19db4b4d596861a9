"""The settings of branch-and-cut."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BranchAndCutSettings:
    """The tuning constants of branch-and-cut."""
