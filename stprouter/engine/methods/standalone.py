"""The branch-and-cut of Grötschel, Martin and Weismantel on its own, for `solve --no-lagrangian`.

There is one tree for the whole search. Its root has all variables, and every bound is that of a cutting-plane LP.
In contrast, `target_cost.py` starts a tree for each target cost, on the variables that the Lagrangian bound leaves.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from stprouter.cuts.classes import chosen_classes
from stprouter.cuts.lp import FULL_LP_SETTINGS, MAX_VARIABLES, CuttingPlaneLP, count_variables
from stprouter.engine.methods.branch_and_cut import BranchAndCut
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Strategy
from stprouter.graph.arcs import all_arcs
from stprouter.graph.problem import Trees


class StandaloneBranchAndCut:
    """An `ExactMethod` that needs no Lagrangian multipliers."""

    lengthens_rounds = True
    defers_to_heuristics = False

    def __init__(self, strategy: Strategy) -> None:
        self.options = strategy.options
        self.tree: BranchAndCut | None = None

    def request_work(self, state: SearchState, offered: float, is_first_round: bool) -> float | None:
        """Leave the first round to the primal heuristics, and all rounds if the LP would be too large."""
        if is_first_round or count_variables(state.problem) > MAX_VARIABLES:
            return None
        return offered

    def search(self, state: SearchState, seconds: float, complete: Callable[[Trees], None]) -> float:
        """Go on with the tree for so much deterministic time, and return what is left of it."""
        with state.statistics.timing("branch-and-cut"):
            if self.tree is None:
                self.tree = self._new_tree(state)
            return seconds - self.tree.run(state, seconds)

    def _new_tree(self, state: SearchState) -> BranchAndCut:
        problem = state.problem
        classes = chosen_classes(problem, self.options, "joint")
        seed = self.options.seed % 2**64
        lp = CuttingPlaneLP(problem, classes, self.options.solver, state.statistics, seed, FULL_LP_SETTINGS)
        if self.options.cuts is None and not problem.node_disjoint:
            lp.drop_class("degree")  # Here these rows hardly raise the bound, and they double the time of an LP.
        if state.incumbent:
            lp.move_core_point(state.incumbent)
        arcs = [all_arcs(problem, net) for net in range(problem.num_nets)]
        return BranchAndCut(state, lp, arcs, target=math.inf, lagrangian=None)
