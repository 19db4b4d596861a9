"""The graph that is built for a box agrees with the checker's independent view of that box."""

from hypothesis import given

from stprouter.checker.area import GridArea
from stprouter.graph.build import build_problem
from stprouter.graph.paths import locate
from tests.enumeration import edges_of
from tests.helpers import SEEDS, box_of, random_data


@given(SEEDS)
def test_the_graph_has_the_edges_and_weights_that_the_checker_allows(seed):
    box = box_of(random_data(seed))
    problem = build_problem(box)

    built = {}
    for ends, weight in zip(problem.ends, problem.weight[problem.num_nodes :], strict=True):
        one, other = locate(problem, ends)
        built[tuple(one), tuple(other)] = int(weight) * problem.unit

    allowed = {edge: weight for edge, (weight, _) in edges_of(GridArea(box)).items()}
    assert built == allowed
