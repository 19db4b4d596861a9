"""The public functions accept what Python users pass, and name the argument when they reject a value."""

import doctest
import inspect
import json
import pickle
from dataclasses import asdict, fields, replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import stprouter
from tests.helpers import CASES, INSTANCES, box_of

FIRST = INSTANCES / "first.yaml"
FIRST_OPTIMUM = 45
LADDER = stprouter.network(nx.grid_2d_graph(2, 3), {"a": [(0, 0), (0, 2)], "b": [(1, 0), (1, 1)]})
PLACED = INSTANCES / "chip" / "placed.def"
LEF = INSTANCES / "chip" / "tech.lef"

CHECKED_ARGUMENTS = {
    "solve": ["box", "method", "solver", "time_limit", "gap", "seed", "threads", "start", "on_progress", "stop_when"],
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


@pytest.mark.parametrize("name", ["Result", "Bound", "RouteResult", "Verdict"])
def test_the_docstring_of_a_public_record_describes_every_attribute(name):
    record = getattr(stprouter, name)
    for field in fields(record):
        assert f" {field.name}: " in record.__doc__


@pytest.mark.parametrize("name", ["load", "network", "solve", "bound", "check"])
def test_the_example_in_a_docstring_prints_what_it_shows(name):
    (example,) = doctest.DocTestFinder().find(getattr(stprouter, name), globs={"stprouter": stprouter})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0
    assert failed == 0


def test_stop_when_returns_the_first_routing():
    reports = []
    result = stprouter.solve(
        INSTANCES / "dense.yaml",
        method="branch-and-cut",
        lagrangian=False,
        stop_when=lambda progress: progress.cost is not None,
        on_progress=reports.append,
    )
    assert (result.status, result.stop) == ("feasible", "interrupted")
    assert stprouter.check(result).ok
    assert reports[-1].cost == result.cost


def test_stop_when_ends_a_bound():
    bound = stprouter.bound(INSTANCES / "dense.yaml", lagrangian=False, stop_when=lambda progress: True)
    assert bound.stop == "interrupted"
    assert bound.value <= 441


def test_stop_when_ends_the_routing_of_a_design(tmp_path):
    output = tmp_path / "out.def"
    result = stprouter.route(PLACED, lef=LEF, output=output, stop_when=lambda progress: True)
    assert (result.status, result.stop) == ("unknown", "interrupted")
    assert output.exists()
    assert len(stprouter.check(result).faults) == result.after["opens"] > 0


def test_a_condition_that_never_holds_changes_nothing():
    assert stprouter.solve(FIRST, stop_when=lambda progress: False).nets == stprouter.solve(FIRST).nets


@pytest.mark.parametrize("function", [stprouter.solve, stprouter.bound])
@pytest.mark.parametrize("box", [FIRST, LADDER], ids=["box", "graph"])
def test_to_dict_is_the_content_of_the_json_file(tmp_path, function, box):
    result = function(box)
    stprouter.save(result, tmp_path / "result.json")
    assert result.to_dict() == json.loads((tmp_path / "result.json").read_text())


def test_to_dict_shares_nothing_with_the_result():
    result = stprouter.solve(FIRST)
    result.to_dict()["nets"].clear()
    assert result.nets


@pytest.mark.parametrize("box", [FIRST, INSTANCES / "channel.ch", LADDER], ids=["box", "channel", "graph"])
def test_check_takes_a_routing_in_any_form_with_its_box(tmp_path, box):
    result = stprouter.solve(box)
    stprouter.save(result, tmp_path / "result.json")
    for routing in (result, result.nets, {"nets": result.nets}, result.to_dict(), tmp_path / "result.json"):
        assert stprouter.check(routing, box=box).cost == result.cost
    for routing in ({}, {"nets": result.nets, "cost": 1}, replace(result, cost=1)):
        assert not stprouter.check(routing, box=box).ok


def test_a_routing_needs_its_box_and_has_nothing_to_reprove():
    with pytest.raises(TypeError, match="give its instance as box"):
        stprouter.check({"a": []})
    with pytest.raises(stprouter.InputError, match="reprove"):
        stprouter.check({"a": []}, box=FIRST, reprove=True)


def test_what_route_returns_can_be_checked_drawn_and_sent_to_another_process(tmp_path):
    output = tmp_path / "out.def"
    result = stprouter.route(CASES / "clean-detour.def", lef=CASES / "clean-detour.lef", output=output, improve=True)
    output.unlink()
    result = pickle.loads(pickle.dumps(result))

    verdict = stprouter.check(result)
    assert verdict.ok
    assert verdict.unconfirmed == ["the wiring that was free to change costs at least 3"]
    assert stprouter.draw(result, tmp_path / "out.svg") == (tmp_path / "out.svg").read_text()
    assert result.to_dict() == json.loads(json.dumps(asdict(result)))
    with pytest.raises(stprouter.InputError, match="holds no design"):
        stprouter.check(replace(result, cost=0))
