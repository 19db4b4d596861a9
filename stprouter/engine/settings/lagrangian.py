"""The settings of the Lagrangian bound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LagrangianSettings:
    """The tuning constants of the Lagrangian bound."""
