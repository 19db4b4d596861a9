"""Solve the directed multicommodity flow model with CP-SAT, on the arcs that reduced-cost fixing has left.

The model is written either as clauses (flow_clauses.py) or as linear rows (flow_model.py).
"""

from __future__ import annotations

from collections.abc import Sequence

from stprouter.backends.cp_sat import CLAUSE_PARAMETERS, LOADING_TIME_PER_VARIABLE, program_text, solve_text
from stprouter.base.arrays import Floats
from stprouter.engine.methods.flow_clauses import FlowClauses
from stprouter.engine.methods.flow_model import FlowModel
from stprouter.engine.snapshot import LagrangianBound
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import Arcs

PARAMETERS_OF_STYLE = {
    "clauses": CLAUSE_PARAMETERS,
    "lp": "linearization_level: 2 add_lp_constraints_lazily: false",
    "any": f"{CLAUSE_PARAMETERS} cp_model_probing_level: 0",
}
# CP-SAT takes its seed as a signed 32-bit integer.
SEED_MODULUS = 2**31


def solve_flow_model(
    state: SearchState,
    arcs: Sequence[Arcs],
    target: float,
    time_limit: float,
    seed: int,
    style: str,
    lagrangian: LagrangianBound | None = None,
) -> float:
    """Search for the best routing of cost at most `target`, and return the deterministic time that was spent.

    Each routing that is found is offered to the search state, and the bound that CP-SAT proves is given to it too. If
    no routing meets the target, that bound is ``target + 1``.

    Args:
        arcs: For each net, the arcs that it may use. They must contain every routing that meets the target.
        time_limit: The budget in deterministic seconds.
        style: "clauses" minimises the cost by clause learning alone, which is usually the fastest. "lp" uses linear
            rows and CP-SAT's LP relaxation, which helps where a proof needs a counting argument. "any" has no
            objective, and stops at the first routing.
        lagrangian: The bound to which the reduced costs of the arcs refer. If it is given, a model in clauses gets a
            constraint on the sum of the reduced costs.
    """
    formulation: FlowModel | FlowClauses
    if style == "lp":
        formulation = FlowModel(state.problem, arcs, target)
        model_text = program_text(formulation.builder.build(drop_redundant=True))
        num_variables = formulation.builder.variable_count
    else:
        formulation = FlowClauses(state.problem, arcs)
        if style == "clauses":
            formulation.minimise_cost(target)
        if lagrangian is not None:
            formulation.limit_reduced_costs(lagrangian, target, state.settings.methods.flow_clauses)
        model_text = formulation.model.lines()
        num_variables = formulation.model.num_variables

    def offer_solution(values: Floats) -> bool:
        """Offer the routing of a solution to the state, and return whether the solver may stop."""
        routing = formulation.routing(values)
        if routing is not None:
            state.offer(routing)
        return state.is_solved

    parameters = f"{PARAMETERS_OF_STYLE[style]} max_deterministic_time: {time_limit} random_seed: {seed % SEED_MODULUS}"
    response = solve_text(model_text, parameters, state.deadline, offer_solution)
    state.statistics.count("sat_solves")
    if response.status.name == "INFEASIBLE":
        state.raise_bound(target + 1, "flow-sat")
    elif response.status.name != "MODEL_INVALID":
        # The model lacks the routings above the target, so it proves nothing beyond the next cost.
        state.raise_bound(min(target + 1, response.inner_objective_lower_bound), "flow-sat")
    if not state.is_solved:  # A proof stops the round, but its time must still be counted.
        state.deadline.check()
    return float(response.deterministic_time) + LOADING_TIME_PER_VARIABLE * num_variables
