"""JSON is read as JSON, and a syntax error is reported in the language of the file."""

import gc

import pytest

from stprouter import InputError
from tests.helpers import box_of


def test_a_json_key_may_be_longer_than_yaml_allows():
    name = "n" * 2000 + "\u2028/"
    box = box_of({"width": 2, "height": 1, "nets": {name: [[0, 0], [1, 0]]}}, "b.json")
    assert list(box.nets) == [name]


def test_json_scalars_are_text_as_typed():
    box = box_of('{"top": [1.10, 1e3, true],\n"height"\n:\n1}', "b.json")
    assert list(box.nets) == ["1.10", "1e3", "true"]


def test_an_error_in_valid_json_names_its_line():
    with pytest.raises(InputError, match="line 3: a pin of net 'a' is off the grid"):
        box_of('{"width": 2, "height": 2,\n"nets": {"a": [[0, 0],\n[2, 0]]}}', "b.json")


def test_the_garbage_collector_runs_again_after_an_error():
    with pytest.raises(InputError):
        box_of('{"width": 0}', "b.json")
    assert gc.isenabled()


def test_a_trailing_comma_is_accepted_with_a_warning():
    assert "read as YAML" in box_of('{"top": [1, 1], "height": 1,}', "b.json").warnings[0]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("{", 1),
        ('{"top": [1, 1],\n"height": 1 "width": 2}', 2),
        ("[1, 2", 1),
        ("{top: [1, 1]\nheight: 1}", 1),
        ('// a box\n{"top": [1, 1}', 1),
        ('{"top": [1, 0, 1],\n"bottom": [0 0, 0], "height": 2}', 2),
        ('{"top": [1, 1],\n"height": }', 2),
        ('{"top": [1, 1],\n"name": "open}', 2),
    ],
)
def test_a_broken_json_file_is_reported_as_json(text, line):
    with pytest.raises(InputError, match=f"line {line}: not valid JSON"):
        box_of(text, "b.json")
