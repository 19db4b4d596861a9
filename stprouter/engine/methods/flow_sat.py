"""The exact search in CP-SAT, on the flow model of a reduced graph."""

from __future__ import annotations

from collections.abc import Sequence

from stprouter.backends.cp_sat import CLAUSES, LOADING, program_text, solve_text
from stprouter.base.arrays import Floats
from stprouter.engine.methods.flow_clauses import Wires
from stprouter.engine.methods.flow_model import FlowModel
from stprouter.engine.snapshot import Prices
from stprouter.engine.state import Ledger
from stprouter.graph.arcs import Arcs

STYLES = {
    "lp": "linearization_level: 2 add_lp_constraints_lazily: false",  # for what only counting refutes
    "clauses": CLAUSES,  # mostly faster
    "any": f"{CLAUSES} cp_model_probing_level: 0",  # it ends at the first routing
}


def search_sat(
    ledger: Ledger,
    arcs: Sequence[Arcs],
    target: float,
    effort: float,
    seed: int,
    style: str,
    prices: Prices | None = None,
) -> float:
    """Look for the best routing of cost at most `target`, for `effort` deterministic seconds.

    `arcs` must hold all such routings, with their excess at `prices`. Returns the effort spent.
    """
    flows: FlowModel | Wires
    if style == "lp":
        flows = FlowModel(ledger.problem, arcs, target)
        lines, size = program_text(flows.builder.build(drop_idle=True)), flows.builder.variable_count
    else:
        flows = Wires(ledger.problem, arcs)
        if style == "clauses":
            flows.minimise_cost(target)
        if prices:
            flows.share_slack(prices, target)
        lines, size = flows.model.lines(), flows.model.size

    def take(values: Floats) -> bool:
        if routing := flows.routing(values):
            ledger.offer(routing)
        return ledger.settled

    settings = f"{STYLES[style]} max_deterministic_time: {effort} random_seed: {seed % 2**31}"
    response = solve_text(lines, settings, ledger.clock, take)
    ledger.statistics.count("sat_solves")
    if response.status.name == "INFEASIBLE":
        ledger.raise_bound(target + 1)
    elif response.status.name != "MODEL_INVALID":
        ledger.raise_bound(min(target + 1, response.inner_objective_lower_bound))
    ledger.clock.check()
    return float(response.deterministic_time) + LOADING * size
