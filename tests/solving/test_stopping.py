"""Wherever a run stops, all that it claims is true."""

import math
import random
import threading
import time

import pytest
from numpy.random import default_rng

import stprouter
from stprouter.base.deadline import Deadline, Stopped
from stprouter.chip.request import Request
from stprouter.chip.route import route
from stprouter.engine import machine_speed, run
from stprouter.formats.result_text import result_data
from stprouter.graph.build import build_problem
from stprouter.graph.paths import trees_of
from stprouter.model.box import plain
from stprouter.model.options import Options
from stprouter.pathfinder import negotiation
from stprouter.pathfinder.router import Router
from stprouter.solving import time_reserve
from stprouter.solving.bound import Bounding, bound
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.solve import Solving, solve
from stprouter.steiner.future_costs import make_future_costs
from tests.chip.designs import PLACED, design_of, make_def, port
from tests.enumeration import fewest_tracks_of, optimum_of
from tests.helpers import CASES, INSTANCES, box_of, random_data

OPTIONS = Options(threads=1, time_limit=0)
FIRST_STOPS, STOP_GROWTH = 25, 1.6  # a run is really stopped at each of its first checks, and then at ever fewer


class CountingClock(Deadline):
    """Stops at the search's k-th look at it, and calls `look` at each."""

    def __init__(self, k=math.inf, look=lambda: None):
        super().__init__()
        self.k, self.look, self.looks, self.watcher = k, look, 0, threading.current_thread()

    def stop_reason(self):
        if threading.current_thread() is not self.watcher and not self.requested_stop:
            self.looks += 1
            self.look()
            if self.looks >= self.k:
                self.stop("time-limit")
        return self.requested_stop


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

    running = state(box, OPTIONS, deadline := CountingClock(look=look))
    running.run.supervise(running.proceed, lambda: SolveSnapshot(box, None), None)
    look()
    stops, k = [], 1.0
    while k <= deadline.looks:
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


def reversal(nets, height):
    """A box in which the nets cross from left to right in reverse order. At most `height` of them fit."""
    pins = {f"n{k}": [[k // height, k % height], [11 - k // height, height - 1 - k % height]] for k in range(nets)}
    return box_of({"width": 12, "height": height, "layers": ["h", "v"], "nets": pins})


def halting_after(calls, deadline, reason, monkeypatch):
    """Stop the clock as soon as `Router.reroute` has returned this many times."""
    reroute, results = Router.reroute, []

    def counted(*arguments):
        results.append(reroute(*arguments))
        if len(results) == calls:
            deadline.stop(reason)
        return results[-1]

    monkeypatch.setattr(Router, "reroute", counted)


@pytest.mark.parametrize("reason", ["time-limit", "interrupted"])
@pytest.mark.parametrize("calls", [1, 5, 30])
def test_a_refuted_box_keeps_the_nets_that_were_placed_before_the_stop(calls, reason, monkeypatch):
    halting_after(calls, deadline := Deadline(), reason, monkeypatch)
    result = solve(reversal(8, 4), OPTIONS, deadline)
    assert (result.status, deadline.requested_stop) == ("infeasible", reason)
    assert result.partial["nets"] and stprouter.check(result).faults == []


@pytest.mark.parametrize("reason", ["time-limit", "interrupted"])
def test_a_first_negotiation_that_is_stopped_gives_a_partial_routing(reason, monkeypatch):
    halting_after(1, deadline := Deadline(), reason, monkeypatch)
    result = solve(reversal(6, 6), OPTIONS, deadline)
    assert (result.status, result.stop) == ("unknown", reason)
    assert result.partial["nets"] and stprouter.check(result).faults == []


def test_a_sweep_that_is_stopped_halfway_gives_a_partial_routing():
    """The box is so large that one sweep takes several calls of the kernel, with a look at the clock between them."""
    box = box_of(
        {
            "width": 300,
            "height": 300,
            "layers": ["h", "v"],
            "nets": {f"n{k}": [[k, 0], [299 - k, 299], [0, k + 1], [299, 298 - k]] for k in range(120)},
        }
    )
    deadline = CountingClock(look=lambda: solving.search.state.draft.trees and deadline.stop("time-limit"))
    solving = Solving(box, OPTIONS, deadline)
    solving.run.supervise(solving.proceed, solving.search.read, None)
    result = solving.result("time-limit")
    assert solving.search.state.draft.defects[0] > 0
    assert result.partial["nets"] and stprouter.check(result).faults == []


def test_polishing_hands_over_each_shorter_routing():
    box = box_of({"width": 5, "height": 3, "layers": ["hv"], "nets": {"a": [[0, 0], [4, 0]]}})
    problem = build_problem(box)
    detour = trees_of(problem, {"a": [[[0, 0, 0], [0, 2, 0], [4, 2, 0], [4, 0, 0]]]})
    kept = []
    negotiation.polish(Router(problem, make_future_costs(problem, None)), detour, default_rng(0), keep=kept.append)
    assert [problem.cost(trees) for trees in kept] == [4]


def standing_of(nets):
    pins = {f"n{k}": [[0, k], [3, k]] for k in range(nets)}
    box = box_of({"width": 4, "height": nets, "layers": ["hv"], "nets": pins})
    return SolveSnapshot(box, run.Run(OPTIONS).open(box).snapshot())


def test_the_reserve_grows_with_the_nets_and_the_output():
    def seconds(standing, *formats):
        return time_reserve.Reserve(standing.instance, formats).seconds(standing)

    few, many = standing_of(10), standing_of(100)
    assert seconds(many) == pytest.approx(10 * seconds(few), rel=0.05)
    assert 0 < seconds(many) < seconds(many, "json") < seconds(many, "yaml") < seconds(many, "json", "yaml")


@pytest.mark.parametrize(("slowdown", "reached"), [(1, False), (10, True)])
def test_a_slow_machine_reaches_the_reserve_sooner(slowdown, reached, monkeypatch):
    monkeypatch.setattr(time_reserve, "CHECKING_A_NET", 1.0)
    standing = standing_of(10)
    assert time_reserve.Reserve(standing.instance, []).is_reached(standing, 50, slowdown) == reached


def test_the_speed_is_that_of_building_the_largest_graph(monkeypatch):
    monkeypatch.setattr(machine_speed, "BUILDING_A_PIN", 1.0)
    measured = machine_speed.Speed()
    measured.record(standing_of(50).snapshot.problem, seconds=300)
    measured.record(standing_of(2).snapshot.problem, seconds=1)
    assert measured.slowdown() == pytest.approx(3, rel=0.02)


def blocked_until_stopped(monkeypatch, deadline):
    """Make the search wait in its first rip-up and reroute until the clock stops."""

    def wait(*_):
        while True:
            deadline.check()
            time.sleep(0.01)

    monkeypatch.setattr(Router, "reroute", wait)


def test_the_search_stops_when_the_result_needs_the_time_that_is_left(monkeypatch):
    monkeypatch.setattr(time_reserve, "CHECKING_A_NET", 1e6)
    blocked_until_stopped(monkeypatch, deadline := Deadline(60))
    result = solve(reversal(6, 6), OPTIONS, deadline)
    assert (result.stop, deadline.requested_stop) == ("time-limit", "time-limit")


@pytest.mark.parametrize("command", [solve, bound])
@pytest.mark.parametrize(
    ("compiling", "reason", "warned"),
    [([True], "time-limit", True), ([], "time-limit", False), ([True], "interrupted", False)],
)
def test_a_limit_that_runs_out_in_a_compilation_is_explained(command, compiling, reason, warned, monkeypatch):
    monkeypatch.setattr(run, "COMPILING", compiling)
    deadline = Deadline()
    returned = threading.Event()

    def compile_for_long(*_):
        deadline.stop(reason)
        returned.wait()
        raise Stopped

    monkeypatch.setattr(run.Run, "open", compile_for_long)
    try:
        assert command(reversal(6, 6), OPTIONS, deadline).warnings == [run.STILL_COMPILING] * warned
    finally:
        returned.set()


def test_route_explains_a_limit_that_runs_out_in_a_compilation(monkeypatch):
    monkeypatch.setattr(run, "COMPILING", [True])
    deadline = Deadline()
    returned = threading.Event()

    def compile_for_long(*_):
        deadline.stop("time-limit")
        returned.wait()
        raise Stopped

    monkeypatch.setattr(Router, "reroute", compile_for_long)
    try:
        _, result = route(small_design(), Request.parse(), OPTIONS, deadline)
    finally:
        returned.set()
    assert result.warnings == [run.STILL_COMPILING]


def test_route_keeps_the_wires_of_a_negotiation_that_is_stopped(monkeypatch):
    halting_after(1, deadline := Deadline(), "time-limit", monkeypatch)
    _, result = route(design_of(PLACED), Request.parse(), OPTIONS, deadline)
    assert result.status == "unknown" and result.after["opens"] < result.before["opens"]


def small_design():
    return design_of(make_def(["a ( PIN a1 ) ( PIN a2 )"], [port("a1", 375, 4500), port("a2", 7875, 4500)]))


def test_the_graph_of_many_nets_is_not_built_after_the_stop(monkeypatch):
    monkeypatch.setattr(run, "MANY_NETS", 8)
    deadline = Deadline()
    deadline.stop("time-limit")
    assert solve(reversal(8, 4), OPTIONS, deadline).status == "unknown"
