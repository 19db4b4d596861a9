"""The settings of the exact methods other than branch-and-cut."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MethodSettings:
    """The tuning constants of the exact methods other than branch-and-cut."""
