import json

import jsonschema
import pytest
import yaml
from hypothesis import given

from stprouter import InputError, load
from stprouter.formats.boxfile import KEYS, box_data, box_text
from stprouter.model.box import Pin
from tests.helpers import INSTANCES, ROOT, SEEDS, box_of, odd_box, random_data

CLEAN = "name: é\ntop: [a, 0, b]\nbottom: [b, a, 0]\nheight: 3\nlayers: [h, v]\nblocked:\n  - {x: 1, y: 1}\n"
SCHEMA = json.loads((ROOT / "stprouter/formats/box.schema.json").read_text())
SIZE = "width: 3\nheight: 3\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  - ", "\t- ").replace(": [", ":\t["),
        CLEAN.rstrip(),
        CLEAN.replace(": ", ":\xa0"),
        "# 小さな箱\n".encode("cp932") + CLEAN.encode("cp1252"),
        "# a note\n\n" + CLEAN.replace("\n", "  # more\n\n"),
        CLEAN.replace("top", "Top").replace("[h, v]", "[H, V]"),
        CLEAN.replace("[a, 0, b]", "a - b").replace("[b, a, 0]", "b; a; ."),
        CLEAN.replace("[a, 0, b]", "[a, null, b]").replace("[b, a, 0]", "b, a, 0"),
        json.dumps(yaml.safe_load(CLEAN), indent="\t"),
    ],
)
def test_a_box_reads_the_same_however_it_was_saved(write, saved):
    assert load(write("box.yaml", saved)) == box_of(CLEAN)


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
        (
            "a: &a [1]\n"
            + "".join(f"{n}: &{n} [{f'*{p}, ' * 9}]\n" for p, n in zip("abcdefg", "bcdefgh", strict=True)),
            7,
            "limit",
        ),
        ("height: 2\ntop: " + " ".join(map(str, range(1, 50_100))), 2, "50,000 nets"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_names_the_file_the_line_and_the_cause(write, text, line, words):
    path = write("bad.yaml", text)
    with pytest.raises(InputError) as caught:
        load(path)
    assert str(caught.value).startswith(f"{path}, line {line}: ")
    assert words in str(caught.value)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (path := tmp_path / "huge.yaml").open("wb") as file:
        file.truncate(64 * 2**20 + 1)
    with pytest.raises(InputError, match="64 MB"):
        load(path)


@given(SEEDS)
def test_a_written_box_reads_back_and_fits_the_schema(seed):
    box = box_of(random_data(seed))
    assert box_of(box_text(box)) == box == box_of(box_data(box))
    jsonschema.validate(box_data(box), SCHEMA)


def test_odd_names_survive_writing():
    assert box_of(box_text(box_of(odd_box()))) == box_of(odd_box())


def test_the_schema_knows_every_key_and_no_other():
    assert set(SCHEMA["properties"]) == {*KEYS, "$schema"}
    for path in INSTANCES.glob("*.yaml"):
        jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"width": 2, "height": 2, "botom": [0, 0]}, SCHEMA)


def test_options_override_the_file():
    assert box_of(CLEAN, model="knock-knee").layers == ()
    assert box_of(CLEAN, layers="h,v,h", via_cost=0).via_cost == 0
    with pytest.raises(InputError, match="for channels"):
        box_of(CLEAN, tracks=3)
