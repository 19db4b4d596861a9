"""The separators of one net against the enumeration of all partitions."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings

from stprouter import most_violated_partition
from stprouter.backends.lp_solver import solve_program
from stprouter.base.deadline import Deadline
from stprouter.cuts.lp import variables_of
from stprouter.cuts.partition_program import PartitionProgram
from stprouter.cuts.planar_dual import dual_of
from stprouter.cuts.pool import PATIENCE, CutPool
from stprouter.cuts.rows import FractionalPoint, net_row
from stprouter.cuts.separators import min_cut, planar_cut, planar_partition, region_partition
from stprouter.engine.presolve.infeasibility import disconnected_nets
from stprouter.graph.build import build_problem
from tests.helpers import SEEDS, box_of, complete_problem, partitions, random_data, steiner_partitions


def case(seed, features=False, planar=True):
    """A random point of one net, and the largest violation of a partition with each number of parts."""
    problem = build_problem(box_of(random_data(seed, 3, features, nets=2, layers=False)))
    assume(problem.num_nets and not any(disconnected_nets(problem)) and (problem.planar[0] or not planar))
    problem, rng = problem.only([0]), np.random.default_rng(seed)
    x = np.zeros((1, problem.num_elements))
    x[0, problem.num_nodes :] = rng.integers(rng.integers(3), 6, len(problem.ends)) / 8
    cut, parts = steiner_partitions(problem, 0)
    violation = parts - 1 - cut @ x[0, problem.num_nodes :]
    return FractionalPoint(problem, x, variables_of(problem)), {p: violation[parts == p].max() for p in set(parts)}


def worst(point, rows):
    return max([0, *map(point.violation, rows)])


@pytest.mark.parametrize("features", [False, True])
@given(SEEDS)
def test_shortest_dual_paths_find_the_most_violated_cut(features, seed):
    point, violations = case(seed, features)
    rows = planar_cut._light_cuts(point.problem, 0, dual_of(point.problem, 0), point.x[0])
    assert worst(point, rows) == max(0, violations[2])


@given(SEEDS)
def test_minimum_cuts_find_the_most_violated_cut(seed):
    point, violations = case(seed, features=True, planar=False)
    assert worst(point, min_cut._light_cuts(point.problem, 0, point.x[0])) == max(0, violations[2])


@pytest.mark.parametrize("features", [False, True])
@given(SEEDS)
def test_the_interval_program_finds_the_most_violated_partition(features, seed):
    point, violations = case(seed, features)
    rows = planar_partition.exact_rows(point.problem, 0, dual_of(point.problem, 0), point.x[0])
    assert max(worst(point, rows), violations[2]) == max(0, *violations.values())


@given(SEEDS)
def test_together_the_planar_separators_miss_nothing(seed):
    point, violations = case(seed)
    rows = [*planar_cut.separate(point), *planar_partition.separate(point)]
    assert bool(rows) == (max(violations.values()) > 0)
    assert worst(point, rows) <= max(0, *violations.values())


@given(SEEDS)
def test_the_integer_program_finds_the_most_violated_partition(seed):
    point, violations = case(seed, features=True, planar=False)
    search = PartitionProgram(point.problem, 0, point.x[0])
    row = search.violated_row(solve_program(search.program, "cbc", Deadline()).values)
    assert worst(point, [row] if row else []) == max(0, *violations.values())


def test_regions_cut_off_half_a_triangle():
    problem = complete_problem(3)
    point = FractionalPoint(problem, np.array([[0, 0, 0, 0.5, 0.5, 0.5]]), variables_of(problem))
    assert worst(point, min_cut.separate(point)) == 0
    assert worst(point, region_partition.separate(point)) == 0.5


@pytest.mark.parametrize("b", [-2.5, -1, -0.5, 0, 2])
@settings(max_examples=25)
@given(SEEDS)
def test_the_general_separation_agrees_with_enumeration(b, seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(int(rng.integers(2, 7)), 0.7, seed)
    nx.set_edge_attributes(graph, {edge: rng.integers(0, 12) / 8 for edge in graph.edges}, "weight")

    def violation(label):
        return max(label) + 1 + b - sum(x for u, v, x in graph.edges(data="weight") if label[u] != label[v])

    parts, found = most_violated_partition(graph, b)
    assert found == max(0, *map(violation, partitions(len(graph))[1:]))
    if found:
        assert violation([next(n for n, part in enumerate(parts) if node in part) for node in graph]) == found
    else:
        assert parts == []


def test_a_slack_row_leaves_the_lp_and_returns_when_violated():
    problem, pool = complete_problem(3), CutPool()
    row = net_row(problem, 0, [3, 4])
    assert pool.add(row) and not pool.add(row)
    for _ in range(PATIENCE):
        pool.review(np.ones((1, 6)))
    assert pool.active() == []
    assert pool.review(np.zeros((1, 6)))[0] == 1 == len(pool.active())
