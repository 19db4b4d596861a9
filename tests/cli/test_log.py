"""`--log` follows a run truthfully, and `draw` shows a log and the fractional point of a bound."""

import csv
import json
import re

import pytest

import stprouter
from tests.helpers import CASES, INSTANCES, run

RUNS = {
    "on its own": ["solve", CASES / "gap.yaml", "--method", "branch-and-cut", "--no-lagrangian"],
    "bound": ["bound", INSTANCES / "tutorial.yaml", "--no-lagrangian"],
    "free tracks": ["solve", INSTANCES / "channel.ch"],
}


@pytest.mark.parametrize("name", RUNS)
def test_the_log_agrees_with_the_result(name, tmp_path):
    log = tmp_path / "log.csv"
    result = json.loads(run(*RUNS[name], "--json", "--log", log).stdout)
    rows = list(csv.DictReader(log.read_text().splitlines()))
    for column in ("seconds", "node", "lower_bound"):
        values = [float(row[column]) for row in rows]
        assert values == sorted(values)
    assert float(rows[-1]["lower_bound"]) == result["lower_bound"]
    assert sum(row["event"] == "lp" for row in rows) == result["statistics"]["lp_solves"]
    for class_name, count in result["statistics"]["cuts"].items():
        assert sum(int(row[class_name]) for row in rows) == count
    assert f"lower bound {result['lower_bound']}" in stprouter.draw(log)


def test_a_log_that_a_spreadsheet_has_saved_is_drawn(write):
    assert "lower bound 2 and cost 3" in stprouter.draw(write("log.csv", "Seconds;Lower_bound;Cost\n0;1;\n1;2;3\n"))


def test_a_malformed_log_is_refused_with_its_line(write):
    with pytest.raises(stprouter.InputError, match=r"3.*`cost` must be a number"):
        stprouter.draw(write("log.csv", "seconds,lower_bound,cost\n0,1,\n1,2,nan\n"))


def test_the_width_of_a_line_shows_its_value(tmp_path, write):
    box = write("box.yaml", "{width: 2, height: 2, nets: {'<a>': [[0, 0], [1, 0], [0, 1], [1, 1]], b: [[0, 0]]}}")
    assert run("bound", box, "--cuts", "cut", "-o", tmp_path / "bound.yaml").returncode == 0
    assert run("draw", tmp_path / "bound.yaml", "-o", tmp_path / "point.svg").returncode == 0
    picture = (tmp_path / "point.svg").read_text()
    assert re.findall(r'stroke-width="([\d.]+)"[^>]*>\s*<title>[^<]*: ([\d.]+)<', picture) == [("3.5", "0.5")] * 4
    assert "&lt;a&gt;: total 2" in picture


def test_an_infeasible_bound_has_no_point_to_draw():
    bound = stprouter.bound(INSTANCES / "overfull.yaml")
    assert bound.point is None
    with pytest.raises(stprouter.InputError, match="no fractional point"):
        stprouter.draw(bound)
