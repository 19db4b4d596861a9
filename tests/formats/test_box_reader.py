"""A box file may be written in many ways, and each mistake in it gets a message with its line."""

import json
from itertools import pairwise

import jsonschema
import pytest
import yaml

from stprouter import InputError, load
from stprouter.formats.box_reader import BOX_KEYS
from stprouter.model.box import Pin
from tests.formats.helpers import LAYERED_BOX
from tests.helpers import INSTANCES, ROOT, box_of

SCHEMA = json.loads((ROOT / "stprouter/formats/box.schema.json").read_text())
SIZE = "width: 3\nheight: 3\n"


def exponential_aliases():
    """Return seven lines of YAML, each of which holds the previous one nine times."""
    text = "a: &a [1]\n"
    for previous, name in pairwise("abcdefg"):
        aliases = ", ".join([f"*{previous}"] * 9)
        text += f"{name}: &{name} [{aliases}]\n"
    return text


@pytest.mark.parametrize(
    "text",
    [
        LAYERED_BOX.replace("  - ", "\t- ").replace(": [", ":\t["),
        "# a note\n\n" + LAYERED_BOX.replace("\n", "  # more\n\n"),
        LAYERED_BOX.replace("top", "Top").replace("[h, v]", "[H, V]"),
        LAYERED_BOX.replace("[a, 0, b]", "a - b").replace("[b, a, 0]", "b; a; ."),
        LAYERED_BOX.replace("[a, 0, b]", "[a, null, b]").replace("[b, a, 0]", "b, a, 0"),
        LAYERED_BOX.replace("[b, a, 0]", "[b a 0]"),
        LAYERED_BOX.replace(" [a, 0, b]", "\n- a\n- -\n- b"),
        json.dumps(yaml.safe_load(LAYERED_BOX), indent="\t"),
    ],
)
def test_a_box_reads_the_same_however_it_was_typed(write, text):
    assert load(write("box.yaml", text)) == box_of(LAYERED_BOX)


def test_names_are_text_as_typed():
    box = box_of('top: [no, 1e3, 010, 1.10, 7, 网]\nbottom: ["7", 10, 1.1, 0, 0, 0]\nheight: 2')
    assert list(box.nets) == ["no", "1e3", "010", "1.10", "7", "网", "10", "1.1"]
    assert box.nets["7"] == (Pin(4, 0, side="top"), Pin(0, 1, side="bottom"))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("top: [a, a]\nbotom: [0, 0]\n", 2, "did you mean 'bottom'"),
        ("top: [a, a]\nheight: 2\ntop: [b, b]\n", 3, "repeated"),
        ("top: [a, a]\nheight: 2\nTOP: [b, b]\n", 3, "repeated"),
        ("top: [a, a]\nbottom: [a]\nheight: 2\n", 2, "bottom has 1 entries, but top has 2"),
        ("top: [a, a]\n", 1, "no height"),
        ("top: [a, a\nheight: 2\n", 2, "not valid YAML"),
        ("", 1, "empty"),
        (SIZE + "nets:\n  a: [[0, 0], [3, 1]]\n", 4, "off the grid"),
        (SIZE + "layers: [h, v]\nnets: {a: [[0, 0, 2]]}\n", 4, "layer 2, which the box lacks"),
        (SIZE + "layers: [h, x]\n", 3, "no layer direction"),
        (SIZE + "layers: [h, v]\ncapacity: 2\n", 4, "no capacity"),
        (SIZE + "via_cost: 2\n", 3, "needs layers"),
        (SIZE + "edges:\n- {from: [0, 0], to: [2, 0], weight: -1}\n", 4, "negative"),
        (SIZE + "edges:\n- {from: [0, 0], to: [2, 0], weight: .nan}\n", 4, "must be a number"),
        (SIZE + "edges:\n- {from: [0, 0], to: [2, 1], weight: 1}\n", 4, "straight"),
        (SIZE + "blocked:\n- {x: [2, 1], y: 0}\n", 4, "reversed"),
        ("width: 4000\nheight: 3000\n", 1, "10,000,000"),
        (SIZE + "nets: " + "[" * 50 + "]" * 50, 3, "nest deeper"),
        (exponential_aliases(), 7, "limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_names_the_file_the_line_and_the_cause(write, text, line, words):
    path = write("bad.yaml", text)
    with pytest.raises(InputError) as caught:
        load(path)
    assert str(caught.value).startswith(f"{path}, line {line}: ")
    assert words in str(caught.value)


def test_the_schema_has_exactly_the_keys_of_the_reader():
    assert set(SCHEMA["properties"]) == {*BOX_KEYS, "$schema"}


def test_the_schema_accepts_the_examples_and_refuses_a_misspelled_key():
    for path in INSTANCES.glob("*.yaml"):
        jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"width": 2, "height": 2, "botom": [0, 0]}, SCHEMA)


def test_a_box_with_too_many_nets_is_refused(write, monkeypatch):
    monkeypatch.setattr("stprouter.base.limits.MAX_NETS", 3)
    with pytest.raises(InputError, match="more than 3 nets"):
        load(write("many.yaml", "height: 2\ntop: 1 2 3 4\n"))
