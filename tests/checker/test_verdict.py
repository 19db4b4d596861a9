"""Each claim of a result is confirmed, is a fault, or rests on the search."""

import copy
from dataclasses import replace

import pytest

import stprouter
from tests.helpers import INSTANCES


@pytest.fixture(scope="module")
def optimum():
    """Return an optimal result of the cost 331, whose certificate is a Lagrangian bound."""
    return stprouter.solve(INSTANCES / "pedagogical.yaml")


def test_a_lagrangian_bound_confirms_an_optimum(optimum):
    assert optimum.certificate["kind"] == "prices"
    verdict = stprouter.check(optimum)
    assert verdict.faults == []
    assert verdict.unconfirmed == []
    assert "no routing costs less than 331" in verdict.confirmed


@pytest.mark.parametrize("factor", [0, -1, 50])
def test_scaled_multipliers_no_longer_prove_the_optimum(optimum, factor):
    certificate = copy.deepcopy(optimum.certificate)
    for entry in certificate["prices"]:
        entry[-1] *= factor
    assert not stprouter.check(replace(optimum, certificate=certificate)).ok


def test_a_result_that_stopped_early_cannot_claim_to_be_optimal(optimum):
    early = stprouter.solve(optimum.box, gap=1)
    assert stprouter.check(early).ok
    assert not stprouter.check(replace(early, status="optimal", lower_bound=early.cost, gap=0)).ok


def test_a_claim_beyond_the_certificate_is_a_fault(optimum):
    assert not stprouter.check(replace(optimum, lower_bound=332)).ok
    assert not stprouter.check(replace(optimum, status="infeasible", cost=None, nets={})).ok


def test_an_overfull_line_is_confirmed_only_in_its_own_box():
    result = stprouter.solve(INSTANCES / "overfull.yaml")
    assert "no routing exists" in stprouter.check(result).confirmed
    roomier_box = replace(result.box, capacity=2)
    assert not stprouter.check(replace(result, box=roomier_box)).ok


def test_claims_that_rest_on_the_search_are_neither_confirmed_nor_faults():
    result = stprouter.solve(INSTANCES / "crossing.yaml")
    verdict = stprouter.check(replace(result, proof="search", certificate=None))
    assert verdict.ok
    assert verdict.unconfirmed == ["no routing exists", "at most 1 of the nets fit together"]
