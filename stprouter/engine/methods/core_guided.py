"""Raising the bound by cores: CP-SAT finds a few terms of a sum that can't all be 0, and so on up to the least."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from stprouter.backends.clauses import Clauses
from stprouter.backends.cp_sat import CLAUSE_PARAMETERS, LOADING_TIME_PER_VARIABLE, solve_text
from stprouter.base.arrays import Mask
from stprouter.engine.state import SearchState

SETTINGS = "optimize_with_core: true core_minimization_level: 1 cp_model_probing_level: 0 use_sat_inprocessing: false"


def minimise_by_cores(
    state: SearchState, model: Clauses, base: int, paid: ArrayLike, factors: ArrayLike, effort: float, seed: int
) -> tuple[Mask | None, float]:
    """No routing may cost less than `base` and its terms. Returns a least solution if one was found, and the effort."""
    most = int(state.cutoff - base)
    model.minimise(paid, factors, most)

    def rise(excess: float) -> bool:
        state.raise_bound(base + min(round(excess), most + 1))
        return state.is_solved

    settings = f"{CLAUSE_PARAMETERS} {SETTINGS} max_deterministic_time: {effort} random_seed: {seed}"
    response = solve_text(model.lines(), settings, state.deadline, rise=rise)
    state.statistics.count("sat_solves")
    if response.status.name in ("OPTIMAL", "INFEASIBLE"):
        rise(response.objective_value if response.status.name == "OPTIMAL" else most + 1)
    state.deadline.check()
    solution = np.array(list(response.solution), bool) if response.status.name == "OPTIMAL" else None
    return solution, response.deterministic_time + LOADING_TIME_PER_VARIABLE * model.size
