"""Each joint class of the papers cuts off a point that the Steiner partitions allow, and cuts off no routing."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings

from stprouter.backends.lp_solver import solve_program
from stprouter.backends.program import ProgramBuilder
from stprouter.base.deadline import Deadline
from stprouter.cuts.lp import variables_of
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.separators import alternating_cycle, composition, eared_cycle, matching, matching_tree
from tests.cuts.points import assert_valid, max_violation, random_point
from tests.helpers import SEEDS, all_routings, complete_problem, graph_problem, steiner_partitions

JOINT_CLASSES = (alternating_cycle, matching, matching_tree, eared_cycle, composition)
for_each_class = pytest.mark.parametrize(
    ("separate", "pin_counts"),
    [
        pytest.param(alternating_cycle.separate, (3, 3), id="alternating_cycle"),
        pytest.param(matching.separate, (4, 4), id="matching"),
        pytest.param(matching_tree.separate, (3, 3), id="matching_tree"),
        pytest.param(eared_cycle.separate, (2, 2, 2), id="eared_cycle"),
        pytest.param(composition.separate, (2, 2, 2), id="composition"),
    ],
)


def point_that_minimises(problem, row, other_rows):
    """Return the point with the least left-hand side in the row that satisfies all partitions and the other rows."""
    cost = np.full(problem.num_nets * problem.num_elements, 1e-3)
    cost[row.index] += row.value
    builder = ProgramBuilder()
    variables = builder.add_variables(cost).reshape(problem.num_nets, -1)
    edge_variables = variables[:, problem.num_nodes :]
    capacity_rows = builder.add_rows(-np.ones(len(problem.ends)))
    builder.add_entries(capacity_rows, edge_variables, -1)
    for net in range(problem.num_nets):
        is_cut, part_counts = steiner_partitions(problem, net)
        partition_rows = builder.add_rows(part_counts - 1)
        builder.add_entries(partition_rows[:, None], edge_variables[net], is_cut.astype(float))
    for other in other_rows:
        builder.add_entries(builder.add_rows([other.rhs]), other.index, other.value)
    x = solve_program(builder.build(), "cbc", Deadline()).values.reshape(problem.num_nets, -1)
    return FractionalPoint(problem, x, variables_of(problem))


def random_multigraph_problem(seed, pin_counts):
    """Return a problem on a connected multigraph with 17 edges. Unless that is too large, one node is not a pin."""
    num_pins = sum(pin_counts)
    num_nodes = min(num_pins + 1, 8)
    pairs = list(combinations(range(num_nodes), 2))
    edges = [pairs[number] for number in np.random.default_rng(seed).integers(len(pairs), size=17)]
    graph = nx.MultiGraph(edges)
    assume(len(graph) == num_nodes and nx.is_connected(graph))
    nets = np.split(np.arange(num_pins), np.cumsum(pin_counts)[:-1])
    return graph_problem(edges, [pins.tolist() for pins in nets])


@for_each_class
def test_the_class_cuts_off_a_point_that_no_other_class_of_the_papers_cuts_off(separate, pin_counts):
    problem = complete_problem(*pin_counts)
    some_row = next(separate(random_point(problem, 0)))
    other_separators = [module.separate for module in JOINT_CLASSES if module.separate is not separate]
    other_rows = []
    while True:
        point = point_that_minimises(problem, some_row, other_rows)
        violated = [row for other in other_separators for row in other(point) if point.violates(row)]
        if not violated:
            break
        other_rows += violated
    assert max_violation(point, separate(point)) > 0.05


@for_each_class
@settings(max_examples=12)
@given(SEEDS)
def test_the_class_is_valid_for_all_routings_of_a_multigraph(separate, pin_counts, seed):
    problem = random_multigraph_problem(seed, pin_counts)
    routings = all_routings(problem)
    assume(len(routings) > 0)
    rows = [*separate(random_point(problem, seed)), *separate(random_point(problem, seed + 1))]
    assert rows
    assert_valid(rows, routings)
