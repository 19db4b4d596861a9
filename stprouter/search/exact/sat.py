"""The exact search in CP-SAT, on the flow model of a reduced graph."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice, repeat

import numpy as np

from stprouter.model.program import Program
from stprouter.search.exact.slack import share_slack
from stprouter.search.lp.flows import FlowModel
from stprouter.search.prices.reduction import Arcs
from stprouter.search.runtime.clock import interrupting
from stprouter.search.runtime.findings import Prices
from stprouter.search.runtime.ledger import Ledger

# One worker each, so that a run repeats exactly.
STYLES = {
    "lp": "linearization_level: 2 add_lp_constraints_lazily: false",  # for what only counting refutes
    "clauses": "linearization_level: 0 cp_model_presolve: false",  # mostly faster; presolve would undo the holders
}
LOADING = 1e-5  # the effort to build one variable
LOADED_AT_ONCE = 10_000  # lines; the parser holds the GIL, and so would keep the clock from being watched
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
    # The layer below cp_model, which would load pandas and so take half a second more.
    from ortools.sat.python import cp_model_helper as sat

    flows = FlowModel(ledger.problem, arcs, target)
    if style == "clauses":
        flows.add_holders()
        if prices:
            share_slack(flows, prices, target)
    program = flows.builder.build(drop_idle=True)
    model, parameters, solver = sat.CpModelProto(), sat.SatParameters(), sat.SolveWrapper()
    parts = _proto_text(program)
    while text := "\n".join(islice(parts, LOADED_AT_ONCE)):
        ledger.clock.check()
        if not model.merge_text_format(text):
            raise RuntimeError("CP-SAT refused the model")
    settings = f"{COMMON} {STYLES[style]} max_deterministic_time: {effort} random_seed: {seed % 2**31}"
    parameters.parse_text_format(settings)

    class Collector(sat.SolutionCallback):
        def OnSolutionCallback(self) -> None:
            if routing := flows.routing(np.array(list(self.Response().solution), float)):
                ledger.offer(routing)
            if ledger.settled:
                self.StopSearch()

    solver.set_parameters(parameters)
    solver.add_solution_callback(collector := Collector())
    with interrupting(ledger.clock, solver.stop_search):
        response = solver.solve(model)
    solver.clear_solution_callback(collector)
    ledger.statistics.count("sat_solves")
    if response.status == sat.CpSolverStatus.INFEASIBLE:
        ledger.raise_bound(target + 1)
    elif response.status != sat.CpSolverStatus.MODEL_INVALID:
        ledger.raise_bound(min(target + 1, response.inner_objective_lower_bound))
    ledger.clock.check()
    return float(response.deterministic_time) + LOADING * len(program.cost)


def _proto_text(program: Program) -> Iterator[str]:
    """The model as text, which loads several times faster than one call a term."""
    yield from repeat("variables {domain: [0, 1]}", len(program.cost))
    for columns, values, right, equal in program.rows():
        most = right if equal else max(right, sum(value for value in values if value > 0))
        terms = f"vars: {columns} coeffs: {list(map(int, values))}"
        yield f"constraints {{linear {{{terms} domain: [{math.ceil(right)}, {int(most)}]}}}}"
    if len(paid := np.flatnonzero(program.cost)):
        yield f"objective {{vars: {paid.tolist()} coeffs: {program.cost[paid].astype(int).tolist()}}}"
