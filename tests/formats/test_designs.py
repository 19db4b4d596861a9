"""A design that is given in place of a box leads the user to `route`."""

import gzip

import pytest

import stprouter
from tests.helpers import INSTANCES, run

DESIGN = INSTANCES / "chip" / "placed.def"
LEF = INSTANCES / "chip" / "tech.lef"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("placed.def", DESIGN.read_bytes()),
        ("placed.txt", DESIGN.read_bytes()),
        ("placed.def.gz", gzip.compress(DESIGN.read_bytes())),
        ("tech.lef", LEF.read_bytes()),
    ],
    ids=["def", "renamed", "compressed", "lef"],
)
def test_a_design_is_not_a_box(write, name, content):
    with pytest.raises(stprouter.InputError, match="stprouter route DESIGN"):
        stprouter.load(write(name, content))


def test_a_box_may_have_the_suffix_of_a_design(write):
    assert stprouter.load(write("box.def", "top: a 0 a\nheight: 1")).width == 3


def test_a_missing_design_is_reported_as_missing(tmp_path):
    with pytest.raises(stprouter.InputError, match="no such file"):
        stprouter.load(tmp_path / "missing.def")


def test_solve_with_a_lef_file_points_to_route():
    process = run("solve", DESIGN, "--lef", LEF)
    assert process.returncode == 2
    assert "stprouter route DESIGN.def --lef" in process.stderr
