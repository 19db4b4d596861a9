"""The exact search in CP-SAT, on the flow model of a reduced graph."""

from __future__ import annotations

from collections.abc import Sequence

from stprouter.model.graph import Floats
from stprouter.search.exact.cp_sat import LOADING, program_text, solve_text
from stprouter.search.exact.slack import share_slack
from stprouter.search.lp.flows import FlowModel
from stprouter.search.prices.reduction import Arcs
from stprouter.search.runtime.findings import Prices
from stprouter.search.runtime.ledger import Ledger

STYLES = {
    "lp": "linearization_level: 2 add_lp_constraints_lazily: false",  # for what only counting refutes
    "clauses": "linearization_level: 0 cp_model_presolve: false",  # mostly faster; presolve would undo the holders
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
    flows = FlowModel(ledger.problem, arcs, target)
    if style == "clauses":
        flows.add_holders()
        if prices:
            share_slack(flows, prices, target)
    program = flows.builder.build(drop_idle=True)

    def take(values: Floats) -> bool:
        if routing := flows.routing(values):
            ledger.offer(routing)
        return ledger.settled

    settings = f"{STYLES[style]} max_deterministic_time: {effort} random_seed: {seed % 2**31}"
    response = solve_text(program_text(program), settings, ledger.clock, take)
    ledger.statistics.count("sat_solves")
    if response.status.name == "INFEASIBLE":
        ledger.raise_bound(target + 1)
    elif response.status.name != "MODEL_INVALID":
        ledger.raise_bound(min(target + 1, response.inner_objective_lower_bound))
    ledger.clock.check()
    return float(response.deterministic_time) + LOADING * len(program.cost)
