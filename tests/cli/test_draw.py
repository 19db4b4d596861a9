"""`stprouter draw` and `stprouter solve --draw`."""

import json
from xml.etree import ElementTree

import pytest

from stprouter.formats.box_writer import box_text
from stprouter.model.generate import random_box
from tests.helpers import INSTANCES, run


@pytest.fixture
def large_box(write):
    return write("large.yaml", box_text(random_box(150, 150, 150, 0)))


def test_a_large_box_gets_a_hint_in_place_of_a_picture(large_box):
    hint, _caption = run("draw", large_box, "--prices").stdout.splitlines()
    assert hint == "Too large to show here: write it with -o FILE.svg, .html, .png or .pdf."


def test_the_picture_is_written_if_the_time_for_multipliers_runs_out(large_box, tmp_path):
    process = run("draw", large_box, "--prices", "--time-limit", "0.5", "-o", tmp_path / "large.svg")
    assert "before the time limit" in process.stderr
    assert (tmp_path / "large.svg").exists()


def test_solve_draws_to_a_file_and_prints_its_verdict_after_the_picture(tmp_path):
    process = run("solve", INSTANCES / "overfull.yaml", "--draw", tmp_path / "why.png")
    assert process.returncode == 3
    assert (tmp_path / "why.png").read_bytes().startswith(b"\x89PNG")
    picture, verdict = process.stdout.split("\n\n")
    assert picture.startswith("y\\x")
    assert verdict.splitlines()[1].split() == ["status", "infeasible"]


def test_a_picture_on_standard_output_sends_the_summary_to_standard_error():
    process = run("solve", INSTANCES / "first.yaml", "--draw", "-")
    assert ElementTree.fromstring(process.stdout)[0].text == "first: optimal, cost 45"
    assert "45 (length 45)" in process.stderr


def test_the_result_is_printed_although_the_picture_cannot_be_written():
    process = run("solve", INSTANCES / "first.yaml", "--json", "--draw", "/dev/full")
    assert process.returncode == 2
    assert json.loads(process.stdout)["cost"] == 45


def test_a_graph_that_cannot_be_drawn_is_refused_before_the_search(write, tmp_path):
    edges = "".join(f"E 1 {node} 1\n" for node in range(2, 601))
    terminals = "SECTION Terminals\nTerminals 2\nT 2\nT 3\nEND\n"
    star = write("star.gr", f"SECTION Graph\nNodes 600\nEdges 599\n{edges}END\n{terminals}EOF\n")
    process = run("solve", star, "--draw", tmp_path / "star.svg")
    assert (process.returncode, process.stdout) == (2, "")
    assert "only drawn up to 499 nodes" in process.stderr
