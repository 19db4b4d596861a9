"""A network with edge capacities is the general problem of the papers: trees share nodes, and compete for edges."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import stprouter
from stprouter.cuts.planar_dual import dual_of, has_dual
from stprouter.cuts.separators import planar_cut, planar_partition
from stprouter.graph.build import build_problem
from tests.cuts.points import max_violation, random_point, true_violation

STAR = nx.star_graph(["hub", "a1", "a2", "b1", "b2"])
CROSSING_NETS = {"a": ["a1", "a2"], "b": ["b1", "b2"]}


def random_instance(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(6, 9, seed)
    for *_, attributes in graph.edges(data=True):
        attributes.update(weight=rng.randint(1, 5), room=rng.choice([0, 1, 1, 2, 2, 3]))
    return graph, {name: rng.sample(range(6), rng.randint(1, 3)) for name in "abc"}


def optimum_by_enumeration(graph, nets):
    subsets = [edges for size in range(6) for edges in itertools.combinations(graph.edges, size)]
    trees = [nx.Graph(edges) for edges in subsets if edges and nx.is_tree(nx.Graph(edges))]
    candidates = []
    for pins in nets.values():
        minimal = [tree for tree in trees if {v for v in tree if tree.degree[v] == 1} <= set(pins) <= set(tree)]
        candidates.append([list(map(frozenset, tree.edges)) for tree in minimal] if len(pins) > 1 else [[]])
    best = math.inf
    for packing in itertools.product(*candidates):
        load = Counter(itertools.chain(*packing))
        if all(count <= graph.edges[edge]["room"] for edge, count in load.items()):
            best = min(best, sum(count * graph.edges[edge]["weight"] for edge, count in load.items()))
    return best


def test_trees_may_share_a_node_only_if_the_edges_have_capacities():
    assert stprouter.solve(stprouter.network(STAR, CROSSING_NETS)).status == "infeasible"
    assert stprouter.solve(stprouter.network(STAR, CROSSING_NETS, capacity=1)).cost == 4


@pytest.mark.parametrize("seed", range(8))
def test_solve_bound_and_check_agree_with_enumeration(seed, tmp_path):
    graph, nets = random_instance(seed)
    optimum = optimum_by_enumeration(graph, nets)
    network = stprouter.network(graph, nets, capacity="room")
    result = stprouter.solve(network)
    assert (result.stop, result.cost) == ("proved", None if optimum == math.inf else optimum)
    stprouter.save(result, tmp_path / "result.json")
    assert stprouter.check(tmp_path / "result.json").faults == []
    assert stprouter.load_result(tmp_path / "result.json").box == network
    if result.routed:
        assert stprouter.bound(network, relaxation="joint").value <= optimum


def test_the_checker_finds_an_overused_edge():
    nets = {"a": ["a1", "a2"], "b": ["a1", "b2"]}
    result = stprouter.solve(stprouter.network(STAR, nets, capacity=2))
    (fault,) = stprouter.check(replace(result, box=stprouter.network(STAR, nets, capacity=1))).faults
    assert "overused" in fault


@pytest.mark.parametrize("capacity", [-1, 1.5, math.nan, True, "no such attribute"])
def test_a_bad_capacity_is_refused(capacity):
    with pytest.raises(stprouter.InputError, match="capacit"):
        stprouter.network(STAR, CROSSING_NETS, capacity=capacity)


def test_parallel_edges_add_their_capacities_if_their_weights_are_equal():
    graph = nx.MultiGraph([(0, 1), (0, 1)])
    nets = {"a": [0, 1], "b": [0, 1]}
    assert stprouter.solve(stprouter.network(graph, nets, capacity=1)).cost == 2
    graph.add_edge(0, 1, weight=3)
    with pytest.raises(stprouter.InputError, match="parallel"):
        stprouter.network(graph, nets, capacity=1)


@pytest.mark.parametrize("seed", range(40))
def test_partition_separation_is_exact_if_some_drawing_has_the_pins_on_one_face(seed):
    rng = random.Random(seed)
    graph = nx.relabel_nodes(nx.gnm_random_graph(8, rng.randint(8, 13), seed), lambda node: f"node {node}")
    pins = rng.sample(sorted(graph), rng.randint(3, 5))
    problem = build_problem(stprouter.network(graph, {"a": pins}, capacity=1))
    is_connected = nx.node_connected_component(graph, pins[0]).issuperset(pins)
    graph.add_edges_from(("apex", pin) for pin in pins)
    assert has_dual(problem, 0) == (is_connected and nx.is_planar(graph))
    if has_dual(problem, 0):
        point = random_point(problem, seed)
        arguments = (problem, 0, dual_of(problem, 0), point.x[0])
        rows = [*planar_cut.shortest_path_rows(*arguments), *planar_partition.exact_rows(*arguments)]
        assert np.isclose(max_violation(point, rows), true_violation(point))
