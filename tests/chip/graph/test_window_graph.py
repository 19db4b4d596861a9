"""Compare the graphs of random windows of the routed adder with the geometry that they stand for."""

import random

import numpy as np
from hypothesis import given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD
from stprouter.chip.design import figures_of
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.graph.access_points import AccessLibrary
from stprouter.chip.graph.off_grid import VIRTUAL
from stprouter.chip.graph.rip_up import RipUp, movable_nets_in
from stprouter.chip.graph.stack import build_stack
from stprouter.chip.graph.window_graph import AllowedWiring, WindowGraph
from stprouter.chip.shapes import fixed_shapes
from stprouter.chip.technology import PER_MICRON
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.graph.problem import ANYONE, Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs
from tests.chip.designs import adder, design_of
from tests.helpers import SEEDS

HALF_WIDTH = round(0.15 * PER_MICRON)


def random_window_graph(seed):
    rng = random.Random(seed)
    design = design_of(adder())
    fixed = fixed_shapes(design)
    x = rng.randrange(18 * PER_MICRON)
    y = rng.randrange(12 * PER_MICRON)
    window = (x, y, x + 6 * PER_MICRON, y + 6 * PER_MICRON)
    rip_up = RipUp(
        design, fixed, build_stack(design, fixed, None, None), window, movable_nets_in(design, fixed, window)
    )
    return WindowGraph(rip_up, fixed, AccessLibrary(design, rip_up.stack), rng.choice(list(AllowedWiring)))


def ends_of(problem, edge):
    return problem.ends[edge - problem.num_nodes]


def metal_of(graph, edge):
    """Return the figures of an edge, and the squares at its two nodes."""
    figures = figures_of(graph.pieces(np.array([edge])))
    for x, y, level in graph.position[ends_of(graph.problem, edge)].tolist():
        if level != VIRTUAL:
            figures.append((level, x - HALF_WIDTH, y - HALF_WIDTH, x + HALF_WIDTH, y + HALF_WIDTH))
    return figures


def are_too_close(graph, figures, other_figures):
    for level, left, bottom, right, top in figures:
        spacing = min_spacing(graph.design.technology.layers[level])
        for other_level, x0, y0, x1, y1 in other_figures:
            gap_x = max(0, left - x1, x0 - right)
            gap_y = max(0, bottom - y1, y0 - top)
            if level == other_level and gap_x**2 + gap_y**2 < spacing**2:
                return True
    return False


@settings(max_examples=8)
@given(SEEDS)
def test_the_edges_of_two_nets_conflict_exactly_if_their_metal_is_too_close(seed):
    graph = random_window_graph(seed)
    problem = graph.problem
    rng = np.random.default_rng(seed)
    all_edges = np.arange(problem.num_nodes, problem.num_elements)
    edges_with_metal = [edge for edge in all_edges if graph.pieces(np.array([edge]))]
    owner = problem.graph.owner[problem.ends].max(axis=1)
    point = graph.position[problem.ends[:, 0], :2]

    outcomes = set()
    for edge in rng.choice(edges_with_metal, 60):
        is_near = np.abs(point - point[edge - problem.num_nodes]).max(axis=1) < 1.6 * PER_MICRON
        may_be_other_net = (owner == ANYONE) | (owner != owner[edge - problem.num_nodes])
        neighbours = np.intersect1d(all_edges[is_near & may_be_other_net], edges_with_metal)
        for other in rng.permutation(neighbours)[:12]:
            trees = Trees.of([[edge, *ends_of(problem, edge)], [other, *ends_of(problem, other)]])
            expected = are_too_close(graph, metal_of(graph, edge), metal_of(graph, other))
            assert problem.overused(trees).any() == expected
            outcomes.add(expected)
    assert outcomes == {False, True}


@settings(max_examples=8)
@given(SEEDS)
def test_no_edge_is_too_close_to_an_obstacle_of_another_net(seed):
    graph = random_window_graph(seed)
    problem = graph.problem
    for edge in np.random.default_rng(seed).integers(problem.num_nodes, problem.num_elements, 150):
        obstacles = graph.obstacles.shapes
        owner = problem.graph.owner[ends_of(problem, edge)].max()
        if owner != ANYONE:
            obstacles = obstacles.where(obstacles.net != graph.nets[owner])
        figures = np.column_stack([obstacles.level, obstacles.rect]).tolist()
        assert not are_too_close(graph, metal_of(graph, edge), figures)


@settings(max_examples=12)
@given(SEEDS)
def test_the_future_costs_and_the_half_perimeter_bound_never_overestimate(seed):
    graph = random_window_graph(seed)
    problem = graph.problem
    exact = evaluate_bound(problem, np.zeros(problem.num_resource_indices), Deadline(), ONE_THREAD)
    router = Router(problem, make_future_costs(problem, None))
    trees, _ = router.reroute(Trees.empty(problem.num_nets), range(problem.num_nets))

    # A* finds a shortest path only if its future costs are admissible.
    for net in range(problem.num_nets):
        if len(problem.pins(net)) == 2:
            assert problem.weight[trees.tree(net)].sum() == exact.net_bounds[net]
    assert graph.rip_up.lower_bound() <= exact.bound * graph.unit <= graph.rip_up.cost
