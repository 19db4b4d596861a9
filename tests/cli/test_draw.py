"""`stprouter draw` on a box that is too large for the terminal."""

import pytest

from stprouter.formats.box_writer import box_text
from stprouter.model.generate import random_box
from tests.helpers import run


@pytest.fixture
def large_box(write):
    return write("large.yaml", box_text(random_box(150, 150, 150, 0)))


def test_a_large_box_gets_a_hint_in_place_of_a_picture(large_box):
    _caption, *other_lines = run("draw", large_box, "--prices").stdout.splitlines()
    assert other_lines == ["Too large to show here: write it with -o FILE.svg, or -o FILE.html."]


def test_the_picture_is_written_if_the_time_for_multipliers_runs_out(large_box, tmp_path):
    process = run("draw", large_box, "--prices", "--time-limit", "0.5", "-o", tmp_path / "large.svg")
    assert "before the time limit" in process.stderr
    assert (tmp_path / "large.svg").exists()
