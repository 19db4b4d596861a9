"""A box that has been written reads back the same."""

import json

import jsonschema
from hypothesis import given

from stprouter.formats.box_writer import box_data, box_text
from tests.helpers import ROOT, SEEDS, box_of, odd_box, random_data

SCHEMA = json.loads((ROOT / "stprouter/formats/box.schema.json").read_text())


@given(SEEDS)
def test_a_written_box_reads_back_and_fits_the_schema(seed):
    box = box_of(random_data(seed))
    assert box_of(box_text(box)) == box == box_of(box_data(box))
    jsonschema.validate(box_data(box), SCHEMA)


def test_names_that_look_like_syntax_survive_writing():
    box = box_of(odd_box())
    assert box_of(box_text(box)) == box
