"""Solve the flow model of an instance with a general-purpose solver, and print its status and cost as JSON.

    python -m benchmarks.peers BOX --peer highs|cp-sat|cbc [--setting NAME] [--time-limit SECONDS] [--layers h,v]

benchmarks.compare and benchmarks.tuning run this as a command, so that it is measured in the same way as stprouter.
"""

import argparse
import json
import math
import time
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.flow_model import Model, build
from stprouter.formats.instance import read_instance
from stprouter.model.options import ModelOptions

THREADS = 2
COST_DIGITS = 4  # A floating-point objective value is rounded to this many decimals.

# These are groups of CP-SAT parameters.
FULL_LP = "linearization_level: 2 add_lp_constraints_lazily: false root_lp_iterations: 1000000"
LIGHT_PRESOLVE = "cp_model_probing_level: 0 symmetry_level: 0 max_presolve_iterations: 1"
NO_PRESOLVE = f"{LIGHT_PRESOLVE} cp_model_presolve: false"
LP_AND_HEURISTIC_WORKERS = f"num_workers: {THREADS} num_full_subsolvers: 1 subsolvers: 'max_lp'"


@dataclass(frozen=True)
class Setting:
    """One way to run a solver."""

    options: Any  # a dictionary for HiGHS, a text of parameters for CP-SAT, or a list of commands for CBC
    tight: bool = False  # whether the solver gets the tight form of the flow model


class Answer(NamedTuple):
    """What a solver found."""

    status: str  # optimal, feasible, infeasible or unknown, as in stprouter
    cost: float | None = None  # None if there is no solution


# These are the settings of each solver, by name. benchmarks.tuning measures them all.
SETTINGS = {
    "highs": {
        "plain": Setting({}),
        "tight": Setting({}, tight=True),
        "plain, no presolve": Setting({"presolve": "off"}),
        "plain, interior point": Setting({"mip_lp_solver": "ipm"}),
    },
    "cp-sat": {
        "plain": Setting(f"num_workers: {THREADS}"),
        "tight, 8 workers": Setting("num_workers: 8", tight=True),
        "tight, full LP": Setting(f"num_workers: 1 {FULL_LP} {LIGHT_PRESOLVE}", tight=True),
        "tight, full LP, no presolve": Setting(f"num_workers: 1 {FULL_LP} {NO_PRESOLVE}", tight=True),
        "plain, full LP, no presolve, 2 workers": Setting(f"{LP_AND_HEURISTIC_WORKERS} {FULL_LP} {NO_PRESOLVE}"),
        "plain, full LP, no presolve": Setting(f"num_workers: 1 {FULL_LP} {NO_PRESOLVE}"),
    },
    "cbc": {
        "plain": Setting([]),
        "tight": Setting(["preprocess off"], tight=True),
    },
}
BEST_SETTINGS = {"highs": "plain", "cp-sat": "plain, full LP, no presolve", "cbc": "tight"}


def solve_in_cp_sat(model: Model, seconds: float, options: str) -> Answer:
    """Solve the model with CP-SAT. All variables become Boolean, and the costs are scaled to integers."""
    from ortools.sat.python import cp_model

    sat_model = cp_model.CpModel()
    variables = [sat_model.new_bool_var("") for _ in model.costs]
    for terms, sense, right_side in model.constraints:
        used_variables = [variables[index] for index, _ in terms]
        coefficients = [coefficient for _, coefficient in terms]
        left_side = cp_model.LinearExpr.weighted_sum(used_variables, coefficients)
        sat_model.add(left_side == right_side if sense == "==" else left_side <= right_side)
    scale = math.lcm(*(Fraction(cost).denominator for cost in set(model.costs)))
    sat_model.minimize(cp_model.LinearExpr.weighted_sum(variables, [int(cost * scale) for cost in model.costs]))

    solver = cp_model.CpSolver()
    if not solver.parameters.merge_text_format(f"max_time_in_seconds: {seconds} {options}"):
        raise ValueError(f"CP-SAT doesn't accept the parameters {options}")
    status = solver.status_name(solver.solve(sat_model)).lower()
    if status in ("optimal", "feasible"):
        return Answer(status, round(solver.objective_value) / scale)
    return Answer(status)


def solve_in_highs(model: Model, seconds: float, options: dict[str, str]) -> Answer:
    """Solve the model with the MIP solver of HiGHS."""
    import highspy

    highs = highspy.Highs()
    common_options = {"output_flag": False, "time_limit": seconds, "threads": THREADS, "mip_rel_gap": 0.0}
    for name, value in (common_options | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS doesn't accept the option {name} = {value}")
    _load_into_highs(model, highs)
    highs.run()

    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    cost = highs.getInfo().objective_function_value
    if status == "infeasible":
        return Answer("infeasible")
    if not highs.getSolution().value_valid or not math.isfinite(cost):
        return Answer("unknown")
    return Answer("optimal" if status == "optimal" else "feasible", round(cost, COST_DIGITS))


def _load_into_highs(model: Model, highs: Any) -> None:
    """Give HiGHS the variables of the model, and its constraints as a sparse matrix by rows."""
    import numpy as np

    count = len(model.costs)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, np.arange(count), np.array(model.costs, float))
    highs.changeColsIntegrality(count, np.arange(count), np.array(model.is_binary, np.uint8))

    rows = model.constraints
    columns, coefficients = np.array([term for row in rows for term in row.terms]).T
    row_starts = np.cumsum([0, *(len(row.terms) for row in rows)])[:-1]
    lower = np.array([row.right_side if row.sense == "==" else -np.inf for row in rows], float)
    upper = np.array([row.right_side for row in rows], float)
    highs.addRows(len(rows), lower, upper, len(columns), row_starts, columns, coefficients.astype(float))


def solve_in_cbc(model: Model, seconds: float, options: list[str]) -> Answer:
    """Solve the model with the CBC that comes with PuLP."""
    import pulp

    problem = pulp.LpProblem("flow")
    variables = [
        problem.add_variable(f"x{index}", 0, 1, "Integer" if binary else "Continuous")
        for index, binary in enumerate(model.is_binary)
    ]
    objective = [(variables[index], float(cost)) for index, cost in enumerate(model.costs) if cost]
    problem += pulp.LpAffineExpression(objective)
    for terms, sense, right_side in model.constraints:
        left_side = pulp.LpAffineExpression((variables[index], coefficient) for index, coefficient in terms)
        problem += left_side == right_side if sense == "==" else left_side <= right_side

    start = time.monotonic()
    problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=seconds, threads=THREADS, gapRel=0, options=options))
    # PuLP can report a proof after a time-out too, so we only trust one that came before the limit.
    in_time = time.monotonic() - start < seconds
    if in_time and problem.status == pulp.LpStatusInfeasible:
        return Answer("infeasible")
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return Answer("unknown")
    proved = in_time and problem.sol_status == pulp.LpSolutionOptimal
    cost = round(pulp.value(problem.objective) or 0, COST_DIGITS)
    return Answer("optimal" if proved else "feasible", cost)


SOLVERS = {"highs": solve_in_highs, "cp-sat": solve_in_cp_sat, "cbc": solve_in_cbc}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("box", type=Path, metavar="BOX", help="This is the instance, in any format of stprouter.")
    parser.add_argument("--peer", choices=SOLVERS, required=True, help="Use this solver.")
    parser.add_argument(
        "--setting", metavar="NAME", help="Use this entry of SETTINGS in peers.py (default: the solver's best)."
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=60,
        metavar="SECONDS",
        help="This limit includes the time to build the model (default: %(default)s).",
    )
    parser.add_argument("--layers", help="Override the layers of the box, as in `stprouter solve`.")
    parser.add_argument("--via-cost", metavar="COST", help="Override the via cost of the box, as in `stprouter solve`.")
    return parser.parse_args()


def main() -> None:
    start = time.monotonic()
    args = parse_arguments()
    setting = SETTINGS[args.peer][args.setting or BEST_SETTINGS[args.peer]]
    instance = read_instance(args.box, ModelOptions.parse(layers=args.layers, via_cost=args.via_cost))
    model = build(instance, setting.tight)
    seconds_left = max(0.1, args.time_limit - (time.monotonic() - start))
    answer = SOLVERS[args.peer](model, seconds_left, setting.options)
    print(json.dumps(answer._asdict()))


if __name__ == "__main__":
    main()
