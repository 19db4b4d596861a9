"""The method of multipliers, which only large instances use by default."""

import numpy as np

from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.augmented import MethodOfMultipliers
from stprouter.engine.lagrangian.augmented_pass import PenalisedRouting
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.graph.build import build_problem
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs
from stprouter.steiner.workspace import NO_PERTURBATION
from tests.helpers import box_of


def test_the_multipliers_prove_that_one_of_two_nets_needs_a_detour():
    # Both nets have only one shortest path, and these overlap. The optimum is 3 + 1 + 2.
    problem = build_problem(box_of({"width": 4, "height": 3, "nets": {"a": [[0, 1], [3, 1]], "b": [[1, 1], [2, 1]]}}))
    routing = PenalisedRouting(Router(problem, make_future_costs(problem, None)), lambda: NO_PERTURBATION)
    method = MethodOfMultipliers(routing, averaging_weight=0.25)
    for penalty in np.geomspace(0.3, 0.03, 30):
        list(method.iterate(penalty))
    multipliers = np.zeros(problem.num_resource_indices)
    multipliers[problem.resources] = method.average
    assert 5 < evaluate_bound(problem, multipliers, Deadline(), ONE_THREAD).bound <= 6
