"""`check --reprove` decides by a new search the claims that no certificate proves."""

import json
from dataclasses import replace

import pytest

import stprouter
from tests.helpers import CASES, INSTANCES, box_of, run

DUALITY_GAP = CASES / "gap.yaml"  # The optimum of this box lies above its Lagrangian bound, so it needs a search.


def without_certificate(result, **changes):
    """Return the result with its claims resting on the search."""
    return replace(result, proof="search", certificate=None, **changes)


def test_a_true_optimum_is_proved_again():
    result = without_certificate(stprouter.solve(DUALITY_GAP))
    assert stprouter.check(result).unconfirmed
    verdict = stprouter.check(result, reprove=True)
    assert verdict.ok
    assert verdict.unconfirmed == []
    assert "the routing is optimal" in verdict.confirmed


def test_only_a_new_search_finds_a_false_optimum(tmp_path):
    result = stprouter.solve(box_of("top: a 0 a\nheight: 2"))
    detour = {"a": [[[0, 0], [0, 1], [2, 1], [2, 0]]]}
    path = tmp_path / "result.json"
    stprouter.save(without_certificate(result, nets=detour, cost=4, length=4, lower_bound=4), path)
    assert run("check", path).returncode == 0
    process = run("check", path, "--reprove", "--json")
    assert process.returncode == 1
    assert "but one costs 2" in json.loads(process.stdout)["faults"][0]


def test_a_new_search_that_runs_out_of_time_exits_with_4(tmp_path):
    path = tmp_path / "result.json"
    stprouter.save(without_certificate(stprouter.solve(DUALITY_GAP)), path)
    assert run("check", path, "--reprove", "--time-limit", "0.01").returncode == 4


def test_a_false_claim_of_infeasibility_is_refuted():
    result = stprouter.Result(status="infeasible", stop="proved", proof="search", box=stprouter.load(DUALITY_GAP))
    assert "no routing exists, but one costs" in stprouter.check(result, reprove=True).faults[0]


@pytest.mark.parametrize("channel", [INSTANCES / "channel.ch", CASES / "stepped.in"])
def test_a_lower_bound_on_the_tracks_is_proved_again_or_refuted(tmp_path, channel):
    best = stprouter.solve(channel)
    with_a_spare_track = stprouter.solve(stprouter.load(channel, tracks=best.tracks + 1))
    forged = replace(with_a_spare_track, tracks_lower_bound=with_a_spare_track.tracks)
    for result, is_true in ((best, True), (forged, False)):
        stprouter.save(result, tmp_path / "result.json")
        verdict = stprouter.check(tmp_path / "result.json", reprove=True)
        assert verdict.ok == is_true
        assert verdict.unconfirmed == []


def test_a_false_upper_bound_on_the_nets_is_refuted():
    result = stprouter.solve(box_of("left: a b\nright: b a\ntop: c 0 c\nbottom: 0 0 0"))
    forged = replace(result, partial={"nets": {}, "left_out": ["a", "b", "c"], "upper_bound": 0})
    assert "at most 0 of the nets fit together, but" in stprouter.check(forged, reprove=True).faults[0]
