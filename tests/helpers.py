"""What the tests share: small instances, ways to run the real command, and reference answers by brute force."""

import json
import os
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import assume, strategies

from benchmarks import flow_model, peers
from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.presolve.connectivity import disconnected_nets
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
ODD_NAMES = ['<b>&"x', "=1+1", "[red]", "a b;"]  # XML, a spreadsheet, rich and DEF would each misread one of these.
SEEDS = strategies.integers(0, 10**6)


# Running the command.


def start(*arguments, cwd=None, **environment):
    """Start the command with these arguments and further environment variables, and return its process."""
    variables = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"} | environment
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


def run(*arguments, **settings):
    """Run the command as `start` does, check that it printed no traceback, and return the completed process."""
    process = start(*arguments, **settings)
    stdout, stderr = process.communicate(timeout=200)
    assert "Traceback" not in stderr
    return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)


# Small instances.


def box_of(data, name="box.yaml", **options):
    """Return the box that a file of this name would give. `data` is the file's text, or a mapping to write as JSON."""
    text = data if isinstance(data, str) else json.dumps(data)
    return parse_instance(text, Path(name), ModelOptions.parse(**options))


def random_channel_problem(seed, width, num_nets, tracks, layers, **costs):
    """Return the problem of a channel whose places have pins of random nets, or none. It may have no routing."""
    rng = random.Random(seed)
    lines = [" ".join(map(str, rng.choices(range(num_nets + 1), k=width))) for _side in ("top", "bottom")]
    channel = box_of("\n".join(lines), "c.ch", layers=layers, tracks=tracks)
    return build_problem(replace(channel, **{name: Fraction(cost) for name, cost in costs.items()}))


def odd_box():
    """Return the data of a box whose names would be read as markup, a formula or syntax unless they are escaped."""
    a, b, c, d = ODD_NAMES
    return {"name": "=[red]<b>&x", "top": [a, b, 0, c, d], "bottom": [b, 0, a, d, c], "height": 5, "layers": ["h", "v"]}


def random_data(seed, largest=5, features=True, nets=4, layers=True):
    """Return the data of a random box with pins on its sides. The box need not be routable.

    It has at most `largest` columns and rows, and at most `nets` nets on its sides. With `features`, it may also have
    inner pins, a blockage, other weights and capacities, and, unless `layers` is false, layers.
    """
    rng = random.Random(seed)
    width = rng.randint(2, largest)
    height = rng.randint(2, largest)
    names = [f"n{net}" for net in range(rng.randint(2, nets))]
    data = {"width": width, "height": height}
    weight_of_no_pin = rng.choice([1, 3, 6])
    for side, length in zip(SIDES, (width, width, height, height), strict=True):
        data[side] = rng.choices([*names, 0], weights=[1] * len(names) + [weight_of_no_pin], k=length)
    if features:
        data |= _random_features(rng, width, height, names, layers)
    return data


def _random_features(rng, width, height, names, may_have_layers):
    """Return random values for some of the optional keys of a box file."""
    layers = rng.choice([None, None, None, "h,v", "h,v", "hv,hv", "v,h,v", "hv"]) if may_have_layers else None

    def random_point():
        return [rng.randrange(width), rng.randrange(height)]

    features = {}
    if layers:
        features["layers"] = layers
        features["via_cost"] = rng.choice([0, 1, 1, 2.5, 100])
    elif rng.random() < 0.2:
        features["capacity"] = 2
    if rng.random() < 0.4:
        layer = []
        if layers and rng.random() < 0.5:
            layer = [rng.randrange(len(layers.split(",")))]
        name = rng.choice([*names, "inner"])
        features["nets"] = {name: [random_point() + layer for _ in range(rng.randint(1, 3))]}
    if rng.random() < 0.3:
        x, y = random_point()
        blockage = {"x": x, "y": y}
        if layers:
            blockage["layer"] = 0
        features["blocked"] = [blockage]
    if rng.random() < 0.5:
        x, y = random_point()
        whole_row = {"from": [0, y], "to": [width - 1, y]}
        whole_column = {"from": [x, 0], "to": [x, height - 1]}
        edges = rng.choice([whole_row, whole_column])
        edges["weight"] = rng.choice([0, 0.25, 3])
        if not layers:
            edges["capacity"] = rng.choice([0, 1, 2])
        features["edges"] = [edges]
    return features


def graph_problem(edges, nets):
    """Return the problem of packing edge-disjoint trees in a graph with unit weights. A net is a list of nodes."""
    ends = np.array(edges, np.int32)
    num_nodes = int(ends.max()) + 1
    capacity = np.array([UNLIMITED] * num_nodes + [1] * len(ends))
    pins = [[[node] for node in net] for net in nets]
    return Problem(
        graph=make_graph(ends, capacity, np.full(num_nodes, ANYONE), pins),
        ends=ends,
        weight=np.array([0.0] * num_nodes + [1.0] * len(ends)),
        node_disjoint=False,
        names=[str(net) for net in range(len(nets))],
        planar=[False] * len(nets),
    )


def complete_problem(*sizes):
    """Return the problem on a complete graph in which every node is a terminal, and the nets have these sizes.

    The papers state many of their inequalities for such graphs.
    """
    nodes = np.arange(sum(sizes))
    nets = np.split(nodes, np.cumsum(sizes)[:-1])
    return graph_problem(list(combinations(nodes.tolist(), 2)), [net.tolist() for net in nets])


def problem_with_bound(seed, largest, **settings):
    """Return the problem of a box from `random_data`, and its Lagrangian bound for random multipliers.

    Hypothesis discards the example unless there are at least two nets, and each net can be connected by itself. It
    also discards 4 x 4 boxes on two unreserved layers, which take a single exact method many seconds on its own.
    """
    box = box_of(random_data(seed, largest, **settings))
    assume(box.layers != ("hv", "hv") or box.width * box.height < 16)
    problem = build_problem(box)
    assume(problem.num_nets > 1 and not any(disconnected_nets(problem)))
    multipliers = np.zeros(problem.num_elements)
    num_resources = len(multipliers[problem.resources])
    multipliers[problem.resources] = np.random.default_rng(seed).choice([0, 0, 0.3, 1], num_resources)
    return problem, evaluate_bound(problem, multipliers, Deadline(), ONE_THREAD)


# Reference answers, which share no code with the search.


def optimum(box):
    """Return the least cost of a routing by solving the multicommodity flow model in CBC, or None if there is none."""
    status, cost = peers.solve_in_cbc(flow_model.build(box), 100, ["preprocess off"])
    assert status in ("optimal", "infeasible")
    return cost


def minimal_trees(problem, net):
    """Return the incidence vectors of the net's trees, as a 0/1 array indexed by [tree, element].

    These are all trees that arise from connecting the pins one by one with paths, so an optimal tree is among them.
    """
    is_open = problem.allowed_nodes(net)
    graph = nx.MultiGraph()
    graph.add_nodes_from(np.flatnonzero(is_open).tolist())
    for edge, (one, other) in enumerate(problem.ends.tolist(), start=problem.num_nodes):
        if is_open[one] and is_open[other]:
            graph.add_edge(one, other, key=edge)

    root, *sinks = (set(nodes.tolist()) for nodes in problem.pins(net))
    trees = {frozenset([node]) for node in root}
    for sink in sinks:
        trees = {extended for tree in trees for extended in _extensions(graph, tree, sink)}

    vectors = np.zeros((len(trees), problem.num_elements), np.int8)
    for vector, elements in zip(vectors, sorted(map(sorted, trees)), strict=True):
        vector[elements] = 1
    return vectors


def _extensions(graph, tree, sink):
    """Yield each set of elements that adds to `tree` a path from one of the nodes in `sink`."""
    if tree & sink:
        yield tree
        return
    stack = [(node, frozenset([node])) for node in sink]
    while stack:
        node, path = stack.pop()
        for _, neighbour, edge in graph.edges(node, keys=True):
            if neighbour in tree:
                yield tree | path | {edge}
            elif neighbour not in path:
                stack.append((neighbour, path | {neighbour, edge}))


def all_routings(problem):
    """Return every routing that consists of `minimal_trees`, as a 0/1 array indexed by [routing, net, element]."""
    routings = np.zeros((1, 0, problem.num_elements), np.int8)
    for net in range(problem.num_nets):
        trees = minimal_trees(problem, net)
        # The product counts the saturated elements of each tree. It is much faster in floating point.
        is_saturated = (routings.sum(axis=1) >= problem.graph.capacity).astype(np.float32)
        routing, tree = np.nonzero(is_saturated @ trees.T.astype(np.float32) == 0)
        routings = np.concatenate([routings[routing], trees[tree][:, None]], axis=1)
    return routings


def partitions(items):
    """Return every partition of so many items, as an array in which [partition, item] is the number of the part."""
    labellings = [[]]
    for _ in range(items):
        extended = []
        for labels in labellings:
            num_parts = max(labels, default=-1) + 1
            extended += [[*labels, part] for part in range(num_parts + 1)]
        labellings = extended
    return np.array(labellings)


def steiner_partitions(problem, net):
    """Return every Steiner partition of the net: one with two or more parts, each of which contains a whole pin.

    No pin may be split between parts. Return a mask indexed by [partition, edge] of the edges between different parts,
    and the number of parts of each partition.
    """
    labels = partitions(problem.num_nodes)
    pins = problem.pins(net)
    keeps_pins_whole = np.all([(labels[:, nodes] == labels[:, nodes[:1]]).all(axis=1) for nodes in pins], axis=0)
    labels = labels[keeps_pins_whole]

    num_parts = labels.max(axis=1) + 1
    parts_of_pins = labels[:, [nodes[0] for nodes in pins]]
    num_parts_with_pin = np.array([len(set(parts)) for parts in parts_of_pins.tolist()])
    is_steiner = (num_parts_with_pin == num_parts) & (num_parts > 1)
    labels = labels[is_steiner]
    is_cut = labels[:, problem.ends[:, 0]] != labels[:, problem.ends[:, 1]]
    return is_cut, num_parts[is_steiner]
