"""The flow model in a general solver, under one of its settings.

python -m benchmarks.peers BOX --peer highs|cp-sat|cbc [--setting NAME] [--time-limit S] [--layers h,v] [--via-cost C]
"""

import argparse
import json
import math
import time
from fractions import Fraction
from pathlib import Path

from benchmarks.flow_model import Model, build
from stprouter.formats.instance import read_instance
from stprouter.model.options import ModelOptions

THREADS = 2
FULL_LP = "linearization_level: 2 add_lp_constraints_lazily: false root_lp_iterations: 1000000"
BOTH_CORES = f"num_workers: {THREADS} num_full_subsolvers: 1 subsolvers: 'max_lp'"  # the other runs heuristics
LIGHT = "cp_model_probing_level: 0 symmetry_level: 0 max_presolve_iterations: 1"
# Peer -> name -> (whether the model is tight, the solver's options). benchmarks.tuning measures them all.
SETTINGS = {
    "highs": {
        "plain": (False, {}),
        "tight": (True, {}),
        "plain, no presolve": (False, {"presolve": "off"}),
        "plain, interior point": (False, {"mip_lp_solver": "ipm"}),
    },
    "cp-sat": {
        "plain": (False, f"num_workers: {THREADS}"),
        "tight, 8 workers": (True, "num_workers: 8"),
        "tight, full LP": (True, f"num_workers: 1 {FULL_LP} {LIGHT}"),
        "tight, full LP, no presolve": (True, f"num_workers: 1 {FULL_LP} {LIGHT} cp_model_presolve: false"),
        "plain, full LP, no presolve, 2 workers": (False, f"{BOTH_CORES} {FULL_LP} {LIGHT} cp_model_presolve: false"),
        "plain, full LP, no presolve": (False, f"num_workers: 1 {FULL_LP} {LIGHT} cp_model_presolve: false"),
    },
    "cbc": {"plain": (False, []), "tight": (True, ["preprocess off"])},
}
BEST = {"highs": "plain", "cp-sat": "plain, full LP, no presolve", "cbc": "tight"}


def solve_in_cp_sat(model: Model, seconds: float, options: str):
    """(status, cost), with the statuses of stprouter."""
    from ortools.sat.python import cp_model

    sat = cp_model.CpModel()
    x = [sat.new_bool_var("") for _ in model.cost]
    for terms, sense, right in model.rows:
        left = cp_model.LinearExpr.weighted_sum([x[i] for i, _ in terms], [a for _, a in terms])
        sat.add(left == right if sense == "==" else left <= right)
    scale = math.lcm(*(Fraction(cost).denominator for cost in set(model.cost)))
    sat.minimize(cp_model.LinearExpr.weighted_sum(x, [int(cost * scale) for cost in model.cost]))
    solver = cp_model.CpSolver()
    if not solver.parameters.merge_text_format(f"max_time_in_seconds: {seconds} {options}"):
        raise ValueError(f"CP-SAT doesn't take {options}")
    status = solver.status_name(solver.solve(sat)).lower()
    return status, round(solver.objective_value) / scale if status in ("optimal", "feasible") else None


def solve_in_highs(model: Model, seconds: float, options: dict):
    import highspy
    import numpy as np

    highs, count = highspy.Highs(), len(model.cost)
    for name, value in {
        "output_flag": False,
        "time_limit": seconds,
        "threads": THREADS,
        "mip_rel_gap": 0.0,
        **options,
    }.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS doesn't take {name} = {value}")
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, np.arange(count), np.array(model.cost, float))
    highs.changeColsIntegrality(count, np.arange(count), np.array(model.binary, np.uint8))
    columns, values = np.array([term for terms, _, _ in model.rows for term in terms]).T
    first = np.cumsum([0, *(len(terms) for terms, _, _ in model.rows)])[:-1]
    lower, upper = np.array([(right if sense == "==" else -np.inf, right) for _, sense, right in model.rows]).T
    highs.addRows(len(first), lower, upper, len(columns), first, columns, values.astype(float))
    highs.run()
    cost, status = highs.getInfo().objective_function_value, highs.modelStatusToString(highs.getModelStatus()).lower()
    if status == "infeasible" or not highs.getSolution().value_valid or not math.isfinite(cost):
        return status if status == "infeasible" else "unknown", None
    return status if status == "optimal" else "feasible", round(cost, 4)


def solve_in_cbc(model: Model, seconds: float, options: list):
    import pulp

    problem = pulp.LpProblem("flow")
    kinds = ["Integer" if binary else "Continuous" for binary in model.binary]
    x = [problem.add_variable(f"x{i}", 0, 1, kind) for i, kind in enumerate(kinds)]
    problem += pulp.LpAffineExpression((x[i], float(cost)) for i, cost in enumerate(model.cost) if cost)
    for terms, sense, right in model.rows:
        left = pulp.LpAffineExpression((x[i], a) for i, a in terms)
        problem += left == right if sense == "==" else left <= right
    start = time.monotonic()
    problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=seconds, threads=THREADS, gapRel=0, options=options))
    in_time = time.monotonic() - start < seconds  # PuLP reports Optimal after a time-out too
    if in_time and problem.status == pulp.LpStatusInfeasible:
        return "infeasible", None
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return "unknown", None
    proved = in_time and problem.sol_status == pulp.LpSolutionOptimal
    return "optimal" if proved else "feasible", round(pulp.value(problem.objective) or 0, 4)


SOLVERS = {"highs": solve_in_highs, "cp-sat": solve_in_cp_sat, "cbc": solve_in_cbc}


def main():
    start, parser = time.monotonic(), argparse.ArgumentParser(description=__doc__)
    parser.add_argument("box", type=Path)
    parser.add_argument("--peer", choices=SOLVERS, required=True)
    parser.add_argument("--setting")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--layers")
    parser.add_argument("--via-cost")
    args = parser.parse_args()
    tight, options = SETTINGS[args.peer][args.setting or BEST[args.peer]]
    model = build(read_instance(args.box, ModelOptions.parse(layers=args.layers, via_cost=args.via_cost)), tight)
    status, cost = SOLVERS[args.peer](model, max(0.1, args.time_limit - (time.monotonic() - start)), options)
    print(json.dumps({"status": status, "cost": cost}))


if __name__ == "__main__":
    main()
