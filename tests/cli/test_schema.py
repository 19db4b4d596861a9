"""The output of `stprouter schema`."""

import json

from tests.helpers import run


def test_the_schema_of_the_box_file_is_printed():
    assert json.loads(run("schema").stdout)["title"] == "stprouter box"
