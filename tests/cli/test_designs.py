import json
import signal
from xml.etree import ElementTree

import pytest

import stprouter
from tests.chip.designs import LEF_FILE, PLACED, PLACED_FILE, adder, make_def, port, report_of, stripped, with_wire
from tests.helpers import run, start

LEF = ("--lef", LEF_FILE)


def test_route_then_check_and_draw(tmp_path):
    done = run("route", PLACED_FILE, *LEF, "-o", out := tmp_path / "out.def", "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 0 and result["before"] == {"wire_um": 0, "vias": 0, "opens": 16, "violations": 0}
    assert {"status", "stop", "cost", "lower_bound", "gap", "reason", "changed", "covers"} <= result.keys()
    checked = run("check", out, *LEF, "--json")
    assert checked.returncode == 0 and result["after"].items() <= json.loads(checked.stdout).items()
    assert run("draw", out, *LEF, "--window", "2,2,12,12", "-o", tmp_path / "w.svg").returncode == 0
    assert "t1" in [own.text for own in ElementTree.parse(tmp_path / "w.svg").iter()]


def test_check_names_each_fault(write):
    path = write("bad.def", with_wire(stripped(adder(), "t9"), "t2", "metal1 ( 3000 10000 ) ( 5000 * )"))
    done = run("check", path, *LEF)
    assert done.returncode == 1 and "net t9 is open" in done.stdout and "a short on metal1 at (4, 10)" in done.stdout


def test_a_conflict_exits_3_is_drawn_and_names_stay_text(write, tmp_path):
    name, walls = "<b>&[red]", [f"LAYER metal{own} RECT ( 4000 0 ) ( 4300 9000 )" for own in (1, 2, 3)]
    text = make_def([f"{name} ( PIN a1 ) ( PIN a2 )"], [port("a1", 375, 4500), port("a2", 7875, 4500)], blockages=walls)
    done = run("route", write("in.def", text), *LEF, "-o", tmp_path / "out.def", "--draw", tmp_path / "c.svg")
    assert done.returncode == 3 and f"of net {name}" in done.stdout and (tmp_path / "out.def").read_text() == text
    texts = [own.text or "" for own in ElementTree.parse(tmp_path / "c.svg").iter()]
    assert "a blockage on metal1" in texts and any(own.startswith(f"{name}: pin a") for own in texts)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "needs its LEF"),
        ((*LEF, "--window", "1,2,3"), "X1,Y1,X2,Y2"),
        ((*LEF, "--window", "100,100,110,110"), "outside the die, which is 0,0,27,20"),
        ((*LEF, "--via-cost", "-1"), "via cost"),
        (("--lef", PLACED_FILE), "this looks like a DEF"),
    ],
)
def test_bad_usage_writes_nothing(arguments, cause, tmp_path):
    done = run("route", PLACED_FILE, *arguments, "-o", tmp_path / "out.def")
    assert done.returncode == 2 and cause in done.stderr and not list(tmp_path.iterdir())


def test_a_lef_is_never_overwritten_and_the_design_only_if_named(write):
    lef, path = write("tech.lef", LEF_FILE.read_text()), write("in.def", PLACED)
    assert run("route", path, "--lef", lef, "-o", lef).returncode == 2 and lef.read_text() == LEF_FILE.read_text()
    assert run("route", path, "--lef", lef, "-o", path, "--nets", "t2").returncode == 0
    assert len(report_of(path.read_text()).opens) == 15


def test_an_interrupt_leaves_the_best_design_so_far(tmp_path):
    process = start("route", PLACED_FILE, *LEF, "-o", tmp_path / "out.def", "--improve", "--json", "--time-limit", 0)
    next(line for line in process.stderr if "best" in line)
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["stop"]) == (130, "interrupted")
    assert report_of((tmp_path / "out.def").read_text()).totals() == result["after"] and not result["after"]["opens"]


def test_python_routes_silently(tmp_path, capfd):
    result = stprouter.route(PLACED_FILE, lef=[LEF_FILE], output=tmp_path / "out.def", nets=["t2", "t3"])
    assert (result.status, result.changed, capfd.readouterr()) == ("optimal", ["t2", "t3"], ("", ""))
    assert report_of((tmp_path / "out.def").read_text()).totals() == result.after
    with pytest.raises(TypeError, match="lef"):
        stprouter.route(PLACED_FILE, lef=3, output=tmp_path / "out.def")
