import json
import signal
import subprocess
import sys

import psutil
import pytest

import stprouter
from stprouter.cli.main import stprouter as group
from tests.helpers import INSTANCES, ROOT, run, start

FIRST = INSTANCES / "first.yaml"
KEYS = {"format", "status", "stop", "cost", "length", "vias", "lower_bound", "gap", "tracks", "tracks_lower_bound"}


def test_solve_prints_one_json_object_and_writes_the_same(tmp_path):
    done = run("solve", FIRST, "--json", "-o", tmp_path / "out.json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["format"], result["status"], result["cost"]) == (0, 1, "optimal", 45)
    assert result.keys() >= KEYS | {"reason", "nets", "box", "seconds", "statistics"}
    assert result["statistics"].keys() >= {"lp_solves", "nodes"}
    assert result["statistics"]["cuts"].keys() >= {"cut", "partition"}
    assert json.loads((tmp_path / "out.json").read_text()) == result
    assert run("check", tmp_path / "out.json").stdout.endswith("the routing is optimal\ncheck passed\n")


def test_solve_shows_progress_a_summary_and_a_picture_unless_quiet():
    loud, quiet = run("solve", FIRST), run("solve", FIRST, "--quiet")
    assert "45 (length 45)" in quiet.stdout and "│" not in quiet.stdout and quiet.stderr == ""
    assert "│" in loud.stdout and "bound" in loud.stderr and "\x1b" not in loud.stdout + loud.stderr


def test_exit_codes_tell_unroutable_from_unknown():
    assert run("solve", INSTANCES / "overfull.yaml").returncode == 3
    assert run("bound", INSTANCES / "overfull.yaml").returncode == 3
    done = run("solve", INSTANCES / "crossing.yaml", "--method", "heuristic", "--time-limit", "1", "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (4, "unknown")


def test_bound_reports_its_relaxation():
    found = json.loads(run("bound", INSTANCES / "crossing.yaml", "--json").stdout)
    wanted = {"relaxation": "partition", "status": "bounded", "value": 4, "lower_bound": 4, "converged": True}
    assert {key: found[key] for key in wanted} == wanted


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.yaml"], "missing.yaml: no such file"),
        (["solve", "bad.yaml"], "bad.yaml, line 1: unknown key 'botom'"),
        (["solve", "box.yaml", "-o", "box.yaml"], "overwrite the input"),
        (["solve", "box.yaml", "-o", "nowhere/out.json"], "there is no folder nowhere"),
        (["solve", "box.yaml", "-o", "out.sol"], "for QOBLIB"),
        (["solve", "box.yaml", "--time-limit", "nan"], "time limit"),
        (["solve", "box.yaml", "--layers", "h,x"], "no layer direction"),
        (["solve", "."], "stprouter batch"),
        (["check", "box.yaml"], "no result"),
        (["draw", "box.yaml", "-o", "out.png"], ".svg"),
        (["generate", "--width", "2", "--height", "2", "--nets", "9"], "room for 4"),
        (["batch", ".", "-o", "."], "another folder"),
    ],
)
def test_bad_usage_gets_exit_2_and_one_message(write, tmp_path, arguments, words):
    write("bad.yaml", "botom: [a]")
    write("box.yaml", FIRST.read_text())
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert words in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.yaml", "box.yaml"]


def test_check_takes_a_routing_made_elsewhere(write):
    channel = write("c.ch", "1 0\n1 0\n")
    good, bad = (write(f"{y}.json", json.dumps({"nets": {"1": [[[0, y, 1], [0, 2, 1]]]}})) for y in (0, 1))
    assert run("check", "--box", channel, good).stdout.startswith("confirmed: the routing is valid and costs 2")
    done = run("check", "--box", channel, bad)
    assert (done.returncode, done.stdout) == (1, "fault: net '1': its top pin at [0, 0] is missed\ncheck failed\n")


def test_qoblib_goes_in_and_sol_comes_out(ring, tmp_path):
    assert run("solve", ring, "-o", tmp_path / "ring.sol").returncode == 0
    assert "costs 4" in run("check", "--box", ring, tmp_path / "ring.sol").stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_search_with_its_result_and_nothing_left(tmp_path, number):
    (scratch := tmp_path / "scratch").mkdir()
    options = ["--method", "branch-and-cut", "--time-limit", "100", "-o", tmp_path / "out.json"]
    process = start("solve", INSTANCES / "dense.yaml", *options, TMPDIR=str(scratch))
    next(line for line in process.stderr if "best" in line)
    while not (children := psutil.Process(process.pid).children()):
        assert process.poll() is None
    process.send_signal(number)
    process.communicate(timeout=60)
    result = json.loads((tmp_path / "out.json").read_text())
    assert (process.returncode, result["status"], result["stop"]) == (130, "feasible", "interrupted")
    assert stprouter.check(tmp_path / "out.json").ok
    assert list(scratch.iterdir()) == [] and not any(child.is_running() for child in children)


def test_generate_repeats_with_its_seed(tmp_path):
    options = ["generate", "--width", "7", "--height", "5", "--nets", "6", "--seed", "2"]
    run(*options, "-o", tmp_path / "box.yaml")
    assert run(*options).stdout == (tmp_path / "box.yaml").read_text()
    assert len(stprouter.load(tmp_path / "box.yaml").nets) == 6


def test_each_command_has_an_example_in_its_help():
    assert all(f"stprouter {name} " in command.help for name, command in group.commands.items())
    assert run("--version").stdout == f"stprouter, version {stprouter.__version__}\n"


def test_help_loads_no_heavy_library():
    code = "import sys, stprouter.cli.main; print({'numpy', 'numba', 'pulp', 'ortools', 'rich'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


def test_completion_and_the_schema_are_there():
    assert "_STPROUTER_COMPLETE" in run("completion", "bash").stdout
    assert run(_STPROUTER_COMPLETE="bash_complete", COMP_WORDS="stprouter so", COMP_CWORD="1").stdout == "plain,solve\n"
    assert json.loads(run("schema").stdout)["title"] == "stprouter box"
