"""The public functions accept what Python users pass, and name the argument when they reject a value."""

import inspect
import json
from dataclasses import fields
from fractions import Fraction

import numpy as np
import pytest

import stprouter
from tests.helpers import INSTANCES, box_of

FIRST = INSTANCES / "first.yaml"
FIRST_OPTIMUM = 45

CHECKED_ARGUMENTS = {
    "solve": ["box", "method", "solver", "time_limit", "gap", "seed", "threads", "start", "on_progress"],
    "bound": ["relaxation"],
    "check": ["result"],
    "most_violated_partition": ["graph"],
    "load": ["path", "model", "layers", "via_cost", "tracks", "format"],
}


def test_load_accepts_numpy_numbers():
    box = stprouter.load(INSTANCES / "channel.ch", layers=("h", "v"), via_cost=np.float32(0.1), tracks=np.int64(9))
    assert box.via_cost == Fraction(1, 10)
    assert box.height == 9


def test_solve_accepts_numpy_numbers_fractions_and_none():
    result = stprouter.solve(FIRST, seed=np.int64(-1), time_limit=None, threads=np.int8(1), gap=Fraction(0))
    assert result.cost == FIRST_OPTIMUM


def test_solve_accepts_a_huge_seed_and_an_infinite_time_limit():
    assert stprouter.solve(FIRST, seed=2**80, time_limit=float("inf")).cost == FIRST_OPTIMUM


def test_a_mapping_is_read_as_a_box_file():
    data = {"top": np.array([1.0, 0.0, 2.0]), "bottom": (2, None, "1"), "height": np.int8(3)}
    assert stprouter.load(data, model="manhattan") == box_of("top: 1 0 2\nbottom: 2 0 1\nheight: 3\nlayers: h,v")


@pytest.mark.parametrize("top", [{"a", "b"}, ["a", float("nan")], ["a", False], [b"a", "b"]])
def test_a_value_that_no_file_could_hold_is_rejected_with_its_key(top):
    with pytest.raises(stprouter.InputError, match=r"box\['top'\]"):
        stprouter.load({"top": top, "height": 2})


def test_progress_reports_enclose_the_optimum_and_end_with_the_result(capfd):
    optimum = 452
    reports = []
    result = stprouter.solve(INSTANCES / "more-difficult.yaml", on_progress=reports.append)

    assert len(reports) > 1
    for report in reports:
        assert report.lower_bound is None or report.lower_bound <= optimum
        assert report.cost is None or report.cost >= optimum
    last = reports[-1]
    assert last.cost == last.lower_bound == optimum
    assert last.seconds == result.seconds
    assert capfd.readouterr() == ("", "")


def test_an_exception_in_the_callback_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        stprouter.solve(INSTANCES / "dense.yaml", on_progress=lambda report: 1 / 0)


def test_a_saved_result_is_loaded_unchanged_and_gives_the_same_picture(tmp_path):
    path = tmp_path / "result.json"
    result = stprouter.solve(INSTANCES / "overfull.yaml")
    stprouter.save(result, path)
    loaded = stprouter.load_result(path)
    assert loaded == result
    assert loaded._repr_svg_() == stprouter.draw(path) == stprouter.draw(result)


def test_a_notebook_shows_a_box_and_a_channel_as_pictures():
    assert "4 nets" in stprouter.load(INSTANCES / "overfull.yaml")._repr_svg_()
    assert "<svg" in stprouter.load(INSTANCES / "channel.ch")._repr_svg_()


def test_a_bound_can_be_saved(tmp_path):
    path = tmp_path / "bound.json"
    stprouter.save(stprouter.bound(FIRST, time_limit=None), path)
    assert json.loads(path.read_text())["relaxation"] == "partition"


@pytest.mark.parametrize("function", [stprouter.solve, stprouter.bound])
def test_save_does_not_overwrite_the_input(write, function):
    path = write("box.yaml", FIRST.read_text())
    with pytest.raises(stprouter.InputError, match="overwrite the input"):
        stprouter.save(function(path), path)
    assert path.read_text() == FIRST.read_text()


@pytest.mark.parametrize(
    ("function_name", "argument"),
    [(function_name, argument) for function_name, arguments in CHECKED_ARGUMENTS.items() for argument in arguments],
)
def test_an_invalid_argument_is_named_in_the_error(function_name, argument):
    function = getattr(stprouter, function_name)
    first_parameter, *_ = inspect.signature(function).parameters
    positional = [] if argument == first_parameter else [FIRST]
    for value in (object(), [1], float("nan"), -1.5, "\0"):
        with pytest.raises((stprouter.InputError, TypeError), match=argument):
            function(*positional, **{argument: value})


@pytest.mark.parametrize("name", [name for name in stprouter.__all__ if name.islower()])
def test_the_docstring_of_a_public_function_describes_every_argument(name):
    function = getattr(stprouter, name)
    for parameter in inspect.signature(function).parameters:
        assert f" {parameter}: " in function.__doc__


@pytest.mark.parametrize("name", ["Result", "Bound", "Verdict"])
def test_the_docstring_of_a_public_record_describes_every_attribute(name):
    record = getattr(stprouter, name)
    for field in fields(record):
        assert f" {field.name}: " in record.__doc__
