"""A result reads back as it was written, and a malformed one is refused."""

import json

import pytest

import stprouter
from stprouter.formats.result_reader import read_box_or_result, read_result, read_routing
from stprouter.formats.result_writer import result_data
from stprouter.model.options import ModelOptions
from tests.helpers import INSTANCES, STORED, box_of, odd_box


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
@pytest.mark.parametrize("name", ["first.yaml", "layers.yaml", "overfull.yaml", "channel.ch", "odd", "ring"])
def test_a_saved_result_reads_back_the_same(tmp_path, ring, name, suffix):
    special_instances = {"odd": box_of(odd_box()), "ring": ring}
    result = stprouter.solve(special_instances.get(name, INSTANCES / name))
    path = tmp_path / f"result{suffix}"
    stprouter.save(result, path)
    assert read_result(path) == result


@pytest.mark.parametrize("path", sorted(STORED.glob("format-*/*.json")), ids=lambda path: path.name)
def test_stored_results_of_every_format_version_still_open(path):
    stored = json.loads(path.read_text())
    data = result_data(read_result(path))
    assert {key: data[key] for key in stored} == stored
    assert stprouter.check(path).ok


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": 2, "status": "optimal"}', "format 2"),
        ('{"nets": {}}', "give --box"),
        ('{"status": "fine", "box": {}}', "the status is one of"),
        ('{"status": "optimal", "box": {"width": 1, "height": 1},\n"nets": {"a": [[[0, "x"]]]}}', "line 2"),
    ],
)
def test_a_malformed_result_is_refused(write, text, words):
    with pytest.raises(stprouter.InputError, match=words):
        read_result(write("result.json", text))


@pytest.mark.parametrize(
    "read",
    [read_result, read_routing, lambda path: read_box_or_result(path, ModelOptions())],
    ids=["result", "routing", "box or result"],
)
@pytest.mark.parametrize(
    ("text", "line"),
    [
        ('{status: "optimal",\n"nets": {', 1),
        ('// saved by hand\n{"status": "optimal", "nets": [}', 1),
        ('{"status": "optimal", "box": {"width": 2, "height": 1},\n"nets": {"a": [[[0 0], [1, 0]]]}}', 2),
        ('{"status": "optimal",\n"nets": {"a": [[[0, 0]', 2),
    ],
)
def test_a_broken_json_file_is_reported_as_json(write, read, text, line):
    with pytest.raises(stprouter.InputError, match=f"result.json, line {line}: not valid JSON"):
        read(write("result.json", text))


def test_a_routing_with_a_trailing_comma_is_still_read(write):
    routing = read_routing(write("routing.json", '{"nets": {"a": [[[0, 0], [1, 0]]],}}'))
    assert routing.nets == {"a": [[[0, 0], [1, 0]]]}


def test_an_unknown_key_in_the_box_of_a_result_is_ignored(tmp_path):
    path = tmp_path / "result.json"
    stprouter.save(stprouter.solve(box_of("top: a 0 a\nheight: 2\nblocked: [{x: 1, y: 0}]")), path)
    data = json.loads(path.read_text())
    data["box"]["author"] = "x"
    data["box"]["blocked"][0]["why"] = "x"
    path.write_text(json.dumps(data))
    assert stprouter.check(path).ok
