"""The public functions take what Python users pass."""

import json
from fractions import Fraction

import numpy as np
import pytest

import stprouter
from tests.helpers import INSTANCES, box_of

FIRST = INSTANCES / "first.yaml"


def test_numbers_of_any_kind_and_none():
    box = stprouter.load(INSTANCES / "channel.ch", layers=("h", "v"), via_cost=np.float32(0.1), tracks=np.int64(9))
    assert (box.via_cost, box.height) == (Fraction(1, 10), 9)
    assert stprouter.solve(FIRST, seed=np.int64(-1), time_limit=None, threads=np.int8(1), gap=Fraction(0)).cost == 45
    assert stprouter.solve(FIRST, seed=2**80, time_limit=float("inf")).cost == 45


def test_a_mapping_is_read_as_a_box_file():
    box = stprouter.load(
        {"top": np.array([1.0, 0.0, 2.0]), "bottom": (2, None, "1"), "height": np.int8(3)}, model="manhattan"
    )
    assert box == box_of("top: 1 0 2\nbottom: 2 0 1\nheight: 3\nlayers: h,v")


@pytest.mark.parametrize("top", [{"a", "b"}, ["a", float("nan")], ["a", False], [b"a", "b"]])
def test_what_a_file_could_not_say_is_refused_with_its_place(top):
    with pytest.raises(stprouter.InputError, match=r"box\['top'\]"):
        stprouter.load({"top": top, "height": 2})


def test_progress_ends_with_the_result_and_is_always_true(capfd):
    result = stprouter.solve(INSTANCES / "more-difficult.yaml", on_progress=(events := []).append)
    assert (events[-1].cost, events[-1].lower_bound, events[-1].seconds) == (452, 452, result.seconds)
    assert len(events) > 1 and all((own.lower_bound or 0) <= 452 <= (own.cost or 452) for own in events)
    assert capfd.readouterr() == ("", "")


def test_an_error_in_the_callback_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        stprouter.solve(INSTANCES / "dense.yaml", on_progress=lambda event: 1 / 0)


def test_a_saved_result_is_loaded_whole_and_shows_in_a_notebook(tmp_path):
    stprouter.save(result := stprouter.solve(INSTANCES / "overfull.yaml"), tmp_path / "r.json")
    again = stprouter.load_result(tmp_path / "r.json")
    assert again == result and again._repr_svg_() == stprouter.draw(tmp_path / "r.json") == stprouter.draw(result)
    assert "4 nets" in result.box._repr_svg_() and "<svg" in stprouter.load(INSTANCES / "channel.ch")._repr_svg_()


def test_a_bound_is_saved(tmp_path):
    stprouter.save(stprouter.bound(FIRST, time_limit=None), tmp_path / "b.json")
    assert json.loads((tmp_path / "b.json").read_text())["relaxation"] == "partition"


@pytest.mark.parametrize("function", [stprouter.solve, stprouter.bound])
def test_save_keeps_off_the_box(write, function):
    path = write("box.yaml", FIRST.read_text())
    with pytest.raises(stprouter.InputError, match="overwrite the input"):
        stprouter.save(function(path), path)
    assert path.read_text() == FIRST.read_text()


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (stprouter.solve, name)
        for name in ("box", "method", "solver", "time_limit", "gap", "seed", "threads", "start", "on_progress")
    ]
    + [(stprouter.bound, "relaxation"), (stprouter.check, "result"), (stprouter.most_violated_partition, "graph")]
    + [(stprouter.load, name) for name in ("path", "model", "layers", "via_cost", "tracks", "format")],
)
def test_anything_else_is_refused_by_its_name(function, name):
    first = [] if name in ("box", "result", "path", "graph") else [FIRST]
    for value in (object(), [1], float("nan"), -1.5, "\0"):
        with pytest.raises((stprouter.InputError, TypeError), match=name):
            function(*first, **{name: value})
