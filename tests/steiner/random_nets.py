"""Small random nets whose minimum tree is known from the enumeration of all trees."""

from typing import NamedTuple

import numpy as np
from hypothesis import assume

from stprouter.base.arrays import Floats
from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.graph.build import build_problem
from stprouter.graph.problem import Problem
from tests.helpers import box_of, minimal_trees, random_data

NET = 0  # The tests look at the first net of each problem.
MAX_EDGES = 21  # The enumeration is too slow in a larger graph.


class RandomNet(NamedTuple):
    problem: Problem
    cost: Floats  # The weights, with a random surcharge on each resource.
    minimum_cost: float  # The cost of a minimum tree for NET.

    @property
    def num_sinks(self):
        return len(self.problem.pins(NET)) - 1


def random_net(seed, layers=True):
    """Return a random net in a box of at most 3 x 3 nodes. Without ``layers``, the model is always knock-knee."""
    problem = build_problem(box_of(random_data(seed, 3, nets=3, layers=layers)))
    assume(problem.num_nets > 0 and len(problem.ends) <= MAX_EDGES)
    assume(not any(disconnected_nets(problem)))
    cost = problem.weight.copy()
    num_resources = len(cost[problem.resources])
    cost[problem.resources] += np.random.default_rng(seed).integers(0, 4, num_resources)
    tree_costs = minimal_trees(problem, NET) @ cost
    return RandomNet(problem, cost, tree_costs.min())
