import json

import pytest

import stprouter
from stprouter.formats.files import replacing
from stprouter.formats.result_file import read_result, read_routing
from stprouter.formats.result_text import result_data
from tests.helpers import INSTANCES, STORED, box_of, odd_box


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
@pytest.mark.parametrize("name", ["first.yaml", "layers.yaml", "overfull.yaml", "channel.ch", "odd", "ring"])
def test_a_result_reads_back_whole(tmp_path, ring, name, suffix):
    result = stprouter.solve({"odd": box_of(odd_box()), "ring": ring}.get(name, INSTANCES / name))
    stprouter.save(result, tmp_path / f"result{suffix}")
    assert read_result(tmp_path / f"result{suffix}") == result


@pytest.mark.parametrize("path", sorted(STORED.glob("format-*/*.json")), ids=lambda path: path.name)
def test_stored_results_of_every_format_still_open(path):
    stored = json.loads(path.read_text())
    assert {key: result_data(read_result(path))[key] for key in stored} == stored
    assert stprouter.check(path).ok


def test_a_sol_file_holds_the_arcs_and_the_cost(ring, tmp_path):
    stprouter.save(stprouter.solve(ring), tmp_path / "ring.sol")
    routing = read_routing(tmp_path / "ring.sol")
    assert (routing.nets, routing.claims) == ({"1": [[1, 2], [2, 3]], "2": [[4, 5], [5, 6]]}, {"cost": 4})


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


def test_a_failed_write_leaves_the_old_file(write, tmp_path):
    path = write("result.json", "old")
    with pytest.raises(ZeroDivisionError), replacing(path) as draft:
        draft.write_text("half")
        raise ZeroDivisionError
    assert [(found.name, found.read_text()) for found in tmp_path.iterdir()] == [("result.json", "old")]
