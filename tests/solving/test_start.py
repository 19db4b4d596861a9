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
    box, start = write("box.json", json.dumps(BOX)), write("mine.json", json.dumps({"nets": DETOUR}))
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


def test_a_channel_s_start_may_have_too_many_tracks():
    wide = stprouter.solve(stprouter.load(INSTANCES / "channel.ch", tracks=9))
    result = stprouter.solve(INSTANCES / "channel.ch", start=wide.nets)
    assert (result.start["tracks"], result.start["cost"], result.start["gap"]) == (9, wide.cost, None)
    assert (result.status, result.cost) == ("optimal", stprouter.solve(INSTANCES / "channel.ch").cost)


@given(SEEDS)
def test_no_start_changes_the_optimum(seed):
    box, chance = box_of(random_data(seed)), random.Random(seed)
    assume((best := stprouter.solve(box)).routed)

    def wire():
        one = [chance.randrange(size) for size in (box.width + 1, box.height, box.depth)[: 2 + bool(box.layers)]]
        axis = chance.randrange(len(one))
        return [one, [chance.randrange(3) if at == axis else own for at, own in enumerate(one)]]

    start = {
        name: paths[chance.random() < 0.1 :] + [wire()] * (chance.random() < 0.3) for name, paths in best.nets.items()
    }
    result = stprouter.solve(box, start=start)
    assert (result.status, result.cost) == ("optimal", best.cost) and stprouter.check(result).ok
    changes = [old - new for key in ("shorter", "longer") for old, new in result.start[key].values()]
    assert result.start["faults"] or sum(changes) == result.start["gain"] == result.start["cost"] - best.cost
