"""A branch-and-bound tree that is written out as a certificate proves the optimum, and no tree proves more."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import assume, given, reject, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.checker.area import area_of
from stprouter.checker.branching import branching_bound
from stprouter.engine.methods import branch_and_price
from stprouter.engine.settings import Settings
from stprouter.engine.settings.methods import BranchAndPriceSettings, MethodSettings
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.model.certificates import InvalidCertificate, parse_certificate
from tests.enumeration import optimum_of
from tests.helpers import CASES, SEEDS, optimum, problem_with_bound

DUALITY_GAP = CASES / "gap.yaml"  # The optimum of this box is 39, which lies above its Lagrangian bound.


def test_a_small_search_is_written_out_and_confirmed(tmp_path):
    result = stprouter.solve(DUALITY_GAP)
    assert result.cost == 39
    assert result.proof == "certificate"
    assert result.certificate["kind"] == "branching"
    stprouter.save(result, tmp_path / "result.yaml")
    verdict = stprouter.check(tmp_path / "result.yaml")
    assert "the routing is optimal" in verdict.confirmed
    assert verdict.unconfirmed == []


@pytest.mark.parametrize("size_limit", [0, 1000])
@settings(max_examples=20)
@given(SEEDS)
def test_the_tree_of_the_search_proves_exactly_the_optimum(size_limit, seed):
    problem, _ = problem_with_bound(seed, 4)
    cost = optimum(problem.source)
    cost_in_units = math.inf if cost is None else round(cost / problem.unit)
    snapshot = SearchSnapshot(problem, None, cost_in_units, None, None, None, None)
    limits = BranchAndPriceSettings(max_small_resources=size_limit)
    proof = branch_and_price.certify_by_branching(
        snapshot, Deadline(), True, Settings(methods=MethodSettings(branch_and_price=limits))
    )
    assume(proof)
    bound = branching_bound(area_of(problem.source), parse_certificate(proof.certificate))
    assert bound == cost_in_units * problem.unit


def resources_of(area):
    """Return resources as a certificate spells them: the edges, or one end of each edge if the nodes are limited."""
    edges = zip(area.points(area.edges.low), area.points(area.edges.high), strict=True)
    if area.node_disjoint:
        return [[list(low)] for low, _ in edges]
    return [[list(low), list(high)] for low, high in edges]


def random_tree(rng, resources, num_nets, depth):
    """Return the steps of a tree with random branches, and with one random multiplier at each leaf."""
    if depth == 0:
        return [{"prices": [[*rng.choice(resources), rng.randrange(9)]]}]
    nets = rng.sample(range(num_nets), rng.randrange(num_nets))
    branch = {"at": rng.choice(resources), "closed": nets}
    first_child = random_tree(rng, resources, num_nets, depth - 1)
    second_child = random_tree(rng, resources, num_nets, rng.randrange(depth))
    return [branch, *first_child, *second_child]


@settings(max_examples=12)
@given(SEEDS)
def test_no_random_tree_proves_more_than_the_optimum(seed):
    problem, _ = problem_with_bound(seed, 3)
    area = area_of(problem.source)
    steps = random_tree(random.Random(seed), resources_of(area), problem.num_nets, depth=3)
    certificate = parse_certificate({"kind": "branching", "denominator": 1, "nets": problem.names, "steps": steps})
    try:
        bound = branching_bound(area, certificate)
    except InvalidCertificate:  # The tree branches on an edge with room for two nets.
        reject()
    assert bound <= optimum_of(problem.source)


def test_a_tree_that_lacks_a_leaf_is_a_fault():
    result = stprouter.solve(DUALITY_GAP)
    truncated = result.certificate | {"steps": result.certificate["steps"][:-1]}
    assert "tree is incomplete" in stprouter.check(replace(result, certificate=truncated)).faults[0]
