"""Every claim about a channel's tracks, and about the nets that fit in them, agrees with enumeration."""

import math
import random

import pytest
from hypothesis import given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.checker.tracks import Channel
from stprouter.engine.presolve.tracks import density_bound
from stprouter.model.options import Options
from stprouter.solving.solve import solve
from stprouter.views.summary import result_text
from tests.enumeration import MOST_TRACKS, false_claims, fewest_tracks_of, nets_fit, optimum_of
from tests.helpers import CASES, SEEDS, box_of

CLAIMS = CASES / "claims"
STACKS = [None, "h", "v", "hv", "h,v", "h,h", "v,v", "h,v,h", "v,h,v", "hv,h", "hv,v"]  # None is knock-knee


def tiny_channel(seed, layers, **options):
    """Return a random channel of two or three columns, which is stepped half of the time."""
    rng = random.Random(seed)
    width = rng.randint(2, 3)
    rows = [rng.choices("1230", [3, 3, 1, 2], k=width) for _ in range(2)]
    if rng.random() < 0.2:
        rows = [rng.sample("123"[:width], width) for _ in range(2)]
    rows[0][0] = "1"
    lines = [" ".join(row) for row in rows]
    options |= {"layers": layers} if layers else {"model": "knock-knee"}
    if rng.random() < 0.5:
        return box_of("\n".join(lines), "tiny.ch", format="channel", **options)
    steps = [f"{side}{rng.choice([0, 0, 1])} {x} {x}" for side in "TB" for x in range(width)]
    return box_of("\n".join(steps + lines), "tiny.in", format="stepped", **options)


def solve_briefly(channel):
    """Solve the channel, but stop once it is refuted for every count that enumeration tries."""
    deadline = Deadline(20)

    def watch(progress):
        if progress.cost is None and (progress.tracks or 0) > MOST_TRACKS:
            deadline.stop("interrupted")

    return solve(channel, Options(threads=1), deadline, watch)


def assert_true(result, channel, folder):
    """Assert that the result passes `check`, also from a file, and that all of its claims are true."""
    stprouter.save(result, folder / "result.json")
    for verdict in (stprouter.check(result), stprouter.check(folder / "result.json")):
        assert verdict.faults == []
        assert false_claims(verdict.confirmed + verdict.unconfirmed, result, channel) == []
    if result.conflict:
        counts = range(1, MOST_TRACKS + 1) if result.fewest_tracks else [result.tracks]
        assert not any(nets_fit(channel.with_tracks(tracks), result.conflict["nets"]) for tracks in counts)


@pytest.mark.parametrize("layers", STACKS)
@settings(max_examples=4)
@given(SEEDS)
def test_the_fewest_tracks_agree_with_enumeration(tmp_path_factory, layers, seed):
    channel = tiny_channel(seed, layers)
    fewest = fewest_tracks_of(channel)
    result = solve_briefly(channel)
    assert_true(result, channel, tmp_path_factory.mktemp("free"))
    if fewest < math.inf:
        assert (result.status, result.tracks) == ("optimal", fewest)
        assert result.cost == optimum_of(channel.with_tracks(fewest))


@pytest.mark.parametrize("layers", STACKS)
@settings(max_examples=2)
@given(SEEDS)
def test_each_fixed_count_agrees_with_enumeration(tmp_path_factory, layers, seed):
    for tracks in (1, 2, 3):
        result = stprouter.solve(tiny_channel(seed, layers, tracks=tracks), threads=1)
        assert result.status == ("optimal" if optimum_of(result.box) < math.inf else "infeasible")
        assert_true(result, tiny_channel(seed, layers), tmp_path_factory.mktemp("fixed"))


@pytest.mark.parametrize("layers", STACKS)
@settings(max_examples=20)
@given(SEEDS)
def test_the_solver_and_the_checker_find_the_same_density(layers, seed):
    channel = tiny_channel(seed, layers)
    assert density_bound(channel) == Channel.of(channel.with_tracks(2)).density_bound()


def test_a_step_of_one_column_adds_no_track():
    result = stprouter.solve(stprouter.load(CLAIMS / "spike.in", layers="hv"))
    assert (result.status, result.tracks, result.cost) == ("optimal", 4, 15)
    assert stprouter.check(result).ok


def test_a_channel_may_fit_in_one_track_and_in_no_other_number():
    result = stprouter.solve(stprouter.load(CLAIMS / "one-track-only.in", layers="h"))
    assert (result.status, result.tracks, result.cost) == ("optimal", 1, 1)
    wider = stprouter.solve(stprouter.load(CLAIMS / "one-track-only.in", layers="h", tracks=2))
    assert (wider.status, wider.tracks_lower_bound) == ("infeasible", 1)


def test_with_free_tracks_the_bound_on_the_nets_holds_for_every_count():
    result = stprouter.solve(CLAIMS / "two-swaps.ch")
    assert (result.status, result.partial["upper_bound"]) == ("infeasible", 3)
    assert "in 3 tracks, and at most 3 fit with any number of tracks" in result_text(result)


def test_a_bound_on_the_nets_for_one_count_is_not_proved_anew_for_all():
    verdict = stprouter.check(CLAIMS / "two-swaps.json", reprove=True)
    assert "at most 2 of the nets fit together with any number of tracks, but 3 do" in verdict.faults[0]


@pytest.mark.parametrize("name", ["one-track-only", "forged-crossing", "forged-columns", "forged-axis"])
def test_a_forged_proof_of_infeasibility_fails(name):
    verdict = stprouter.check(CLAIMS / f"{name}.json")
    assert not verdict.ok
    assert "no routing exists" not in verdict.confirmed
    assert "no routing exists with any number of tracks" not in verdict.confirmed


def test_a_routing_with_spare_tracks_is_optimal_only_for_those():
    verdict = stprouter.check(CLAIMS / "forged-fewest-tracks.json")
    assert "the routing is optimal for 3 tracks" in verdict.confirmed
    assert "the routing is optimal" not in verdict.confirmed


def test_refuting_two_tracks_does_not_always_refute_one():
    path = CLAIMS / "forged-tracks-bound.json"
    assert stprouter.check(path).unconfirmed == ["no routing has fewer than 3 tracks"]
    assert "there is one with 1 track" in stprouter.check(path, reprove=True).faults[0]
