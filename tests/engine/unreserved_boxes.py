"""Small instances with unreserved (`hv`) layers, for the tests of the via bound and of the MaxSAT models."""

import random
from itertools import combinations, product

import numpy as np
from hypothesis import assume

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.presolve.infeasibility import find_infeasibility
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from stprouter.model.box import Network
from tests.helpers import box_of

# The width, the height and the layers. The first shape is listed twice to make it more frequent.
SHAPES = [(3, 2, "hv,hv"), (3, 2, "hv,hv"), (3, 3, "hv,h"), (3, 3, "v,hv"), (2, 2, "hv,hv,hv"), (4, 3, "hv")]


def random_unreserved_box(seed):
    """Return a random box that is small enough to enumerate its routings, and a new search state for it.

    The pins lie on the boundary or inside, on one layer or on all, and there may be an obstacle. The example is skipped
    if presolve proves the box infeasible.
    """
    rng = random.Random(seed)
    width, height, layers = rng.choice(SHAPES)
    depth = len(layers.split(","))
    cells = rng.sample(list(product(range(width), range(height))), width * height)
    names = "abc" if len(cells) > 5 and seed % 2 == 1 else "ab"
    nets = {}
    for number, cell in enumerate(cells[: rng.randint(4, 6)]):
        layer = rng.choice([None, 0, 0, 0, rng.randrange(depth)])
        pin = [*cell] if layer is None else [*cell, layer]
        nets.setdefault(names[number % len(names)], []).append(pin)
    data = {"width": width, "height": height, "layers": layers, "nets": nets}
    if rng.random() < 0.3:
        x, y = cells[-1]
        data["blocked"] = [{"x": x, "y": y, "layer": rng.randrange(depth)}]
    data["via_cost"] = rng.choice([1, 1, 2, 5])
    data["bend_cost"] = rng.choice([0, 0, 0, 1])

    box = box_of(data)
    problem = build_problem(box)
    assume(problem.num_nets > 0 and find_infeasibility(problem) is None)
    return box, SearchState(problem, Deadline(), Statistics())


def grid_network(extra_edges=()):
    """Return a grid of 5 x 5 nodes on two layers as a network. Its two nets must cross."""
    points = product(range(2), range(5), range(5))
    node_at = {point: node for node, point in enumerate(points, start=1)}
    edges = [(node_at[a], node_at[b]) for a, b in combinations(node_at, 2) if np.abs(np.subtract(a, b)).sum() == 1]
    weights = dict.fromkeys([*edges, *extra_edges], 1)
    return Network("grid", "grid", 50, weights, {"1": (3, 23), "2": (11, 15)})
