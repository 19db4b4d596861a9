"""The exact search in CP-SAT, on the flow model of a reduced graph."""

from __future__ import annotations

from collections.abc import Sequence

from stprouter.backends.cp_sat import CLAUSE_PARAMETERS, LOADING_TIME_PER_VARIABLE, program_text, solve_text
from stprouter.base.arrays import Floats
from stprouter.engine.methods.flow_clauses import Wires
from stprouter.engine.methods.flow_model import FlowModel
from stprouter.engine.snapshot import LagrangianBound
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import Arcs

STYLES = {
    "lp": "linearization_level: 2 add_lp_constraints_lazily: false",  # for what only counting refutes
    "clauses": CLAUSE_PARAMETERS,  # mostly faster
    "any": f"{CLAUSE_PARAMETERS} cp_model_probing_level: 0",  # it ends at the first routing
}


def search_sat(
    state: SearchState,
    arcs: Sequence[Arcs],
    target: float,
    effort: float,
    seed: int,
    style: str,
    prices: LagrangianBound | None = None,
) -> float:
    """Look for the best routing of cost at most `target`, for `effort` deterministic seconds.

    `arcs` must hold all such routings, with their excess at `prices`. Returns the effort spent.
    """
    flows: FlowModel | Wires
    if style == "lp":
        flows = FlowModel(state.problem, arcs, target)
        lines, size = program_text(flows.builder.build(drop_idle=True)), flows.builder.variable_count
    else:
        flows = Wires(state.problem, arcs)
        if style == "clauses":
            flows.minimise_cost(target)
        if prices:
            flows.share_slack(prices, target)
        lines, size = flows.model.lines(), flows.model.size

    def take(values: Floats) -> bool:
        if routing := flows.routing(values):
            state.offer(routing)
        return state.is_solved

    settings = f"{STYLES[style]} max_deterministic_time: {effort} random_seed: {seed % 2**31}"
    response = solve_text(lines, settings, state.deadline, take)
    state.statistics.count("sat_solves")
    if response.status.name == "INFEASIBLE":
        state.raise_bound(target + 1)
    elif response.status.name != "MODEL_INVALID":
        state.raise_bound(min(target + 1, response.inner_objective_lower_bound))
    state.deadline.check()
    return float(response.deterministic_time) + LOADING_TIME_PER_VARIABLE * size
