"""The search for a global routing, through the public API and the command."""

import math
from dataclasses import replace

import pytest

import stprouter
from stprouter.base.search_log import SearchLog
from stprouter.global_routing.settings import GlobalSettings
from stprouter.model.options import Options
from stprouter.solving.global_solve import solve_globally
from tests.global_routing.instances import best_overflow_and_cost, random_global_box
from tests.helpers import INSTANCES, run

CONGESTED = INSTANCES / "global.txt"


def tile_box(width, height, capacity, nets):
    tiles = {"horizontal_capacity": capacity, "vertical_capacity": capacity}
    return stprouter.load({"width": width, "height": height, "tiles": tiles, "nets": nets})


def crowded_tile():
    """Return an instance in which 7 nets leave a tile whose boundary has 4 tracks."""
    return tile_box(5, 5, 1, {f"n{number}": [[2, 2], [4 * (number % 2), number % 5]] for number in range(7)})


@pytest.mark.parametrize("seed", range(30))
def test_every_claim_agrees_with_brute_force(seed):
    box = random_global_box(seed)
    overflow, cost = best_overflow_and_cost(box)
    result = solve_globally(box, Options(time_limit=0, threads=1), settings=GlobalSettings(patience=2, max_passes=20))
    verdict = stprouter.check(result)
    assert verdict.ok, verdict.faults
    if overflow:
        assert not result.routed
        assert result.overflow["lower_bound"] <= overflow <= result.overflow["total"]
    else:
        assert result.lower_bound <= cost == result.cost
    if not box.tiles.net_widths.get("a", 1) > 1:
        assert result.status == ("infeasible" if overflow else "optimal")


def test_an_overfull_tile_is_named_and_its_overflow_is_proved_least():
    result = stprouter.solve(crowded_tile(), time_limit=None)
    assert result.status == "infeasible"
    assert result.reason == "the nets that leave the tile [2, 2] need 7 tracks, but its boundary has 4"
    assert result.overflow["total"] == result.overflow["lower_bound"] == 3
    assert "no routing has a total overflow below 3" in stprouter.check(result).confirmed


def test_a_net_within_one_tile_needs_no_wire():
    result = stprouter.solve(tile_box(2, 2, [0, 0], {"a": [[1, 1, 0], [1, 1, 1], [1, 1, 0]], "b": []}))
    assert (result.status, result.cost, result.nets) == ("optimal", 0, {"a": [], "b": []})
    assert stprouter.check(result).ok


def test_the_number_of_threads_does_not_change_the_result():
    one, two = (stprouter.solve(CONGESTED, gap=0.01, threads=threads, time_limit=None) for threads in (1, 2))
    assert one.gap <= 0.01
    assert (one.nets, one.certificate) == (two.nets, two.certificate)


def test_the_bound_rises_above_the_half_perimeters_and_stays_below_a_routing():
    box = stprouter.load(CONGESTED)
    result = stprouter.solve(box, gap=0.01, time_limit=None)
    half_perimeters = stprouter.solve(box, time_limit=1e-9).lower_bound
    assert half_perimeters < result.lower_bound <= result.cost
    assert f"no routing costs less than {result.lower_bound}" in stprouter.check(result).confirmed


def test_multipliers_alone_prove_that_two_of_three_equal_nets_need_a_detour():
    result = stprouter.solve(tile_box(5, 5, 1, dict.fromkeys("abc", [[1, 2], [3, 2]])), method="heuristic")
    assert (result.status, result.cost, result.certificate["kind"]) == ("optimal", 10, "tiles")
    assert [steps for _, steps in result.congestion["detours"]] == [2, 2]
    assert "the routing is optimal" in stprouter.check(result).confirmed
    assert not stprouter.check(replace(result, certificate=result.certificate | {"prices": []})).ok


def test_bound_proves_an_overfull_instance_infeasible():
    assert stprouter.bound(crowded_tile(), time_limit=None).status == "infeasible"


def test_a_start_with_a_cycle_is_improved():
    start = {"a": [[[0, 0], [2, 0], [2, 1], [0, 1], [0, 0]]]}
    result = stprouter.solve(tile_box(3, 2, 1, {"a": [[0, 0], [2, 0]]}), start=start)
    assert (result.cost, result.start["gain"], result.start["shorter"]) == (2, 4, {"a": [6, 2]})


def test_the_log_has_each_better_routing_and_bound():
    log = SearchLog(clock=lambda: 0.0)
    result = solve_globally(stprouter.load(CONGESTED), Options(gap=0.005, time_limit=0), log=log)
    first, *rows, end = log.rows(result)
    assert first.bound_by == "half-perimeter"
    assert {row.event for row in rows} == {"routing", "bound"}
    assert (rows[-1].cost, rows[-1].lower_bound) == (end.cost, end.lower_bound) == (result.cost, result.lower_bound)


@pytest.mark.parametrize("arguments", [{"lagrangian": False}, {"cuts": ["cut"]}, {"separators": [lambda point: None]}])
def test_the_options_of_the_cutting_plane_lp_are_refused(arguments):
    with pytest.raises(stprouter.InputError, match="no cutting-plane LP"):
        stprouter.solve(CONGESTED, method="branch-and-cut", **arguments)
    with pytest.raises(stprouter.InputError, match="no cutting-plane LP"):
        stprouter.bound(CONGESTED, **arguments)


def test_a_search_that_is_stopped_at_once_returns_its_start():
    box = tile_box(3, 2, 1, {"a": [[0, 0], [2, 0]]})
    result = stprouter.solve(box, start={"a": [[[0, 0], [0, 1], [2, 1], [2, 0]]]}, time_limit=1e-9)
    assert (result.status, result.stop, result.cost, result.lower_bound) == ("feasible", "time-limit", 4, 2)


@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_a_result_with_overflow_survives_its_file(tmp_path, suffix):
    result = stprouter.solve(crowded_tile(), time_limit=None)
    stprouter.save(result, tmp_path / f"result.{suffix}")
    assert stprouter.load_result(tmp_path / f"result.{suffix}") == result


def test_the_checker_rejects_each_forged_figure():
    overfull = stprouter.solve(crowded_tile(), time_limit=None)
    routed = stprouter.solve(CONGESTED, gap=0.01, time_limit=None)
    doubled = [[*edge, 2 * amount] for *edge, amount in overfull.certificate["prices"]]
    forgeries = [
        replace(overfull, overflow=overfull.overflow | {key: 99}) for key in overfull.overflow if key != "nets"
    ]
    forgeries += [
        replace(overfull, certificate=overfull.certificate | {"prices": doubled}),
        replace(overfull, certificate=None),
        replace(routed, lower_bound=math.floor(routed.cost) + 1, gap=None),
        replace(routed, certificate=routed.certificate | {"prices": [[[0, 0], [1, 0], 10**8]]}),
        replace(routed, certificate=routed.certificate | {"ascents": [0] * len(routed.certificate["ascents"])}),
        replace(routed, certificate=routed.certificate | {"prices": [[[0, 0], [2, 0], 1]]}),
        replace(routed, certificate=routed.certificate | {"targets": []}),
        replace(routed, certificate=overfull.certificate, status="infeasible", cost=None, nets={}),
    ]
    assert [stprouter.check(forgery).ok for forgery in forgeries] == [False] * len(forgeries)


def test_the_commands_write_check_and_draw_a_route_file(tmp_path):
    route = tmp_path / "mine.route"
    solved = run("solve", CONGESTED, "--gap", "0.05", "-o", route)
    assert solved.returncode == 0
    assert "fullest edges" in solved.stdout
    assert "use of the capacity" in solved.stdout
    assert "the routing is valid" in run("check", "--box", CONGESTED, route).stdout
    assert run("draw", "--box", CONGESTED, route, "-o", tmp_path / "map.svg").returncode == 0
    assert "use of the capacity" in (tmp_path / "map.svg").read_text()
