"""The contraction relaxation keeps a region of the graph, and contracts the rest into one uncapacitated node."""

import math

import numpy as np
import pytest

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.methods import target_cost
from stprouter.engine.methods.contraction import contract_outside
from stprouter.engine.methods.flow_sat import solve_flow_model
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import all_arcs
from stprouter.graph.build import build_problem
from stprouter.graph.grid import points
from tests.helpers import ROOT, box_of, optimum

# On a ring of four nodes, two nets join opposite corners. Any two such paths share an edge.
RING_NETS = {"a": [[0, 0], [1, 1]], "b": [[1, 0], [0, 1]]}


def is_infeasible_within(box, columns):
    """Contract all but these columns of the box, and return whether CP-SAT proves the result infeasible."""
    problem = build_problem(box)
    column_of_node = points(box, np.arange(problem.num_nodes, dtype=np.int32))[:, 0]
    contracted = contract_outside(problem, np.isin(column_of_node, columns))
    assert contracted.num_nets > 0
    state = SearchState(contracted, Deadline(), Statistics())
    arcs = [all_arcs(contracted, net) for net in range(contracted.num_nets)]
    solve_flow_model(state, arcs, 0, 10, 0, "any")
    assert state.is_proved
    return state.bound == math.inf


def test_only_the_region_that_holds_the_conflict_is_infeasible():
    nets = RING_NETS | {"c": [[3, 0], [5, 1]]}
    box = box_of({"width": 6, "height": 2, "nets": nets, "blocked": [{"x": 2, "y": [0, 1]}]})
    assert optimum(box) is None
    assert is_infeasible_within(box, [0, 1, 2])
    assert not is_infeasible_within(box, [3, 4, 5])


@pytest.mark.parametrize("columns", [[0], [0, 1], [1, 2], [0, 1, 2]])
def test_no_region_of_a_routable_box_is_infeasible(columns):
    box = box_of({"width": 3, "height": 2, "nets": RING_NETS})
    assert optimum(box) is not None
    assert not is_infeasible_within(box, columns)


def test_the_search_proves_a_box_infeasible_by_contraction(monkeypatch):
    bounds = []
    refute = target_cost.FlowSatSearch._refute_by_contraction

    def record_bound(self, state, seconds):
        seconds_left = refute(self, state, seconds)
        if state.problem.num_nets == len(box.nets):  # The diagnosis also searches subsets of the nets.
            bounds.append(state.bound)
        return seconds_left

    monkeypatch.setattr(target_cost.FlowSatSearch, "_refute_by_contraction", record_bound)
    box = stprouter.load(ROOT / "benchmarks" / "baseline_boxes" / "subtle-3.yaml")
    assert stprouter.solve(box, threads=1).status == "infeasible"
    assert bounds[0] == math.inf
