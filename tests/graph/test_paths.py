"""Paths are converted to the elements of trees, and back."""

import pytest

from stprouter.channel.left_edge import left_edge
from stprouter.graph.build import build_problem
from stprouter.graph.paths import MAX_EDGES_WALKED_SINGLY, routing_paths, trees_from_paths
from tests.helpers import box_of


@pytest.mark.parametrize("length", [3, MAX_EDGES_WALKED_SINGLY + 1])
def test_a_path_with_a_bend_pays_for_it_once_and_is_listed_by_its_corners(length):
    pins = [[0, 0], [length, 2]]
    box = box_of({"width": length + 1, "height": 3, "layers": "hv", "bend_cost": 5, "nets": {"a": pins}})
    problem = build_problem(box)
    nets = {"a": [[[0, 0, 0], [length, 0, 0], [length, 2, 0]]]}

    trees = trees_from_paths(problem, nets)
    assert problem.cost(trees) * problem.unit == length + 2 + 5
    assert not problem.overused(trees).any()
    assert routing_paths(problem, trees) == nets


def test_paths_give_the_same_trees_in_several_batches_as_in_one(monkeypatch):
    problem = build_problem(box_of("a b c a b c\nc 0 a 0 0 b", "c.ch", layers="v,h,v", tracks=3))
    _, nets = left_edge(problem.source, 0, 1, 2)
    nets = {name: [[[x, y % 3, layer] for x, y, layer in path] for path in nets[name]] for name in nets}
    expected = [tree.tolist() for tree in trees_from_paths(problem, nets).split()]
    monkeypatch.setattr("stprouter.graph.paths.STEPS_PER_BATCH", 2)
    assert [tree.tolist() for tree in trees_from_paths(problem, nets).split()] == expected
