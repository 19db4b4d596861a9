"""If `route` rips up no net, it does not call the wiring optimal. This design has 9 um of wire, and needs 3."""

import json

import pytest

import stprouter
from tests.helpers import CASES, run

DESIGN = CASES / "clean-detour.def"
LEF = CASES / "clean-detour.lef"
EMPTY_WINDOW = "2,2,3,3"
EDGE_OF_PIN = "0,0,0.9,0.9"


@pytest.mark.parametrize(
    "options",
    [[], ["--window", EMPTY_WINDOW], ["--window", EMPTY_WINDOW, "--nets", "a"], ["--window", EDGE_OF_PIN]],
    ids=" ".join,
)
def test_a_clean_design_is_called_clean_and_not_optimal(tmp_path, options):
    process = run("route", DESIGN, "--lef", LEF, "-o", tmp_path / "out.def", *options)
    assert process.returncode == 0
    assert "the design is clean, and nothing was free to change" in process.stdout
    assert "optimal" not in process.stdout
    assert "`--improve`" in process.stdout
    assert (tmp_path / "out.def").read_text() == DESIGN.read_text()


def test_the_json_keeps_its_status_and_covers_no_net(tmp_path):
    result = json.loads(run("route", DESIGN, "--lef", LEF, "-o", tmp_path / "out.def", "--json").stdout)
    assert (result["status"], result["stop"], result["cost"]) == ("optimal", "proved", 0)
    assert result["covers"]["nets"] == []
    assert result["covers"]["summary"].startswith("no net: the design is clean and nothing was free to change")


def test_fixed_wiring_is_not_called_optimal_by_improve(write, tmp_path):
    design = write("fixed.def", DESIGN.read_text().replace("ROUTED", "FIXED"))
    process = run("route", design, "--lef", LEF, "-o", tmp_path / "out.def", "--improve")
    assert process.returncode == 0
    assert "nothing was free to change" in process.stdout
    assert "optimal" not in process.stdout


def test_an_empty_window_does_not_make_a_faulty_design_clean(write, tmp_path):
    design = write("open.def", DESIGN.read_text().replace(" ( * 1000 ) ;", " ;"))
    process = run("route", design, "--lef", LEF, "-o", tmp_path / "out.def", "--window", EMPTY_WINDOW)
    assert process.returncode == 0
    assert "nothing was free to change, and the design still has faults" in process.stdout


def test_improve_finds_the_shorter_wiring_and_covers_its_net(tmp_path):
    result = stprouter.route(DESIGN, lef=[LEF], output=tmp_path / "out.def", improve=True)
    assert (result.status, result.cost, result.covers["nets"]) == ("optimal", 3, ["a"])
