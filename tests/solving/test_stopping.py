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
from stprouter.engine import run
from stprouter.formats.result_writer import result_data
from stprouter.graph.build import build_problem
from stprouter.graph.paths import trees_from_paths
from stprouter.model.box import plain_number
from stprouter.model.options import Options
from stprouter.pathfinder import negotiation
from stprouter.pathfinder.router import Router
from stprouter.solving import time_reserve
from stprouter.solving.bound import RelaxationSolver, bound
from stprouter.solving.solve import Solver, solve
from stprouter.steiner.future_costs import make_future_costs
from tests.chip.designs import PLACED, design_of, make_def, port
from tests.enumeration import fewest_tracks_of, optimum_of
from tests.global_routing.instances import best_overflow_and_cost, random_global_box
from tests.helpers import CASES, INSTANCES, box_of, random_data

OPTIONS = Options(threads=1, time_limit=0)
# A run is stopped at each of its first checks of the deadline, and then at ever fewer.
FIRST_STOPS = 25
STOP_GROWTH = 1.6


class CountingDeadline(Deadline):
    """Expires when the search has checked it so many times, and calls `on_check` each time."""

    def __init__(self, max_checks=math.inf, on_check=lambda: None):
        super().__init__()
        self.max_checks = max_checks
        self.on_check = on_check
        self.checks = 0
        self.supervisor = threading.current_thread()

    def stop_reason(self):
        if threading.current_thread() is not self.supervisor and not self.requested_stop:
            self.checks += 1
            self.on_check()
            if self.checks >= self.max_checks:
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
    least_cost = optimum_of(result.box)
    if result.conflict:
        assert optimum_of(result.box.only(result.conflict["nets"])) == math.inf
    if box.channel:
        assert (result.tracks_lower_bound or 0) <= fewest_tracks_of(box)
        assert result.tracks in (None, result.box.height)
    if box.fewest_tracks and result.status == "optimal":
        assert result.tracks == fewest_tracks_of(box)
    if box.fewest_tracks and not result.routed:  # What it says must then hold for every count.
        least_cost = min(optimum_of(box.with_tracks(tracks)) for tracks in range(1, 5))
    if result.status == "infeasible" or least_cost == math.inf:
        assert least_cost == math.inf
        assert not result.routed
        return
    assert result.lower_bound <= plain_number(least_cost)
    if result.routed:
        assert plain_number(least_cost) <= result.cost
    if result.status == "optimal":
        assert result.cost == plain_number(least_cost)


def assert_true_bound(box, found):
    counts = [found.tracks] if found.tracks else range(1, 5)
    least_cost = min(optimum_of(box.with_tracks(tracks)) for tracks in counts) if box.channel else optimum_of(box)
    if found.status == "infeasible":
        assert least_cost == math.inf
        assert not box.fewest_tracks or fewest_tracks_of(box) == math.inf
        return
    assert found.value <= found.lower_bound <= float(least_cost)
    if box.channel and not box.fewest_tracks:
        assert found.tracks == box.height


@pytest.mark.parametrize("name", BOXES)
@pytest.mark.parametrize(
    ("command", "solver_class", "search", "assert_true"),
    [
        (solve, Solver, Solver.search_and_diagnose, assert_true_result),
        (bound, RelaxationSolver, RelaxationSolver.solve, assert_true_bound),
    ],
)
def test_every_stop_is_true(name, command, solver_class, search, assert_true):
    box = BOXES[name]
    abandoned = {}

    def record_answer():
        """Keep the answer of a run that is abandoned here, in the middle of a step."""
        answer = solver.result("time-limit")
        abandoned[repr(result_data(answer) | {"seconds": 0, "statistics": 0})] = answer

    deadline = CountingDeadline(on_check=record_answer)
    solver = solver_class(box, run.Run(OPTIONS, deadline))
    solver.run.supervise(lambda: search(solver), lambda: None, lambda: False)
    record_answer()
    stopped = []
    checks = 1.0
    while checks <= deadline.checks:
        stopped.append(command(box, OPTIONS, CountingDeadline(int(checks))))
        checks = checks + 1 if checks < FIRST_STOPS else checks * STOP_GROWTH
    for answer in [*abandoned.values(), *stopped]:
        assert_true(box, answer)


def test_a_channel_is_routed_past_its_refuted_counts():
    result = stprouter.solve(CASES / "stopped-early.ch")
    assert (result.status, result.tracks, result.cost) == ("optimal", 3, 14)


def test_weights_far_apart_are_kept_exactly_in_a_small_box():
    result = stprouter.solve(CASES / "rounded-weights.yaml")
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 1000000000.2, 1000000000.2)


def test_rounded_weights_leave_their_error_in_the_gap():
    text = (CASES / "rounded-weights.yaml").read_text().replace("0.9", "0.00009").replace("0.1", "0.00001")
    box = box_of(text)
    result = stprouter.solve(box)
    found = stprouter.bound(box)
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


def stop_after(calls, deadline, reason, monkeypatch):
    """Stop the run as soon as `Router.reroute` has returned this many times."""
    reroute = Router.reroute
    results = []

    def counted(*arguments):
        results.append(reroute(*arguments))
        if len(results) == calls:
            deadline.stop(reason)
        return results[-1]

    monkeypatch.setattr(Router, "reroute", counted)


@pytest.mark.parametrize("reason", ["time-limit", "interrupted"])
@pytest.mark.parametrize("calls", [1, 5, 30])
def test_an_infeasible_box_keeps_the_nets_that_were_placed_before_the_stop(calls, reason, monkeypatch):
    deadline = Deadline()
    stop_after(calls, deadline, reason, monkeypatch)
    result = solve(reversal(8, 4), OPTIONS, deadline)
    assert (result.status, deadline.requested_stop) == ("infeasible", reason)
    assert result.partial["nets"] and stprouter.check(result).faults == []


@pytest.mark.parametrize("reason", ["time-limit", "interrupted"])
def test_a_first_negotiation_that_is_stopped_gives_a_partial_routing(reason, monkeypatch):
    deadline = Deadline()
    stop_after(1, deadline, reason, monkeypatch)
    result = solve(reversal(6, 6), OPTIONS, deadline)
    assert (result.status, result.stop) == ("unknown", reason)
    assert result.partial["nets"] and stprouter.check(result).faults == []


def test_a_pass_that_is_stopped_halfway_gives_a_partial_routing():
    """The box is so large that one pass takes several calls of the kernel, and the deadline is checked between them."""
    box = box_of(
        {
            "width": 300,
            "height": 300,
            "layers": ["h", "v"],
            "nets": {f"n{k}": [[k, 0], [299 - k, 299], [0, k + 1], [299, 298 - k]] for k in range(120)},
        }
    )

    def stop_at_the_first_trees():
        if solver.search.state.unfinished.trees:
            deadline.stop("time-limit")

    deadline = CountingDeadline(on_check=stop_at_the_first_trees)
    solver = Solver(box, run.Run(OPTIONS, deadline))
    solver.run.supervise(solver.search_and_diagnose, lambda: None, lambda: False)
    result = solver.result("time-limit")
    assert 0 < len(result.partial["nets"]) < len(box.nets)
    assert result.partial["nets"] and stprouter.check(result).faults == []


def test_polishing_hands_over_each_shorter_routing():
    box = box_of({"width": 5, "height": 3, "layers": ["hv"], "nets": {"a": [[0, 0], [4, 0]]}})
    problem = build_problem(box)
    detour = trees_from_paths(problem, {"a": [[[0, 0, 0], [0, 2, 0], [4, 2, 0], [4, 0, 0]]]})
    kept = []
    negotiation.polish(Router(problem, make_future_costs(problem, None)), detour, default_rng(0), keep=kept.append)
    assert [problem.cost(trees) for trees in kept] == [4]


def blocked_until_stopped(monkeypatch, deadline):
    """Make the search wait in its first rip-up and reroute until the deadline."""

    def wait(*_):
        while True:
            deadline.check()
            time.sleep(0.01)

    monkeypatch.setattr(Router, "reroute", wait)


def test_the_search_stops_when_the_result_needs_the_time_that_is_left(monkeypatch):
    monkeypatch.setattr(time_reserve, "CHECK_SECONDS_PER_NET", 1e6)
    deadline = Deadline(60)
    blocked_until_stopped(monkeypatch, deadline)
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

    monkeypatch.setattr(run.Run, "presolve", compile_for_long)
    try:
        assert command(reversal(6, 6), OPTIONS, deadline).warnings == ([run.STILL_COMPILING] if warned else [])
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
    deadline = Deadline()
    stop_after(1, deadline, "time-limit", monkeypatch)
    _, result = route(design_of(PLACED), Request.parse(layers="metal1,metal2"), OPTIONS, deadline)
    assert result.status == "unknown" and result.after["opens"] < result.before["opens"]


def small_design():
    return design_of(make_def(["a ( PIN a1 ) ( PIN a2 )"], [port("a1", 375, 4500), port("a2", 7875, 4500)]))


def test_the_graph_of_many_nets_is_not_built_after_the_stop(monkeypatch):
    monkeypatch.setattr(run, "MANY_NETS", 8)
    deadline = Deadline()
    deadline.stop("time-limit")
    assert solve(reversal(8, 4), OPTIONS, deadline).status == "unknown"


@pytest.mark.parametrize("seed", range(4))
def test_every_stop_of_a_global_routing_is_true(seed):
    box = random_global_box(seed)
    overflow, cost = best_overflow_and_cost(box)
    for max_checks in (1, 2, 3, 5, 8, 13, 40):
        result = solve(box, OPTIONS, CountingDeadline(max_checks))
        assert stprouter.check(result).faults == []
        if overflow == 0:
            assert result.lower_bound <= cost
        elif result.overflow:
            assert result.overflow["lower_bound"] <= overflow <= result.overflow["total"]
