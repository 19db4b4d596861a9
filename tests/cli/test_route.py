"""`stprouter route` on a small placed design."""

import json
import signal
from xml.etree import ElementTree

import pytest

import stprouter
from tests.chip.designs import LEF_FILE, PLACED, PLACED_FILE, make_def, port, report_of
from tests.helpers import run, start

LEF_OPTION = ("--lef", LEF_FILE)


def texts_in_svg(path):
    return [element.text or "" for element in ElementTree.parse(path).iter()]


def test_a_routed_design_passes_the_check_and_can_be_drawn(tmp_path):
    routed = tmp_path / "out.def"
    routing = run("route", PLACED_FILE, *LEF_OPTION, "-o", routed, "--json")
    result = json.loads(routing.stdout)
    assert routing.returncode == 0
    assert result["before"] == {"wire_um": 0, "vias": 0, "opens": 16, "violations": 0}
    assert result.keys() >= {"status", "stop", "cost", "lower_bound", "gap", "reason", "changed", "covers"}

    checking = run("check", routed, *LEF_OPTION, "--json")
    assert checking.returncode == 0
    assert json.loads(checking.stdout).items() >= result["after"].items()

    picture = tmp_path / "window.svg"
    assert run("draw", routed, *LEF_OPTION, "--window", "2,2,12,12", "-o", picture).returncode == 0
    assert "t1" in texts_in_svg(picture)


def test_an_infeasible_design_exits_with_3_and_its_conflict_is_drawn(write, tmp_path):
    name = "<b>&[red]"  # This would be markup if it were not kept as text.
    pins = [port("a1", 375, 4500), port("a2", 7875, 4500)]
    walls = [f"LAYER metal{layer} RECT ( 4000 0 ) ( 4300 9000 )" for layer in (1, 2, 3)]
    design = make_def([f"{name} ( PIN a1 ) ( PIN a2 )"], pins, blockages=walls)
    output = tmp_path / "out.def"
    picture = tmp_path / "conflict.svg"

    process = run("route", write("in.def", design), *LEF_OPTION, "-o", output, "--draw", picture)

    assert process.returncode == 3
    assert f"of net {name}" in process.stdout
    assert output.read_text() == design
    texts = texts_in_svg(picture)
    assert "a blockage on metal1" in texts
    assert any(text.startswith(f"{name}: pin a") for text in texts)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "needs its LEF"),
        ((*LEF_OPTION, "--window", "1,2,3"), "X1,Y1,X2,Y2"),
        ((*LEF_OPTION, "--window", "100,100,110,110"), "outside the die, which is 0,0,27,20"),
        ((*LEF_OPTION, "--via-cost", "-1"), "via cost"),
        (("--lef", PLACED_FILE), "this looks like a DEF"),
    ],
)
def test_bad_usage_exits_with_2_and_writes_nothing(options, cause, tmp_path):
    process = run("route", PLACED_FILE, *options, "-o", tmp_path / "out.def")
    assert process.returncode == 2
    assert cause in process.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_output_may_not_replace_a_lef_file(write):
    lef = write("tech.lef", LEF_FILE.read_text())
    assert run("route", PLACED_FILE, "--lef", lef, "-o", lef).returncode == 2
    assert lef.read_text() == LEF_FILE.read_text()


def test_the_output_may_replace_the_design(write):
    design = write("in.def", PLACED)
    assert run("route", design, *LEF_OPTION, "-o", design, "--nets", "t2").returncode == 0
    assert len(report_of(design.read_text()).opens) == 15


def test_an_interrupt_writes_the_best_design_so_far(tmp_path):
    output = tmp_path / "out.def"
    process = start("route", PLACED_FILE, *LEF_OPTION, "-o", output, "--improve", "--json", "--time-limit", 0)
    assert any("best" in line for line in process.stderr)  # This waits for the first incumbent.
    process.send_signal(signal.SIGINT)
    printed, _ = process.communicate(timeout=60)
    result = json.loads(printed)
    assert process.returncode == 130
    assert result["stop"] == "interrupted"
    assert result["after"]["opens"] == 0
    assert report_of(output.read_text()).totals() == result["after"]


def test_the_python_function_routes_without_printing(tmp_path, capfd):
    output = tmp_path / "out.def"
    result = stprouter.route(PLACED_FILE, lef=[LEF_FILE], output=output, nets=["t2", "t3"])
    assert result.status == "optimal"
    assert result.changed == ["t2", "t3"]
    assert capfd.readouterr() == ("", "")
    assert report_of(output.read_text()).totals() == result.after


def test_the_python_function_rejects_a_lef_that_is_not_a_path(tmp_path):
    with pytest.raises(TypeError, match="lef"):
        stprouter.route(PLACED_FILE, lef=3, output=tmp_path / "out.def")
