"""`solve` from a routing made elsewhere."""

import json
import random

import pytest
from hypothesis import assume, given

import stprouter
from tests.helpers import INSTANCES, SEEDS, box_of, random_data, run

BOX = {"left": "a 0 0 b", "right": "a 0 0 b", "width": 4}
DETOUR = {"a": [[[0, 0], [0, 2], [3, 2], [3, 0]]], "b": [[[0, 3], [3, 3]]]}


def test_a_detour_is_graded(write, tmp_path):
    box = write("box.json", json.dumps(BOX))
    start = write("mine.json", json.dumps({"nets": DETOUR}))
    shown = run("solve", box, "--start", start, "-o", tmp_path / "r.yaml").stdout
    assert "cost 10, 4 above the optimum (66.67%)" in shown and "a (7 to 3)" in shown
    figures = {"cost": 10, "length": 10, "vias": 0, "tracks": None, "gain": 4, "gap": 0.4}
    assert stprouter.load_result(tmp_path / "r.yaml").start == figures | {
        "faults": [],
        "shorter": {"a": [7, 3]},
        "longer": {},
    }


def test_an_illegal_start_gets_its_faults_and_a_routing():
    result = stprouter.solve(BOX, start=DETOUR | {"b": [[[0, 3], [0, 2], [9, 2]]], "c": []})
    assert (result.cost, result.start["cost"]) == (6, None)
    assert result.start["faults"][:2] == [
        "the box has no net 'c'",
        "net 'b': its wire touches [9, 2], which is off the grid",
    ]


@pytest.mark.parametrize("name", ["dense.yaml", "channel.ch", "layers.yaml"])
def test_a_valid_start_is_kept_however_short_the_time(name):
    start = stprouter.solve(INSTANCES / name, gap=1)
    result = stprouter.solve(INSTANCES / name, start=start, time_limit=1e-6)
    assert result.routed and (result.tracks, result.cost) <= (start.tracks, start.cost) and stprouter.check(result).ok


def test_the_start_of_a_channel_may_have_too_many_tracks():
    wide = stprouter.solve(stprouter.load(INSTANCES / "channel.ch", tracks=9))
    result = stprouter.solve(INSTANCES / "channel.ch", start=wide.nets)
    assert (result.start["tracks"], result.start["cost"], result.start["gap"]) == (9, wide.cost, None)
    assert (result.status, result.cost) == ("optimal", stprouter.solve(INSTANCES / "channel.ch").cost)


def random_wire(box, rng):
    """Return a straight path that may leave the box, or run in a direction that its layer lacks."""
    sizes = [box.width + 1, box.height, box.depth] if box.layers else [box.width + 1, box.height]
    start = [rng.randrange(size) for size in sizes]
    end = list(start)
    end[rng.randrange(len(end))] = rng.randrange(3)
    return [start, end]


@given(SEEDS)
def test_no_start_changes_the_optimum(seed):
    box = box_of(random_data(seed))
    best = stprouter.solve(box)
    assume(best.routed)
    rng = random.Random(seed)
    start = {}
    for net, paths in best.nets.items():
        start[net] = paths[1:] if rng.random() < 0.1 else list(paths)
        if rng.random() < 0.3:
            start[net].append(random_wire(box, rng))

    result = stprouter.solve(box, start=start)
    assert (result.status, result.cost) == ("optimal", best.cost)
    assert stprouter.check(result).ok
    if not result.start["faults"]:
        gains = [old - new for key in ("shorter", "longer") for old, new in result.start[key].values()]
        assert sum(gains) == result.start["gain"] == result.start["cost"] - best.cost
