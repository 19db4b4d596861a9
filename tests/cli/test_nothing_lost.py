"""Streams, signals and a machine in a bad state cost neither the result nor a file of the user's."""

import json
import os
import resource
import shlex
import signal
import subprocess

import psutil
import pytest

import stprouter
from tests.helpers import CASES, COMMAND, INSTANCES, ROOT, run

FIRST = INSTANCES / "first.yaml"
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


def shell(line, folder):
    line = line.replace("stprouter", shlex.join(COMMAND)).replace("FIRST", shlex.quote(str(FIRST)))
    done = subprocess.run(["bash", "-c", line], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    return done


def test_commands_join_in_a_pipe(tmp_path):
    done = shell("printf '1 0 2\\n2 1 0' | stprouter solve - -o - | tee r.json | stprouter check -", tmp_path)
    assert done.stdout.endswith("check passed\n") and os.listdir(tmp_path) == ["r.json"]
    assert shell("stprouter draw - -o - < r.json", tmp_path).stdout.rstrip().endswith("</svg>")
    assert shell("stprouter export - -o - < r.json", tmp_path).stdout.endswith("END DESIGN\n")
    assert "standard input, line 1" in shell("echo x=1 | stprouter solve -", tmp_path).stderr


@pytest.mark.parametrize("redirect", ["-o /dev/stdout >> log", "-o /dev/fd/3 3>> log", "-o /dev/stderr 2>> log"])
def test_a_log_is_appended_to(tmp_path, redirect):
    shell(f"echo before > log; stprouter solve FIRST -q {redirect}", tmp_path)
    first, rest = (tmp_path / "log").read_text().split("\n", 1)
    assert (first, json.loads(rest)["cost"]) == ("before", 45)


def test_the_result_is_written_though_nobody_reads_on(tmp_path):
    done = shell("set -o pipefail; stprouter solve FIRST -o r.json 2>&1 | true", tmp_path)
    assert done.returncode == 141 and json.loads((tmp_path / "r.json").read_text())["status"] == "optimal"


def test_warnings_reach_standard_error_even_when_quiet():
    done = run("solve", CASES / "near-names.yaml", "--quiet", "--json")
    assert [line.split(": ", 2)[2] for line in done.stderr.splitlines()] == json.loads(done.stdout)["warnings"] != []


def test_export_keeps_a_lef_that_it_did_not_write(write, tmp_path):
    stprouter.save(stprouter.solve(INSTANCES / "layers.yaml"), tmp_path / "r.json")
    own = write("tech.lef", "mine")
    for pitch in ("1", "2"):
        for name in ("tech.def", "other.def"):
            assert run("export", "r.json", "-o", name, "--pitch", pitch, cwd=tmp_path).returncode == 0
    assert own.read_text() == "mine" and "PITCH 2" in (tmp_path / "other.lef").read_text()
    assert sorted(path.name for path in tmp_path.glob("*.lef")) == ["other.lef", "tech.lef", "tech.stprouter.lef"]


def test_ctrl_c_under_another_solver_keeps_the_routing_and_leaves_no_file(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    options = ["--method", "branch-and-cut", "--solver", "pulp_cbc", "-o", "r.json"]
    process = subprocess.Popen(
        [*COMMAND, "solve", INSTANCES / "dense.yaml", *options],
        cwd=tmp_path,
        env=ENVIRONMENT | {"TMPDIR": str(scratch)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    while not any(name.endswith(".mps") for *_, names in os.walk(scratch) for name in names):
        assert process.poll() is None
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 130 and json.loads((tmp_path / "r.json").read_text())["status"] == "feasible"
    psutil.wait_procs(children, 10)
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize("megabytes", [150, 300, 450])
def test_too_little_memory_is_one_message(tmp_path, megabytes):
    done = shell(f"ulimit -v {megabytes * 1024}; stprouter solve FIRST -q", tmp_path)
    assert done.returncode == 0 or "memory" in done.stderr.lower()


def test_a_kernel_cache_that_cannot_be_written_is_no_fault(tmp_path):
    def no_large_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    code = "import numpy; from stprouter.base.jit import kernel\n@kernel\ndef twice(x): return 2 * x\nprint(twice(4))"
    (script := tmp_path / "script.py").write_text(code)
    done = subprocess.run([COMMAND[0], "-B", script], env=ENVIRONMENT, capture_output=True, preexec_fn=no_large_files)
    assert (done.returncode, done.stdout) == (0, b"8\n")


def test_a_large_box_points_to_svg_and_its_prices_keep_to_the_limit(tmp_path):
    run("generate", "--width", "150", "--height", "150", "--nets", "150", "-o", "b.yaml", cwd=tmp_path)
    assert run("draw", "b.yaml", "--prices", cwd=tmp_path).stdout.splitlines()[1:] == [
        "Too large to show here: write it with -o FILE.svg, or -o FILE.html."
    ]
    done = run("draw", "b.yaml", "--prices", "--time-limit", "0.5", "-o", "b.svg", cwd=tmp_path)
    assert "before the time limit" in done.stderr and (tmp_path / "b.svg").exists()
