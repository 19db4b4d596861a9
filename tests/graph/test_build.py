import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from stprouter import InputError
from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import connected_components
from stprouter.checker.area import GridArea
from stprouter.graph.build import build_problem
from stprouter.graph.paths import locate
from stprouter.model.generate import random_box
from tests.enumeration import edges_of
from tests.helpers import SEEDS, box_of, random_data


@given(SEEDS)
def test_the_graph_has_the_edges_that_the_checker_allows(seed):
    box = box_of(random_data(seed))
    problem = build_problem(box)
    lows, highs = (map(tuple, locate(problem, ends)) for ends in problem.ends.T)
    weights = (int(weight) * problem.unit for weight in problem.weight[problem.num_nodes :])
    built = dict(zip(zip(lows, highs, strict=True), weights, strict=True))
    assert built == {edge: weight for edge, (weight, _) in edges_of(GridArea(box)).items()}


@given(SEEDS)
def test_components_agree_with_networkx(seed):
    graph = nx.gnm_random_graph(30, 25, seed)
    label = connected_components(30, np.array(graph.edges))
    assert all(set(label[list(part)]) == {min(part)} for part in nx.connected_components(graph))


@given(SEEDS)
def test_any_duals_give_a_valid_bound(seed):
    builder = ProgramBuilder()
    x = builder.add_variables(np.array([1.0, 2.0]))
    builder.add_entries(builder.add_rows([1.5]), x, 1)
    program = builder.build()
    assert program.safe_bound(np.random.default_rng(seed).normal(1, 3, 1)) <= 2
    assert program.safe_bound(np.array([2.0])) == pytest.approx(2)


def test_a_seed_fixes_a_random_box():
    assert random_box(8, 6, 7, 3) == random_box(8, 6, 7, 3) != random_box(8, 6, 7, 4)
    assert sorted({len(pins) for pins in random_box(30, 30, 40, 0).nets.values()}) == [2, 3, 4]


def test_a_random_box_needs_room_for_its_nets():
    assert len(random_box(2, 2, 4, 0).nets) == 4
    with pytest.raises(InputError, match="room for 4 nets"):
        random_box(2, 2, 5, 0)
