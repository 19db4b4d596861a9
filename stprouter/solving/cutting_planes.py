"""The cutting-plane method on its own, for `bound --no-lagrangian` and for a user's choice of inequalities.

This is the loop of Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms", section 6. It
solves the LP of all nets, adds inequalities that the solution violates, and repeats until it finds none. Every bound
is the value of one such LP. It is much slower than the decomposition of relaxation_bounds.py, but it can be watched.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from stprouter.cuts.classes import CutClass
from stprouter.cuts.lp import FULL_LP_SETTINGS, CuttingPlaneLP, point_of, variables_of
from stprouter.engine.methods.lp_rounding import LPRounding
from stprouter.model.inequality import USER_CLASS
from stprouter.solving.relaxation_bounds import RelaxationBounds

TOLERANCE = 1e-7  # A bound that falls short of a cost by this share counts as equal to it.


def solve_by_cutting_planes(bounds: RelaxationBounds, classes: Sequence[CutClass]) -> None:
    """Solve the relaxation that has these classes of inequalities, and record each LP in `bounds`.

    The loop also ends when the primal heuristic finds a routing that costs no more than the LP, since no valid
    inequality can then raise the bound. Raise `Stopped` at the deadline.
    """
    state = bounds.state
    problem = state.problem
    lp = CuttingPlaneLP(problem, classes, bounds.solver, state.statistics, settings=FULL_LP_SETTINGS)
    rounding = LPRounding(problem)
    allowed = variables_of(problem)

    with state.statistics.timing("cutting planes"):
        lp.add_initial_cuts(allowed, None, state.deadline)
        for round_number in count(1):
            solution = lp.solve(allowed, state.deadline)
            bounds.last_lp = solution.lp
            bounds.raise_lower_bound(solution.bound)
            if bounds.is_infeasible:
                return
            if solution.feasible:
                bounds.point = solution.x

            lp.move_core_point(rounding.offer(state, solution.x, solution.multipliers, lp.rng))
            # A user's separator must see every solution, and its inequalities may cut off the routing.
            meets_routing = solution.bound >= state.cost * (1 - TOLERANCE)
            if state.incumbent and meets_routing and not lp.has_class(USER_CLASS):
                bounds.take_solution(state.cost, point_of(problem, state.incumbent))
                return
            if bounds.separate(lp, solution.x, allowed, exact_partitions=lp.has_class("partition")) == 0:
                if solution.feasible:
                    bounds.take_solution(solution.value, solution.x)
                return
            if round_number == bounds.settings.zero_half_rounds:
                lp.drop_class("zero_half")
