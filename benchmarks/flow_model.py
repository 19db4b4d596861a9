"""The baseline: the directed multicommodity flow model in a general solver.

It shares only the file readers with stprouter, so the tests use it as their reference too.

    python -m benchmarks.flow_model BOX --peer highs|cbc|cp-sat [--time-limit S] [--layers h,v] [--via-cost C]
"""

import argparse
import json
import math
import time
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from pathlib import Path

from stprouter.formats.instance import read_instance
from stprouter.model.box import Box
from stprouter.model.options import ModelOptions

THREADS = 2
SOURCE = "source"


@dataclass
class Model:
    """Variables in [0, 1], and rows (terms, sense, right-hand side) with the sense `<=` or `==`."""

    cost: list = field(default_factory=list)
    binary: list = field(default_factory=list)
    rows: list = field(default_factory=list)

    def variable(self, cost=0, binary=True):
        self.cost.append(cost)
        self.binary.append(binary)
        return len(self.cost) - 1


def grid(box: Box):
    """The free nodes, and edge -> (weight, capacity)."""
    nodes = {
        (x, y, z)
        for x, y, z in product(range(box.width), range(box.height), range(box.depth))
        if not any(b.x0 <= x <= b.x1 and b.y0 <= y <= b.y1 and b.layer in (None, z) for b in box.blocked)
    }
    edges = {}
    for x, y, z in sorted(nodes):
        direction = box.layers[z] if box.layers else "hv"
        for way, (u, v) in (("h", (x + 1, y)), ("v", (x, y + 1))):
            if way in direction and (u, v, z) in nodes:
                weight, capacity = Fraction(1), box.capacity
                for run in box.edges:
                    if run.x0 <= x and u <= run.x1 and run.y0 <= y and v <= run.y1 and run.layer in (None, z):
                        weight = weight if run.weight is None else run.weight
                        capacity = capacity if run.capacity is None else run.capacity
                edges[(x, y, z), (u, v, z)] = weight, capacity
        if (x, y, z + 1) in nodes:
            edges[(x, y, z), (x, y, z + 1)] = box.via_cost, 1
    return nodes, edges


def pin_nodes(box: Box, pin):
    toward = {None: "", "top": "v", "bottom": "v", "left": "h", "right": "h"}[pin.side]
    layers = enumerate(box.layers or ["hv"])
    return [(pin.x, pin.y, z) for z, direction in layers if toward in direction and pin.layer in (None, z)]


def build(box: Box) -> Model:
    nodes, edges = grid(box)
    model, users = Model(), defaultdict(list)
    kept = defaultdict(set)
    for name, pins in box.nets.items():
        for pin in pins:
            if pin.layer is not None:
                kept[pin.x, pin.y, pin.layer].add(name)
    if any(len(names) > 1 for names in kept.values()):
        model.rows.append(([], "==", 1))
    for name, pins in box.nets.items():
        if len(pins if box.layers else {pin[:2] for pin in pins}) < 2:
            continue
        free = {node for node in nodes if kept.get(node, {name}) == {name}}
        root, *sinks = ([node for node in pin_nodes(box, pin) if node in free] for pin in pins)
        arcs = {(SOURCE, node): model.variable() for node in root}
        model.rows.append(([(used, 1) for used in arcs.values()], "==", 1))
        for (u, v), (weight, _) in edges.items():
            if u in free and v in free:
                arcs[u, v], arcs[v, u] = model.variable(weight), model.variable(weight)
        for (u, v), used in arcs.items():
            if box.layers:
                users[v].append(used)
            elif u != SOURCE:
                users[min(u, v), max(u, v)].append(used)
        for sink in sinks:
            balance = defaultdict(list)
            for (u, v), used in arcs.items():
                flow = used if len(sinks) == 1 else model.variable(binary=False)
                if flow != used:
                    model.rows.append(([(flow, 1), (used, -1)], "<=", 0))
                balance[u].append((flow, 1))
                balance[v].append((flow, -1))
            for node in sink:
                balance[node].append((model.variable(binary=False), 1))
            model.rows += [(terms, "==", int(node == SOURCE)) for node, terms in balance.items()]
    for resource, variables in users.items():
        model.rows.append(([(used, 1) for used in variables], "<=", 1 if box.layers else edges[resource][1]))
    return model


def solve_in_cp_sat(model: Model, seconds: float, threads: int = THREADS):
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
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = threads
    status = solver.status_name(solver.solve(sat)).lower()
    return status, round(solver.objective_value) / scale if status in ("optimal", "feasible") else None


def solve_in_pulp(model: Model, seconds: float, peer: str, **settings):
    import pulp

    problem = pulp.LpProblem("flow")
    kinds = ["Integer" if binary else "Continuous" for binary in model.binary]
    x = [problem.add_variable(f"x{i}", 0, 1, kind) for i, kind in enumerate(kinds)]
    problem += pulp.LpAffineExpression((x[i], float(cost)) for i, cost in enumerate(model.cost) if cost)
    for terms, sense, right in model.rows:
        left = pulp.LpAffineExpression((x[i], a) for i, a in terms)
        problem += left == right if sense == "==" else left <= right
    solver = pulp.HiGHS if peer == "highs" else pulp.PULP_CBC_CMD
    start = time.monotonic()
    problem.solve(solver(msg=False, timeLimit=seconds, threads=THREADS, gapRel=0, **settings))
    in_time = time.monotonic() - start < seconds  # PuLP reports Optimal after a time-out too
    if in_time and problem.status == pulp.LpStatusInfeasible:
        return "infeasible", None
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return "unknown", None
    proved = in_time and problem.sol_status == pulp.LpSolutionOptimal
    return "optimal" if proved else "feasible", round(pulp.value(problem.objective) or 0, 4)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("box", type=Path)
    parser.add_argument("--peer", choices=["highs", "cbc", "cp-sat"], required=True)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--layers")
    parser.add_argument("--via-cost")
    args = parser.parse_args()
    model = build(read_instance(args.box, ModelOptions.parse(layers=args.layers, via_cost=args.via_cost)))
    if args.peer == "cp-sat":
        status, cost = solve_in_cp_sat(model, args.time_limit)
    else:
        status, cost = solve_in_pulp(model, args.time_limit, args.peer)
    print(json.dumps({"status": status, "cost": cost}))


if __name__ == "__main__":
    main()
