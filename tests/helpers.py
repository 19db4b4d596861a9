"""Small boxes, the real command, and references that share no code with the search."""

import json
import os
import random
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import assume, strategies

from benchmarks import flow_model, peers
from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.presolve.infeasibility import disconnected_nets
from stprouter.formats.instance import parse_instance
from stprouter.graph.build import build_problem
from stprouter.graph.problem import ANYONE, UNLIMITED, Problem, make_graph
from stprouter.model.box import SIDES
from stprouter.model.options import ModelOptions

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT / "instances"
CASES = ROOT / "tests" / "cases"
STORED = ROOT / "tests" / "stored"
COMMAND = [sys.executable, "-m", "stprouter"]
ODD_NAMES = ['<b>&"x', "=1+1", "[red]", "a b;"]
SEEDS = strategies.integers(0, 10**6)


def box_of(data, name="box.yaml", **options):
    text = data if isinstance(data, str) else json.dumps(data)
    return parse_instance(text, Path(name), ModelOptions.parse(**options))


def start(*arguments, cwd=None, **environment):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"} | environment
    return subprocess.Popen([*COMMAND, *map(str, arguments)], cwd=cwd, env=env, **pipes)


def run(*arguments, **settings):
    process = start(*arguments, **settings)
    out, err = process.communicate(timeout=200)
    assert "Traceback" not in err
    return subprocess.CompletedProcess(arguments, process.returncode, out, err)


def odd_box():
    """Its names would be markup, a formula or syntax if they were not kept as text."""
    a, b, c, d = ODD_NAMES
    return {"name": "=[red]<b>&x", "top": [a, b, 0, c, d], "bottom": [b, 0, a, d, c], "height": 5, "layers": ["h", "v"]}


def random_data(seed, largest=5, features=True, nets=4, layers=True):
    """A box with pins on the sides and, with `features`, some of everything else."""
    rng = random.Random(seed)
    width, height = rng.randint(2, largest), rng.randint(2, largest)
    names = [f"n{net}" for net in range(rng.randint(2, nets))]
    data = {"width": width, "height": height}
    empty = rng.choice([1, 3, 6])
    for side, length in zip(SIDES, (width, width, height, height), strict=True):
        data[side] = rng.choices([*names, 0], [1] * len(names) + [empty], k=length)
    if not features:
        return data
    stack = rng.choice([None, None, None, "h,v", "h,v", "hv,hv", "v,h,v", "hv"]) if layers else None
    depth = len(stack.split(",")) if stack else 0

    def point():
        return [rng.randrange(width), rng.randrange(height)]

    if stack:
        data |= {"layers": stack, "via_cost": rng.choice([0, 1, 1, 2.5, 100])}
    elif rng.random() < 0.2:
        data["capacity"] = 2
    if rng.random() < 0.4:
        layer = [rng.randrange(depth)] if depth and rng.random() < 0.5 else []
        data["nets"] = {rng.choice([*names, "inner"]): [point() + layer for _ in range(rng.randint(1, 3))]}
    if rng.random() < 0.3:
        data["blocked"] = [dict(zip("xy", point(), strict=True)) | ({"layer": 0} if depth else {})]
    if rng.random() < 0.5:
        x, y = point()
        ends = rng.choice([([0, y], [width - 1, y]), ([x, 0], [x, height - 1])])
        given = {"weight": rng.choice([0, 0.25, 3])} | ({} if stack else {"capacity": rng.choice([0, 1, 2])})
        data["edges"] = [{"from": ends[0], "to": ends[1], **given}]
    return data


def optimum(box):
    """By the plain flow model; None if the box is unroutable."""
    status, cost = peers.solve_in_cbc(flow_model.build(box), 100, ["preprocess off"])
    assert status in ("optimal", "infeasible")
    return cost


def graph_problem(edges, nets):
    """Edge-disjoint trees in any graph."""
    ends = np.array(edges, np.int32)
    nodes = int(ends.max()) + 1
    capacity = np.array([UNLIMITED] * nodes + [1] * len(ends))
    graph = make_graph(ends, capacity, np.full(nodes, ANYONE), [[[pin] for pin in net] for net in nets])
    weight = np.array([0.0] * nodes + [1.0] * len(ends))
    return Problem(graph, ends, weight, False, list(map(str, range(len(nets)))), [False] * len(nets))


def minimal_trees(problem, net):
    """[tree, element]: every tree that is a union of paths from the root to one node of each pin."""
    free = problem.open_nodes(net)
    graph = nx.MultiGraph()
    graph.add_nodes_from(np.flatnonzero(free).tolist())
    usable = [
        (u, v, edge) for edge, (u, v) in enumerate(problem.ends.tolist(), problem.num_nodes) if free[u] and free[v]
    ]
    graph.add_edges_from(usable)
    root, *sinks = (set(pin.tolist()) for pin in problem.pins(net))
    trees = {frozenset([node]) for node in root}
    for sink in sinks:
        grown = {tree for tree in trees if tree & sink}
        for tree in trees - grown:
            stack = [(node, frozenset([node])) for node in sink]
            while stack:
                node, path = stack.pop()
                for _, other, edge in graph.edges(node, keys=True):
                    if other in tree:
                        grown.add(tree | path | {edge})
                    elif other not in path:
                        stack.append((other, path | {other, edge}))
        trees = grown
    table = np.zeros((len(trees), problem.num_elements), np.int8)
    for row, tree in zip(table, sorted(map(sorted, trees)), strict=True):
        row[tree] = 1
    return table


def all_routings(problem):
    """[routing, net, element]"""
    routings, room = np.zeros((1, 0, problem.num_elements), np.int8), np.minimum(problem.graph.capacity, 100)
    for net in range(problem.num_nets):
        trees = minimal_trees(problem, net)
        full = (routings.sum(axis=1) >= room).astype(np.float32)
        old, new = np.nonzero(full @ trees.T.astype(np.float32) == 0)
        routings = np.concatenate([routings[old], trees[new][:, None]], axis=1)
    return routings


def partitions(items):
    """Each partition, as a label for each item."""
    labels = [[]]
    for _ in range(items):
        labels = [[*own, label] for own in labels for label in range(max(own, default=-1) + 2)]
    return np.array(labels)


def steiner_partitions(problem, net):
    """Which edges each partition cuts, and its number of parts. Each part holds a whole pin."""
    labels = partitions(problem.num_nodes)
    pins = problem.pins(net)
    labels = labels[np.all([(labels[:, pin] == labels[:, pin[:1]]).all(axis=1) for pin in pins], axis=0)]
    parts = labels.max(axis=1) + 1
    held = np.array([len(set(own)) for own in labels[:, [pin[0] for pin in pins]].tolist()])
    labels, parts = labels[(held == parts) & (parts > 1)], parts[(held == parts) & (parts > 1)]
    return labels[:, problem.ends[:, 0]] != labels[:, problem.ends[:, 1]], parts


def complete_problem(*sizes):
    """The papers' setting: a complete graph whose nodes are all pins."""
    nets = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    return graph_problem(list(combinations(range(sum(sizes)), 2)), [net.tolist() for net in nets])


def priced(seed, largest, **settings):
    problem = build_problem(box_of(random_data(seed, largest, **settings)))
    assume(problem.num_nets > 1 and not any(disconnected_nets(problem)))
    price = np.zeros(problem.num_elements)
    price[problem.resources] = np.random.default_rng(seed).choice([0, 0, 0.3, 1], len(price[problem.resources]))
    return problem, evaluate_bound(problem, price, Deadline(), ONE_THREAD)
