"""The cutting-plane method and branch-and-cut on their own, with a choice of classes and with a user's separators."""

import json
from collections import Counter

import networkx as nx
import pytest

import stprouter
from tests.helpers import CASES, INSTANCES, box_of, optimum, random_data

ON_ITS_OWN = {"method": "branch-and-cut", "lagrangian": False}
# One net at the four corners of a square of 2 x 2 cells. Half of the boundary satisfies all cuts, and costs 4.
CORNERS = {"width": 3, "height": 3, "nets": {"a": [[0, 0], [2, 0], [0, 2], [2, 2]]}}


def at_least(length):
    def separator(point):
        yield stprouter.Inequality({("a", edge): 1 for edge in point["a"]}, at_least=length)

    return separator


@pytest.mark.parametrize("seed", range(16))
def test_branch_and_cut_on_its_own_finds_the_optimum(seed):
    box = box_of(random_data(seed, largest=4))
    result = stprouter.solve(box, cuts=["cut"] if seed % 2 else None, threads=1, **ON_ITS_OWN)
    expected = optimum(box)
    assert result.stop == "proved"
    assert result.cost == (None if expected is None else pytest.approx(expected))
    assert result.bound_by in ("branch-and-cut", "presolve", "trivial")
    assert stprouter.check(result).ok
    assert not {"lagrangian_work", "sat_solves", "priced_nodes", "subtrees", "windows"} & set(result.statistics)


def test_an_infeasible_box_is_diagnosed_without_cp_sat_and_without_multipliers(monkeypatch):
    monkeypatch.delattr("stprouter.solving.most_nets.solve_text")
    monkeypatch.delattr("stprouter.engine.lagrangian.dual.LagrangianDual.evaluate")
    # The two diagonal nets in each square of 2 x 2 points cannot cross, and no edge joins the squares.
    diagonals = {"a": [[0, 0], [1, 1]], "b": [[1, 0], [0, 1]], "c": [[3, 0], [4, 1]], "d": [[4, 0], [3, 1]]}
    result = stprouter.solve(
        {"width": 5, "height": 2, "nets": diagonals, "blocked": [{"x": 2, "y": [0, 1]}]}, **ON_ITS_OWN
    )
    assert (result.status, result.bound_by) == ("infeasible", "branch-and-cut")
    assert len(result.partial["nets"]) == result.partial["upper_bound"] == 2
    assert result.conflict["nets"] in (["a", "b"], ["c", "d"])


def test_it_branches_where_the_chosen_classes_leave_a_gap():
    result = stprouter.solve(CORNERS, cuts=[], **ON_ITS_OWN)
    assert (result.status, result.cost) == ("optimal", 6)
    assert result.statistics["nodes"] > 1
    assert result.statistics["cuts"]["partition"] == 0


@pytest.mark.parametrize("relaxation", ["cut", "partition"])
@pytest.mark.parametrize("lagrangian", [True, False])
def test_the_point_costs_the_value_and_keeps_to_the_capacities(relaxation, lagrangian):
    bound = stprouter.bound(CASES / "gap.yaml", relaxation=relaxation, lagrangian=lagrangian)
    assert bound.converged
    assert bound.value == pytest.approx(stprouter.bound(CASES / "gap.yaml", relaxation=relaxation).value, abs=0.05)
    load = Counter()
    for edges in bound.point.values():
        load.update({(*one, *other): value for one, other, value in edges})
    assert load.total() == pytest.approx(bound.value, abs=0.05)
    assert max(load.values()) <= 1.001


def test_only_the_chosen_classes_are_separated():
    bound = stprouter.bound(CORNERS, cuts=["degree"])
    assert bound.relaxation == "cut,degree"
    assert {name for name, count in bound.statistics["cuts"].items() if count} <= {"cut", "degree"}


@pytest.mark.parametrize("lagrangian", [True, False])
def test_a_users_inequality_raises_the_bound_and_brings_a_warning(lagrangian):
    assert stprouter.bound(CORNERS, cuts=["cut"], lagrangian=lagrangian).value == 4
    bound = stprouter.bound(CORNERS, cuts=["cut"], separators=[at_least(5.5)], lagrangian=lagrangian)
    assert (bound.value, bound.statistics["cuts"]["user"]) == (pytest.approx(5.5), 1)
    assert "cannot verify" in bound.warnings[0]


def test_a_result_that_used_a_users_inequality_has_no_certificate():
    result = stprouter.solve(CORNERS, cuts=["cut"], separators=[at_least(6)], **ON_ITS_OWN)
    assert (result.status, result.proof, result.certificate) == ("optimal", "search", None)
    assert "cannot verify" in result.warnings[0]
    assert stprouter.check(result).ok


def test_a_separator_that_adds_nothing_brings_no_warning():
    assert stprouter.bound(CORNERS, separators=[lambda point: None]).warnings == []


@pytest.mark.parametrize(
    ("key", "message"),
    [(("z", ((0, 0), (0, 1))), "the net 'z'"), (("a", ((0, 0), (1, 1))), r"the edge \(\(0, 0\), \(1, 1\)\)")],
)
def test_an_unknown_net_or_edge_is_named(key, message):
    with pytest.raises(stprouter.InputError, match=message):
        stprouter.bound(CORNERS, separators=[lambda point: [stprouter.Inequality({key: 1}, at_most=1)]])


def test_a_network_is_seen_by_its_own_nodes_and_in_either_direction(tmp_path):
    def forbid_the_shortcut(point):
        assert point["a"]["s", "t"] == point["a"]["t", "s"]
        yield stprouter.Inequality({("a", ("t", "s")): 1}, at_most=0)

    network = stprouter.network(nx.cycle_graph(["s", "m", "t"]), {"a": ["s", "t"]}, capacity=1)
    bound = stprouter.bound(network, separators=[forbid_the_shortcut])
    assert bound.point == {"a": [["s", "m", 1], ["m", "t", 1]]}
    stprouter.save(bound, tmp_path / "bound.json")
    assert json.loads((tmp_path / "bound.json").read_text())["point"] == {"a": [[1, 2, 1], [2, 3, 1]]}


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (stprouter.bound, {"cuts": ["partitions"]}, "unknown class"),
        (stprouter.bound, {"cuts": ["cut"], "relaxation": "cut"}, "only one"),
        (stprouter.bound, {"relaxation": "tree", "lagrangian": False}, "needs Lagrangian"),
        (stprouter.solve, {"lagrangian": False}, "needs --method branch-and-cut"),
        (stprouter.solve, {"certify": True, **ON_ITS_OWN}, "needs Lagrangian"),
    ],
)
def test_options_that_contradict_each_other_are_refused(function, arguments, message):
    with pytest.raises(stprouter.InputError, match=message):
        function(INSTANCES / "first.yaml", **arguments)
