"""The settings of branch-and-cut, of its sub-MIPs and of its primal heuristic.

The separators' own settings are beside them, in the package `cuts`.
"""

from __future__ import annotations

from dataclasses import replace

from stprouter.base.settings_record import settings_record
from stprouter.pathfinder.settings import PenaltySchedule


@settings_record
class CutRoundLimits:
    """When a node stops adding cuts and branches. A round is one LP with the separation that follows it."""

    max_rounds: int  # The rows of later rounds would slow the LP down more than they help.
    tailing_rounds: int  # The bound is tailing off if so many rounds together have raised it too little.


@settings_record
class SubMIPSettings:
    """When the subtree of a node is passed to the MIP solver."""

    first_depth: int = 1  # The depth at which this is first tried.
    depth_step: int = 3  # After a failure, it is tried again so many levels deeper.
    max_flow_variables: int = 9_000  # A larger model is not tried.
    max_nodes: int = 400  # The node limit of the MIP solver's search.
    time_per_flow_variable: float = 6e-4  # The deterministic seconds that are charged for each flow variable.


@settings_record
class LPRoundingSettings:
    """The tuning constants of the heuristic that turns an LP solution into a routing."""

    frequency: int = 4  # Branch-and-cut runs it after every so many LPs, and after each LP that gives no cut.
    unused_edge_penalty: float = 4.0  # The extra cost, in typical weights, of an edge that the LP does not give a net.
    overflow_penalty: float = 8.0  # The cost, in typical weights, of a resource that earlier nets have filled.
    order_noise: float = 0.5  # The share by which chance may change a net's fractionality, which orders the nets.
    tie_noise: float = 0.01  # The noise on the edge costs that breaks ties, in typical weights.
    # The short run of PathFinder that removes the remaining overflow.
    negotiation: PenaltySchedule = PenaltySchedule(
        passes=15,
        first_penalty=0.2,
        last_penalty=2.0,
        history_step=0.3,
        noise=0.05,
        extra_passes=5,
        reroute_probability=0.1,
    )


@settings_record
class BranchAndCutSettings:
    """The tuning constants of branch-and-cut."""

    root_rounds: CutRoundLimits = CutRoundLimits(max_rounds=15, tailing_rounds=8)
    child_rounds: CutRoundLimits = CutRoundLimits(max_rounds=4, tailing_rounds=3)
    tailing_gain: float = 0.05  # The share of the gap that the last rounds must have closed for cutting to go on.
    max_relative_gap: float = 0.05  # In that test, the gap is at most this share of the bound, plus a typical weight.

    # A node uses the Lagrangian bound instead of the LP while it has more variables than this.
    max_lp_variables: int = 1_000
    # It does so only if the target is within so many typical weights of the Lagrangian bound. With a wider gap,
    # reduced-cost fixing hardly shrinks the children, and only cuts help.
    max_lagrangian_gap: float = 4

    time_per_lp: float = 0.02  # The deterministic seconds that are charged for each call of the solver.
    time_per_nonzero: float = 3e-6  # The deterministic seconds that are charged for each nonzero of an LP.

    sub_mip: SubMIPSettings = SubMIPSettings()
    rounding: LPRoundingSettings = LPRoundingSettings()

    def on_its_own(self) -> BranchAndCutSettings:
        """Return the settings for a search without the Lagrangian bound, whose root must close far more of the gap."""
        return replace(
            self,
            root_rounds=CutRoundLimits(max_rounds=300, tailing_rounds=12),
            rounding=replace(self.rounding, frequency=1),
        )
