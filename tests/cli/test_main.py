"""What all commands share: bad usage and a machine in a bad state get a message or a result, and no traceback."""

import os
import resource
import shlex
import signal
import subprocess
import sys

import pytest

import stprouter
from tests.helpers import COMMAND, INSTANCES, ROOT, run

FIRST = INSTANCES / "first.yaml"
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}

SCRIPT_WITH_KERNEL = """
import numpy
from stprouter.base.jit import kernel

@kernel
def twice(x):
    return 2 * x

print(twice(4))
"""


def test_the_version_is_that_of_the_package():
    assert run("--version").stdout == f"stprouter, version {stprouter.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "missing.yaml"], "missing.yaml: no such file"),
        (["solve", "bad.yaml"], "bad.yaml, line 1: unknown key 'botom'"),
        (["solve", "box.yaml", "-o", "box.yaml"], "overwrite the input"),
        (["solve", "box.yaml", "-o", "nowhere/out.json"], "there is no folder nowhere"),
        (["solve", "box.yaml", "-o", "out.sol"], "for QOBLIB"),
        (["solve", "box.yaml", "--time-limit", "nan"], "time limit"),
        (["solve", "box.yaml", "--layers", "h,x"], "layer direction"),
        (["solve", "."], "stprouter batch"),
        (["check", "box.yaml"], "result"),
        (["draw", "box.yaml", "-o", "out.jpg"], ".svg, .html, .png or .pdf"),
        (["solve", "box.yaml", "--draw", "out.jpg"], ".svg, .html, .png or .pdf"),
        (["solve", "box.yaml", "--draw", "-", "--json"], "a file of its own"),
        (["generate", "--width", "2", "--height", "2", "--nets", "9"], "room for 4"),
        (["batch", ".", "-o", "."], "another folder"),
    ],
)
def test_bad_usage_exits_with_2_after_one_message_and_writes_nothing(write, tmp_path, arguments, cause):
    write("bad.yaml", "botom: [a]")
    write("box.yaml", FIRST.read_text())
    process = run(*arguments, cwd=tmp_path)
    assert process.returncode == 2
    assert process.stdout == ""
    assert len(process.stderr.splitlines()) == 1
    assert cause in process.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.yaml", "box.yaml"]


@pytest.mark.parametrize("megabytes", [150, 300, 450])
def test_too_little_memory_gets_a_message(tmp_path, megabytes):
    command = shlex.join([*COMMAND, "solve", str(FIRST), "--quiet"])
    script = f"ulimit -v {megabytes * 1024}; {command}"
    process = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert "Traceback" not in process.stderr
    assert process.returncode == 0 or "memory" in process.stderr.lower()


def test_a_kernel_runs_even_if_its_cache_cannot_be_written(write):
    def forbid_large_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    command = [sys.executable, "-B", write("script.py", SCRIPT_WITH_KERNEL)]
    process = subprocess.run(command, env=ENVIRONMENT, capture_output=True, preexec_fn=forbid_large_files)
    assert process.returncode == 0
    assert process.stdout == b"8\n"
