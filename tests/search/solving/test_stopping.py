"""Wherever a run stops, all that it claims is true."""

import math
import random
import threading

import pytest

import stprouter
from stprouter.formats.result_text import result_data
from stprouter.model.box import plain
from stprouter.model.options import Options
from stprouter.search.bound import Bounding, bound
from stprouter.search.runtime.clock import Clock
from stprouter.search.solve import Solving, solve
from stprouter.search.solving.standing import Standing
from tests.enumeration import fewest_tracks_of, optimum_of
from tests.helpers import CASES, INSTANCES, box_of, random_data

OPTIONS = Options(threads=1, time_limit=0)
FIRST_STOPS, STOP_GROWTH = 25, 1.6  # a run is really stopped at each of its first checks, and then at ever fewer


class CountingClock(Clock):
    """Stops at the search's k-th look at it, and calls `look` at each."""

    def __init__(self, k=math.inf, look=lambda: None):
        super().__init__()
        self.k, self.look, self.looks, self.watcher = k, look, 0, threading.current_thread()

    def why(self):
        if threading.current_thread() is not self.watcher and not self.halted:
            self.looks += 1
            self.look()
            if self.looks >= self.k:
                self.halt("time-limit")
        return self.halted


def channel(seed):
    rng = random.Random(seed)
    rows = "\n".join(" ".join(rng.choices("ab0", [2, 2, 1], k=3)) for _ in range(2))
    return box_of(rows, "c.ch", **rng.choice([{}, {}, {"model": "knock-knee"}, {"tracks": 2}]))


BOXES = {
    **{path.name: stprouter.load(path) for path in map(CASES.joinpath, ["stopped-early.ch", "kept-pin.yaml"])},
    "rounded-weights.yaml": stprouter.load(CASES / "rounded-weights.yaml"),
    "crossing.yaml": stprouter.load(INSTANCES / "crossing.yaml"),
    "full columns": box_of("a b\nb a", "c.ch"),
    "one layer": box_of("a b 0\nb 0 a", "c.ch", layers="hv"),
    **{f"channel {seed}": channel(seed) for seed in range(8)},
    **{f"box {seed}": box_of(random_data(seed, 3, nets=3)) for seed in (1, 2, 3, 5, 8, 11, 12, 14, 17, 21)},
}


def assert_true_result(box, result):
    assert stprouter.check(result).faults == []
    true = optimum_of(result.box)
    if result.conflict:
        assert optimum_of(result.box.only(result.conflict["nets"])) == math.inf
    if box.channel:
        fewest = fewest_tracks_of(box)
        assert (result.tracks_lower_bound or 0) <= fewest and result.tracks in (None, result.box.height)
        if box.fewest_tracks and not result.routed:  # what it says must hold for every count
            true = min(optimum_of(box.with_tracks(tracks)) for tracks in range(1, 5))
        assert not (box.fewest_tracks and result.status == "optimal") or result.tracks == fewest
    if result.status == "infeasible" or true == math.inf:
        assert true == math.inf and not result.routed
    else:
        assert result.lower_bound <= plain(true) <= (result.cost or math.inf) or result.cost == true == 0
        assert result.status != "optimal" or result.cost == plain(true)


def assert_true_bound(box, found):
    counts = [found.tracks] if found.tracks else range(1, 5)
    true = min(optimum_of(box.with_tracks(tracks)) for tracks in counts) if box.channel else optimum_of(box)
    if found.status == "infeasible":
        assert true == math.inf and not (box.fewest_tracks and fewest_tracks_of(box) < math.inf)
    else:
        assert found.value <= found.lower_bound <= float(true)
        assert not box.channel or box.fewest_tracks or found.tracks == box.height


@pytest.mark.parametrize("name", BOXES)
@pytest.mark.parametrize(
    ("command", "state", "assert_true"), [(solve, Solving, assert_true_result), (bound, Bounding, assert_true_bound)]
)
def test_every_stop_is_true(name, command, state, assert_true):
    box, seen = BOXES[name], {}

    def look():  # the answer of a run that is abandoned here, in the middle of its step
        answer = running.result("time-limit")
        seen[repr(result_data(answer) | {"seconds": 0, "statistics": 0})] = answer

    running = state(box, OPTIONS, clock := CountingClock(look=look))
    running.run.supervise(running.proceed, lambda: Standing(box, None), None)
    look()
    stops, k = [], 1.0
    while k <= clock.looks:
        stops.append(command(box, OPTIONS, CountingClock(int(k))))
        k = k + 1 if k < FIRST_STOPS else k * STOP_GROWTH
    for answer in [*seen.values(), *stops]:
        assert_true(box, answer)


def test_a_channel_is_routed_past_its_refuted_counts():
    result = stprouter.solve(CASES / "stopped-early.ch")
    assert (result.status, result.tracks, result.cost) == ("optimal", 3, 14)


def test_weights_far_apart_are_kept_exactly_in_a_small_box():
    result = stprouter.solve(CASES / "rounded-weights.yaml")
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 1000000000.2, 1000000000.2)


def test_rounded_weights_leave_their_error_in_the_gap():
    text = (CASES / "rounded-weights.yaml").read_text().replace("0.9", "0.00009").replace("0.1", "0.00001")
    result, found = stprouter.solve(box := box_of(text)), stprouter.bound(box)
    assert (result.status, result.stop) == ("feasible", "finished") and stprouter.check(result).ok
    assert max(result.lower_bound, found.lower_bound) <= optimum_of(box) <= result.cost + 1e-6


def test_a_partial_routing_keeps_off_the_pins_of_the_nets_left_out():
    result = stprouter.solve(CASES / "kept-pin.yaml")
    assert (result.status, result.partial["left_out"]) == ("infeasible", ["b"])
    assert result.partial["nets"]["a"] == [[[2, 1, 0], [2, 2, 0], [0, 2, 0], [0, 1, 0]]]
