"""The graph of a part says exactly what the shapes say."""

import random

import numpy as np
from hypothesis import given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD
from stprouter.chip.graph.off_grid import HUB
from stprouter.chip.graph.rip_up import RipUp, nets_in
from stprouter.chip.graph.stack import stack_of
from stprouter.chip.graph.window_graph import AllowedWiring, WindowGraph
from stprouter.chip.shapes import fixed_shapes
from stprouter.chip.technology import PER_MICRON
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.graph.problem import ANYONE, Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs
from tests.chip.designs import adder, design_of
from tests.helpers import SEEDS


def random_part(seed):
    rng, design = random.Random(seed), design_of(adder())
    fixed, (x, y) = fixed_shapes(design), (rng.randrange(PER_MICRON * own) for own in (18, 12))
    frame = x, y, x + 6 * PER_MICRON, y + 6 * PER_MICRON
    cut = RipUp(design, fixed, stack_of(design, fixed, None, None), frame, nets_in(design, fixed, frame))
    return WindowGraph(cut, fixed, rng.choice(list(AllowedWiring)))


def figures_of(part, edge):
    """With the wire ends at its nodes."""
    ends = part.place[part.problem.ends[edge - part.problem.num_nodes]].tolist()
    own = [figure for piece in part.pieces(np.array([edge])) for figure in piece.figures]
    return own + [(level, x - 12_000, y - 12_000, x + 12_000, y + 12_000) for x, y, level in ends if level != HUB]


def too_close(part, one, other):
    def close(a, b):
        gaps = (max(0, a[axis] - b[axis + 2], b[axis] - a[axis + 2]) for axis in (1, 2))
        return a[0] == b[0] and sum(gap**2 for gap in gaps) < part.design.technology.layers[a[0]].spacing ** 2

    return any(close(a, b) for a in one for b in other)


@settings(max_examples=8)
@given(SEEDS)
def test_two_nets_clash_in_the_graph_exactly_where_their_shapes_are_too_close(seed):
    part, rng = random_part(seed), np.random.default_rng(seed)
    problem, outcomes = part.problem, set()
    edges = [own for own in range(problem.num_nodes, problem.num_elements) if part.pieces(np.array([own]))]
    owner, place = problem.graph.owner[problem.ends].max(axis=1), part.place[problem.ends[:, 0], :2]
    for one in rng.choice(edges, 60):
        near = np.abs(place - place[one - problem.num_nodes]).max(axis=1) < 1.6 * PER_MICRON
        near &= (owner == ANYONE) | (owner != owner[one - problem.num_nodes])
        for other in rng.permutation(np.intersect1d(problem.num_nodes + np.flatnonzero(near), edges))[:12]:
            trees = Trees.of([[own, *problem.ends[own - problem.num_nodes]] for own in (one, other)])
            outcomes.add(expected := too_close(part, figures_of(part, one), figures_of(part, other)))
            assert problem.overused(trees).any() == expected
    assert outcomes == {False, True}


@settings(max_examples=8)
@given(SEEDS)
def test_no_net_may_come_near_another_s_fixed_metal(seed):
    part = random_part(seed)
    problem, shapes = part.problem, part.obstacles.shapes
    for edge in np.random.default_rng(seed).integers(problem.num_nodes, problem.num_elements, 150):
        owner = problem.graph.owner[problem.ends[edge - problem.num_nodes]].max()
        foreign = shapes.where(shapes.net != (part.nets[owner] if owner >= 0 else -9))
        assert not too_close(part, figures_of(part, edge), np.column_stack(foreign[:2]).tolist())


@settings(max_examples=12)
@given(SEEDS)
def test_the_compass_and_the_spans_never_promise_too_much(seed):
    part = random_part(seed)
    problem = part.problem
    exact = evaluate_bound(problem, np.zeros(problem.num_slots), Deadline(), ONE_THREAD)
    trees, _ = Router(problem, make_future_costs(problem, None)).reroute(
        Trees.empty(problem.num_nets), range(problem.num_nets)
    )
    paths = [net for net in range(problem.num_nets) if len(problem.pins(net)) == 2]
    assert [problem.weight[trees.tree(net)].sum() for net in paths] == [exact.net_bounds[net] for net in paths]
    assert part.rip_up.least_cost() <= exact.bound * part.unit <= part.rip_up.cost
