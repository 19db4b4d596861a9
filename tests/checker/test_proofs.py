"""Proofs by search: written out as branchings, or proved anew."""

import json
import math
import random
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.checker.area import area_of
from stprouter.checker.branching import branching_bound
from stprouter.engine.methods import branch_and_price
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.model.certificates import InvalidCertificate, parse_certificate
from tests.enumeration import optimum_of
from tests.helpers import CASES, INSTANCES, SEEDS, box_of, optimum, priced, run

GAP = CASES / "gap.yaml"  # whose optimum, 39, lies above the price bound


def test_a_small_search_is_written_out_and_confirmed(tmp_path):
    stprouter.save(result := stprouter.solve(GAP), tmp_path / "r.yaml")
    assert (result.cost, result.proof, result.certificate["kind"]) == (39, "certificate", "branching")
    verdict = stprouter.check(tmp_path / "r.yaml")
    assert "the routing is optimal" in verdict.confirmed and not verdict.unconfirmed


@pytest.mark.parametrize("small", [0, 1000])
@settings(max_examples=20)
@given(SEEDS)
def test_the_branchings_prove_the_optimum_and_no_more(small, seed):
    problem, _ = priced(seed, 4)
    best = math.inf if (cost := optimum(problem.source)) is None else round(cost / problem.unit)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branch_and_price, "SMALL", small)
        witness = branch_and_price.branching_proof(
            SearchSnapshot(problem, None, best, None, None, None, None), Deadline(), True
        )
    assume(witness)
    assert branching_bound(area_of(problem.source), parse_certificate(witness.certificate)) == best * problem.unit


@settings(max_examples=12)
@given(SEEDS)
def test_no_tree_of_branchings_proves_too_much(seed):
    problem, _ = priced(seed, 3)
    rng, ground = random.Random(seed), area_of(problem.source)
    ends = zip(ground.points(ground.edges.low), ground.points(ground.edges.high), strict=True)
    places = [list(map(list, pair[: 2 - ground.node_disjoint])) for pair in ends]

    def steps(depth):
        if not depth:
            return [{"prices": [[*rng.choice(places), rng.randrange(9)]]}]
        closed = rng.sample(range(problem.num_nets), rng.randrange(problem.num_nets))
        return [{"at": rng.choice(places), "closed": closed}, *steps(depth - 1), *steps(rng.randrange(depth))]

    certificate = parse_certificate({"kind": "branching", "denominator": 1, "nets": problem.names, "steps": steps(3)})
    try:
        bound = branching_bound(ground, certificate)
    except InvalidCertificate:  # an edge with room for two
        assume(False)
    assert bound <= optimum_of(problem.source)


def test_a_tree_that_lacks_a_branch_proves_nothing():
    result = stprouter.solve(GAP)
    cut = result.certificate | {"steps": result.certificate["steps"][:-1]}
    assert "has no end" in stprouter.check(replace(result, certificate=cut)).faults[0]


def on_trust(result, **claims):
    return replace(result, proof="search", certificate=None, **claims)


def test_a_true_claim_is_proved_anew():
    result = on_trust(stprouter.solve(GAP))
    assert stprouter.check(result).unconfirmed
    verdict = stprouter.check(result, reprove=True)
    assert verdict.ok and not verdict.unconfirmed and "the routing is optimal" in verdict.confirmed


def test_a_false_optimum_exits_1_and_a_short_time_4(tmp_path):
    box = box_of("top: a 0 a\nheight: 2")
    detour = {"a": [[[0, 0], [0, 1], [2, 1], [2, 0]]]}
    stprouter.save(on_trust(stprouter.solve(box), nets=detour, cost=4, length=4, lower_bound=4), tmp_path / "r.json")
    assert run("check", tmp_path / "r.json").returncode == 0
    done = run("check", tmp_path / "r.json", "--reprove", "--json")
    assert done.returncode == 1 and "but one costs 2" in json.loads(done.stdout)["faults"][0]
    stprouter.save(on_trust(stprouter.solve(GAP)), tmp_path / "r.json")
    assert run("check", tmp_path / "r.json", "--reprove", "--time-limit", "0.01").returncode == 4


def test_a_false_infeasible_is_refuted():
    result = stprouter.Result(status="infeasible", stop="proved", proof="search", box=stprouter.load(GAP))
    assert "no routing exists, but one costs" in stprouter.check(result, reprove=True).faults[0]


@pytest.mark.parametrize("path", [INSTANCES / "channel.ch", CASES / "stepped.in"])
def test_a_claim_on_the_tracks_is_proved_anew_or_refuted(tmp_path, path):
    best = stprouter.solve(path)
    roomy = stprouter.solve(stprouter.load(path, tracks=best.tracks + 1))
    for result, holds in ((best, True), (replace(roomy, tracks_lower_bound=roomy.tracks), False)):
        stprouter.save(result, tmp_path / "r.json")
        verdict = stprouter.check(tmp_path / "r.json", reprove=True)
        assert (verdict.ok, verdict.unconfirmed) == (holds, [])


def test_a_false_limit_on_the_nets_is_refuted():
    result = stprouter.solve(box_of("left: a b\nright: b a\ntop: c 0 c\nbottom: 0 0 0"))
    forged = replace(result, partial={"nets": {}, "left_out": list("abc"), "upper_bound": 0})
    assert "at most 0 of the nets fit together, but" in stprouter.check(forged, reprove=True).faults[0]
