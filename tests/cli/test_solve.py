"""The output and the exit codes of `stprouter solve`."""

import json

from tests.helpers import CASES, INSTANCES, run

FIRST = INSTANCES / "first.yaml"
RELEASED_KEYS = {
    *("format", "status", "stop", "cost", "length", "vias", "lower_bound", "gap", "tracks", "tracks_lower_bound"),
    *("reason", "nets", "box", "seconds", "statistics"),
}
WIRE = "│"  # This character occurs only in the picture.
ESCAPE = "\x1b"


def test_the_printed_json_equals_the_written_result_and_passes_the_check(tmp_path):
    output = tmp_path / "out.json"
    process = run("solve", FIRST, "--json", "-o", output)
    result = json.loads(process.stdout)
    assert process.returncode == 0
    assert (result["format"], result["status"], result["cost"]) == (1, "optimal", 45)
    assert result.keys() >= RELEASED_KEYS
    assert result["statistics"].keys() >= {"lp_solves", "nodes"}
    assert result["statistics"]["cuts"].keys() >= {"cut", "partition"}
    assert json.loads(output.read_text()) == result
    assert run("check", output).stdout.endswith("the routing is optimal\ncheck passed\n")


def test_progress_and_a_picture_are_shown_without_colours_in_a_pipe():
    process = run("solve", FIRST)
    assert WIRE in process.stdout
    assert "bound" in process.stderr
    assert ESCAPE not in process.stdout + process.stderr


def test_quiet_shows_only_the_summary():
    process = run("solve", FIRST, "--quiet")
    assert "45 (length 45)" in process.stdout
    assert WIRE not in process.stdout
    assert process.stderr == ""


def test_quiet_still_shows_the_warnings():
    process = run("solve", CASES / "near-names.yaml", "--quiet", "--json")
    shown = [line.split(": ", 2)[2] for line in process.stderr.splitlines()]  # A line is `warning: FILE: TEXT`.
    assert shown
    assert shown == json.loads(process.stdout)["warnings"]


def test_an_infeasible_box_exits_with_3():
    assert run("solve", INSTANCES / "overfull.yaml").returncode == 3


def test_a_search_without_an_answer_exits_with_4():
    process = run("solve", INSTANCES / "crossing.yaml", "--method", "heuristic", "--time-limit", "1", "--json")
    assert process.returncode == 4
    assert json.loads(process.stdout)["status"] == "unknown"


def test_a_qoblib_routing_is_written_as_a_valid_sol_file(ring, tmp_path):
    assert run("solve", ring, "-o", tmp_path / "ring.sol").returncode == 0
    assert "costs 4" in run("check", "--box", ring, tmp_path / "ring.sol").stdout
