"""Each class cuts off a point that partitions allow, and no routing."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings

import stprouter
from stprouter.backends.lp_solver import solve_program
from stprouter.backends.program import ProgramBuilder
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.cuts.classes import classes_for
from stprouter.cuts.lp import CuttingPlaneLP, variables_of
from stprouter.cuts.planar_dual import dual_of
from stprouter.cuts.rows import FractionalPoint
from stprouter.cuts.separators import alternating_cycle, composition, eared_cycle, matching, matching_tree
from stprouter.cuts.separators.alternating_cycle import FreeEdgePaths
from stprouter.engine.presolve.infeasibility import disconnected_nets
from stprouter.graph.build import build_problem
from tests.helpers import (
    INSTANCES,
    SEEDS,
    all_routings,
    box_of,
    complete_problem,
    graph_problem,
    random_data,
    steiner_partitions,
)

PATTERNS = [
    (alternating_cycle, (3, 3)),
    (matching, (4, 4)),
    (matching_tree, (3, 3)),
    (eared_cycle, (2, 2, 2)),
    (composition, (2, 2, 2)),
]
patterns = pytest.mark.parametrize(("module", "sizes"), PATTERNS, ids=[own.__name__ for own, _ in PATTERNS])


def random_point(problem, seed):
    rng, allowed = np.random.default_rng(seed), variables_of(problem)
    return FractionalPoint(
        problem, rng.choice([0.1, 0.25, 0.5], allowed.shape) * rng.random(allowed.shape) * allowed, allowed, rng
    )


def assert_valid(rows, routings):
    flat = routings.reshape(len(routings), -1)
    for row in rows:
        assert (flat[:, row.index] @ row.value).min() >= row.rhs


def partition_optimum(problem, row):
    """The point with the least left-hand side, among those that satisfy every partition inequality."""
    builder, cost = ProgramBuilder(), np.zeros(problem.num_nets * problem.num_elements)
    cost[row.index] = row.value
    x = builder.add_variables(cost + 1e-3).reshape(problem.num_nets, -1)[:, problem.num_nodes :]
    builder.add_entries(builder.add_rows(-np.ones(len(problem.ends))), x, -1)
    for net in range(problem.num_nets):
        cut, parts = steiner_partitions(problem, net)
        builder.add_entries(builder.add_rows(parts - 1)[:, None], x[net], cut.astype(float))
    return solve_program(builder.build(), "cbc", Deadline()).values.reshape(problem.num_nets, -1)


@patterns
def test_it_cuts_off_a_point_that_satisfies_all_partitions(module, sizes):
    problem = complete_problem(*sizes)
    x = partition_optimum(problem, next(module.separate(random_point(problem, 0))))
    point = FractionalPoint(problem, x, variables_of(problem))
    assert max(map(point.violation, module.separate(point))) > 0.05


@patterns
@settings(max_examples=12)
@given(SEEDS)
def test_its_rows_hold_for_all_routings_of_a_multigraph(module, sizes, seed):
    rng, nodes = np.random.default_rng(seed), sum(sizes) + (sum(sizes) < 8)
    pairs = list(combinations(range(nodes), 2))
    edges = [pairs[pair] for pair in rng.integers(len(pairs), size=17)]
    assume(len(graph := nx.MultiGraph(edges)) == nodes and nx.is_connected(graph))
    problem = graph_problem(edges, [own.tolist() for own in np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])])
    assume(len(routings := all_routings(problem)))
    rows = [row for own in (seed, seed + 1) for row in module.separate(random_point(problem, own))]
    assert rows
    assert_valid(rows, routings)


@settings(max_examples=60)
@given(SEEDS)
def test_no_class_cuts_off_a_routing_of_a_box(seed):
    problem = build_problem(box_of(random_data(seed, 3 + seed % 2, features=seed % 3 > 0, nets=3)))
    assume(
        problem.num_nets > 1
        and len(problem.ends) <= 21 - 4 * (not problem.node_disjoint)
        and not any(disconnected_nets(problem))
    )
    assume(max(len(problem.pins(net)) for net in range(problem.num_nets)) <= 4 and problem.graph.capacity.min() < 2)
    assume(len(routings := all_routings(problem)))
    classes, allowed = classes_for(problem, "joint"), variables_of(problem)
    relaxation, point = CuttingPlaneLP(problem, classes, "cbc", Statistics()), random_point(problem, seed)
    relaxation.add_initial_cuts(allowed, None, Deadline())
    for _ in range(3):
        relaxation.separate(relaxation.solve(allowed, Deadline()).x, allowed, Deadline())
    point.x = np.round(point.x * 4) / 2
    point.known = [row for row in relaxation.pool.rows if -1 < point.violation(row) <= 0]
    assert_valid([*relaxation.pool.rows, *(row for own in classes for row in own.separate(point))], routings)


@pytest.mark.parametrize(
    ("name", "box"),
    [
        ("critical", "width: 2\nheight: 2\nnets: {a: [[0, 0], [1, 1]], b: [[1, 0], [0, 1]]}"),
        ("zero_half", "width: 2\nheight: 2\nnets: {a: [[0, 0], [1, 1]], b: [[1, 0], [0, 1]]}"),
        ("alternating_cycle", "width: 2\nheight: 2\nnets: {a: [[0, 0], [1, 1]], b: [[1, 0], [0, 1]]}"),
        ("degree", "layers: h,v\nwidth: 3\nheight: 3\nnets: {a: [[0, 0], [2, 0], [0, 2], [2, 2]]}"),
        (
            "via_crossing",
            "layers: hv,hv\nvia_cost: 9\nwidth: 4\nheight: 4\n"
            "nets: {a: [[0, 0, 0], [3, 3, 0]], b: [[3, 0, 0], [0, 3, 0]]}",
        ),
    ],
)
def test_it_cuts_off_the_optimum_of_the_partition_lp(name, box):
    problem = build_problem(box_of(box))
    relaxation, allowed = (
        CuttingPlaneLP(problem, classes_for(problem, "partition"), "cbc", Statistics()),
        variables_of(problem),
    )
    while relaxation.separate(x := relaxation.solve(allowed, Deadline()).x, allowed, Deadline()):
        pass
    point = FractionalPoint(problem, x, allowed, known=relaxation.pool.review(x)[1])
    (own,) = (own for own in classes_for(problem, "joint") if own.name == name)
    assert max(map(point.violation, own.separate(point))) > 0.05


def test_the_planar_program_finds_a_cycle_around_a_wider_box():
    problem = build_problem(box_of("width: 4\nheight: 3\nnets: {a: [[0, 0], [3, 2]], b: [[3, 0], [0, 2]]}"))
    x, inner = np.zeros((2, problem.num_elements)), np.isin(problem.ends, [5, 6]).any(axis=1)
    x[:, problem.num_nodes :] = 0.5 * ~inner
    point = FractionalPoint(problem, x, variables_of(problem))
    rows = list(alternating_cycle.planar_rows(point, (0, 1)))
    assert max(map(point.violation, rows)) == 1
    assert_valid(rows, all_routings(problem))


@given(SEEDS)
def test_paths_with_a_free_edge_agree_with_trying_each_edge(seed):
    problem = build_problem(stprouter.load(INSTANCES / "first.yaml"))
    dual = dual_of(problem, 0)
    cost = dual.costs(np.random.default_rng(seed).random(problem.num_elements))
    each = [dual.from_gap(np.where(np.arange(len(cost)) == edge, 0, cost), 0) for edge in range(dual.nodes, len(cost))]
    assert FreeEdgePaths(dual, cost, 0).value == pytest.approx(np.min(each, axis=0))


def test_the_papers_classes_are_off_where_an_edge_holds_two_nets():
    problem = build_problem(
        box_of("top: a b\nbottom: b a\nheight: 2\nedges: [{from: [0, 0], to: [1, 0], capacity: 2}]")
    )
    names = {own.name for own in classes_for(problem, "joint")}
    assert names == {"cut", "partition", "degree", "critical", "zero_half"}
