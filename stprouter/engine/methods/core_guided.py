"""Core-guided MaxSAT, as implemented by CP-SAT.

The solver assumes that all terms of the objective are zero. If that is impossible, it finds a small set of terms that
cannot all be zero, which is called an unsatisfiable core. Each core raises the lower bound and relaxes the assumptions,
until they can be satisfied. The idea goes back to Fu and Malik. It suits us because the bound rises all the time, even
if the search is stopped before it finds any solution.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from stprouter.backends.clauses import Clauses
from stprouter.backends.cp_sat import CLAUSE_PARAMETERS, LOADING_TIME_PER_VARIABLE, solve_text
from stprouter.base.arrays import Mask
from stprouter.engine.state import SearchState

CORE_PARAMETERS = (
    "optimize_with_core: true core_minimization_level: 1 cp_model_probing_level: 0 use_sat_inprocessing: false"
)


def minimise_by_cores(
    state: SearchState,
    model: Clauses,
    offset: int,
    variables: ArrayLike,
    weights: ArrayLike,
    time_limit: float,
    seed: int,
) -> tuple[Mask | None, float]:
    """Minimise ``offset + Σ weights * variables`` over the model, and pass each lower bound on to the search state.

    The model must be a relaxation: each routing must have a solution whose objective is at most the routing's cost. The
    objective is added to the model, with `state.cutoff` as its upper limit. `time_limit` is in deterministic seconds.

    Return the values of all variables in an optimal solution, or None if there is none or time ran out. Also return
    the deterministic time that was spent.
    """
    max_objective = int(state.cutoff - offset)
    model.minimise(variables, weights, max_objective)

    def report_bound(objective_bound: float) -> bool:
        """Raise the bound of the state, and return whether the solver may stop."""
        # The model excludes all solutions above the cutoff, so it proves nothing beyond the next cost.
        state.raise_bound(offset + min(round(objective_bound), max_objective + 1), "maxsat")
        return state.is_solved

    parameters = f"{CLAUSE_PARAMETERS} {CORE_PARAMETERS} max_deterministic_time: {time_limit} random_seed: {seed}"
    response = solve_text(model.lines(), parameters, state.deadline, on_bound=report_bound)
    state.statistics.count("sat_solves")
    solution = None
    if response.status.name == "OPTIMAL":
        report_bound(response.objective_value)
        solution = np.array(list(response.solution), bool)
    elif response.status.name == "INFEASIBLE":
        report_bound(max_objective + 1)
    state.deadline.check()
    return solution, response.deterministic_time + LOADING_TIME_PER_VARIABLE * model.num_variables
