"""The exact search in CP-SAT, on the flow model of a reduced graph."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from stprouter.model.program import Program
from stprouter.search.clock import interrupting
from stprouter.search.flows import FlowModel
from stprouter.search.ledger import Ledger
from stprouter.search.prices import Prices
from stprouter.search.reduction import Arcs
from stprouter.search.slack import share_slack

# One worker each, so that a run repeats exactly.
STYLES = {
    "lp": "linearization_level: 2 add_lp_constraints_lazily: false",  # for what only counting refutes
    "clauses": "linearization_level: 0",  # mostly faster, given the slack row
}
LOADING = 1e-5  # the effort to build one variable
COMMON = "num_workers: 1 catch_sigint_signal: false"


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
    from ortools.sat.python import cp_model

    flows = FlowModel(ledger.problem, arcs, target)
    if prices and style == "clauses":
        share_slack(flows, prices, target)
    program = flows.builder.build(drop_idle=True)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    ledger.clock.check()
    if not model.proto.parse_text_format(_proto_text(program)):
        raise RuntimeError("CP-SAT refused the model")
    settings = f"{COMMON} {STYLES[style]} max_deterministic_time: {effort} random_seed: {seed % 2**31}"
    solver.parameters.parse_text_format(settings)

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            if routing := flows.routing(np.array(list(self.response_proto.solution), float)):
                ledger.offer(routing)
            if ledger.settled:
                self.stop_search()

    with interrupting(ledger.clock, solver.stop_search):
        status = solver.solve(model, Collector())
    ledger.statistics.count("sat_solves")
    if status == cp_model.INFEASIBLE:
        ledger.raise_bound(target + 1)
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.UNKNOWN):
        ledger.raise_bound(min(target + 1, solver.response_proto.inner_objective_lower_bound))
    ledger.clock.check()
    return float(solver.deterministic_time) + LOADING * len(program.cost)


def _proto_text(program: Program) -> str:
    """The model as text, which loads several times faster than one call a term."""
    parts = ["variables {domain: [0, 1]}" * len(program.cost)]
    for columns, values, right, equal in program.rows():
        most = right if equal else max(right, sum(value for value in values if value > 0))
        terms = f"vars: {columns} coeffs: {list(map(int, values))}"
        parts.append(f"constraints {{linear {{{terms} domain: [{math.ceil(right)}, {int(most)}]}}}}")
    paid = np.flatnonzero(program.cost)
    if len(paid):
        parts.append(f"objective {{vars: {paid.tolist()} coeffs: {program.cost[paid].astype(int).tolist()}}}")
    return "\n".join(parts)
