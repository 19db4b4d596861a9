"""The search uses the solver for a single net where a net has many inner pins, and claims no more than it can show."""

import numpy as np
import pytest

import stprouter
from stprouter.engine.lagrangian import certificate
from stprouter.engine.many_pin_nets import many_pin_nets
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.graph.build import build_problem
from stprouter.steiner.dreyfus_wagner import subtree_table, tree_cost
from stprouter.steiner.future_costs import make_future_costs
from stprouter.steiner.solver import solve_net
from stprouter.steiner.subsets import make_subset_family
from tests.engine.heuristics.test_portfolio import ALL_NAMES, new_state, run_one_heuristic
from tests.helpers import box_of


def random_box(seed, side, pins_per_net, **keys):
    """Return the data of a square box whose pins lie at distinct random points."""
    cells = iter(np.random.default_rng(seed).permutation(side**2).tolist())
    nets = {f"n{net}": [list(divmod(next(cells), side)) for _ in range(pins)] for net, pins in enumerate(pins_per_net)}
    return {"width": side, "height": side, "nets": nets, **keys}


def test_nets_with_all_pins_on_the_boundary_do_not_get_the_solver():
    nets = {"edge": [[x, 0] for x in range(12)], "inner": [[x, 2] for x in range(12)], "few": [[1, 3], [4, 3]]}
    problem = build_problem(box_of({"width": 12, "height": 5, "nets": nets}))
    assert many_pin_nets(problem, DEFAULT_SETTINGS.many_pins) == [problem.names.index("inner")]


@pytest.mark.parametrize("keys", [{}, {"layers": "h,v", "via_cost": 2.5}, {"layers": "hv", "bend_cost": 2}])
def test_an_only_net_gets_its_minimum_tree(keys):
    data = random_box(1, side=12, pins_per_net=[11], **keys)
    problem = build_problem(box_of(data))
    table = subtree_table(problem.graph, 0, make_subset_family(10, False), problem.weight)
    result = stprouter.solve(data)
    assert (result.status, result.bound_by) == ("optimal", "steiner-tree")
    assert result.cost == tree_cost(problem.graph, 0, table) * problem.unit


def test_two_nets_with_many_pins_are_proved_optimal():
    result = stprouter.solve(random_box(3, side=24, pins_per_net=[15, 14]), threads=1)
    assert result.status == "optimal" and stprouter.check(result).ok


def test_a_bound_rests_on_the_search_if_its_dual_ascent_is_too_long_to_replay(monkeypatch):
    data = {"width": 30, "height": 9, "nets": {"comb": [[x, 1 + 6 * (x % 2)] for x in range(1, 15)]}}
    data["blocked"] = [{"x": [1, 29], "y": [2, 6]}]
    assert stprouter.solve(data).proof == "certificate"
    monkeypatch.setattr(certificate, "MAX_REPLAYED_NODES", 5)
    result = stprouter.solve(data)
    assert (result.status, result.proof) == ("optimal", "search") and stprouter.check(result).ok


def test_intervals_in_the_order_of_a_minimum_tree_contain_that_tree():
    problem = build_problem(box_of(random_box(2, side=20, pins_per_net=[16])))
    solution = solve_net(problem, 0, problem.weight)
    future_costs = make_future_costs(problem, problem.weight, good_trees={0: solution.tree})
    first_sink = problem.graph.pin_node[future_costs.pin_order[1]]
    assert future_costs.tables[first_sink] == solution.cost


def test_exact_rerouting_shortens_the_first_routing():
    state = new_state(random_box(3, side=24, pins_per_net=[25]), disabled=ALL_NAMES - {"exact-reroute"})
    run_one_heuristic(state)
    assert state.statistics.counts["exact_reroute_gains"] == 1
    assert state.cost == solve_net(state.problem, 0, state.problem.weight).cost
