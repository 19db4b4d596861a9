"""Ctrl-C at a terminal ends a shell loop, and a signal from a program gives the exit code 130."""

import contextlib
import fcntl
import json
import os
import pty
import re
import shlex
import signal
import subprocess
import sys
import termios
from pathlib import Path

import psutil
import pytest

import stprouter
from tests.helpers import COMMAND, INSTANCES, ROOT, start

CTRL_C = b"\x03"
LONG_SEARCH = ["solve", str(INSTANCES / "dense.yaml"), "--method", "branch-and-cut", "--time-limit", "100"]
MISSING_ON_MACOS = ["signal.sigwaitinfo", "signal.sigtimedwait"]
MISSING_ON_WINDOWS = [*MISSING_ON_MACOS, "signal.pthread_sigmask", "signal.SIGHUP", "os.tcgetpgrp"]


@pytest.fixture
def scratch(tmp_path):
    """An empty folder for the temporary files of a command."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    return folder


def command_without(names):
    """Return a command that runs stprouter in a Python that lacks these names."""
    code = f"import os, signal; del {', '.join(names)}; from stprouter.cli.main import main; main()"
    return [sys.executable, "-c", code]


def loop_over(command):
    """Return a bash loop that runs the command twice, and creates the file `went-on` if it outlives the first run."""
    return ["bash", "-c", f"for run in 1 2; do {shlex.join(command)}; touch went-on; done"]


@contextlib.contextmanager
def at_a_terminal(command, folder):
    """Run the command in the foreground of a new pseudo-terminal. Yield the process and the terminal's other end."""

    def take_terminal():
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # The tests may run as a background job, which ignores it.

    terminal, device = pty.openpty()
    process = subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "TERM": "xterm", "COLUMNS": "120"},
        stdin=device,
        stdout=device,
        stderr=device,
        start_new_session=True,
        preexec_fn=take_terminal,
    )
    os.close(device)
    try:
        yield process, terminal
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        os.close(terminal)


def read_until(terminal, pattern):
    shown = b""
    while not re.search(pattern, shown):
        shown += os.read(terminal, 4096)


def wait_for_incumbent(terminal):
    read_until(terminal, rb"best \d")


def read_to_end(terminal):
    shown = b""
    with contextlib.suppress(OSError):  # Linux reports the end of a terminal's output as an error.
        while text := os.read(terminal, 4096):
            shown += text
    return shown


def wait_for_children(process):
    """Wait until the running process has started a subprocess, and return its subprocesses."""
    while True:
        assert process.poll() is None
        children = psutil.Process(process.pid).children()
        if children:
            return children


def holds_lp_file(folder):
    """Return whether PuLP has written an LP under the folder. Unlike `rglob`, `os.walk` lets folders vanish."""
    return any(name.endswith(".mps") for _, _, names in os.walk(folder) for name in names)


def assert_is_interrupted_routing(path):
    result = json.loads(path.read_text())
    assert (result["status"], result["stop"]) == ("feasible", "interrupted")
    assert stprouter.check(path).ok


@pytest.mark.parametrize("command", [COMMAND, command_without(MISSING_ON_MACOS)], ids=["linux", "macos"])
def test_ctrl_c_ends_a_shell_loop_after_the_result_is_written(tmp_path, command):
    with at_a_terminal(loop_over([*command, *LONG_SEARCH, "-o", "out.json"]), tmp_path) as (shell, terminal):
        wait_for_incumbent(terminal)
        os.write(terminal, CTRL_C)
        assert b"Traceback" not in read_to_end(terminal)
        assert shell.wait(60) == -signal.SIGINT
    assert not (tmp_path / "went-on").exists()
    assert_is_interrupted_routing(tmp_path / "out.json")


def test_ctrl_c_ends_a_shell_loop_over_a_batch_after_its_summary_is_written(write, tmp_path):
    write("in/a.yaml", "top: a 0 a\nheight: 2\n")
    write("in/b.yaml", (INSTANCES / "crossing.yaml").read_text())  # The heuristic can't refute it, and keeps trying.
    batch = [*COMMAND, "batch", "in", "-o", "out", "--jobs", "1", "--method", "heuristic"]
    with at_a_terminal(loop_over(batch), tmp_path) as (shell, terminal):
        read_until(terminal, rb"1/2")
        os.write(terminal, CTRL_C)
        assert b"Traceback" not in read_to_end(terminal)
        assert shell.wait(60) == -signal.SIGINT
    assert not (tmp_path / "went-on").exists()
    assert "a,optimal" in (tmp_path / "out" / "summary.csv").read_text()


def test_ctrl_c_ends_a_shell_loop_over_a_command_that_waits_for_input(tmp_path):
    os.mkfifo(tmp_path / "result.json")
    with (
        at_a_terminal(loop_over([*COMMAND, "check", "result.json"]), tmp_path) as (shell, terminal),
        (tmp_path / "result.json").open("w"),  # This returns once the command has opened the other end.
    ):
        os.write(terminal, CTRL_C)
        assert shell.wait(60) == -signal.SIGINT
        assert b"Traceback" not in read_to_end(terminal)
    assert not (tmp_path / "went-on").exists()


def test_sigint_from_a_program_gives_130_even_at_a_terminal(tmp_path):
    with at_a_terminal([*COMMAND, *LONG_SEARCH, "-o", "out.json"], tmp_path) as (process, terminal):
        wait_for_incumbent(terminal)
        process.send_signal(signal.SIGINT)
        read_to_end(terminal)
        assert process.wait(60) == 130
    assert_is_interrupted_routing(tmp_path / "out.json")


@pytest.mark.parametrize("missing", [MISSING_ON_MACOS, MISSING_ON_WINDOWS], ids=["macos", "windows"])
def test_sigint_from_a_program_gives_130_without_sigwaitinfo(tmp_path, missing):
    os.mkfifo(tmp_path / "box.yaml")
    command = [*command_without(missing), "solve", tmp_path / "box.yaml"]
    process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE)
    with (tmp_path / "box.yaml").open("w"):
        process.send_signal(signal.SIGINT)
    _, messages = process.communicate(timeout=60)
    assert process.returncode == 130
    assert b"Traceback" not in messages


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_incumbent_and_leaves_no_file_or_process_behind(tmp_path, scratch, signal_number):
    process = start(*LONG_SEARCH, "-o", tmp_path / "out.json", TMPDIR=str(scratch))
    assert any("best" in line for line in process.stderr)  # This waits for the first incumbent.
    children = wait_for_children(process)
    process.send_signal(signal_number)
    process.communicate(timeout=60)
    assert process.returncode == 130
    assert_is_interrupted_routing(tmp_path / "out.json")
    assert list(scratch.iterdir()) == []
    assert not any(child.is_running() for child in children)


def test_sigint_to_the_process_group_keeps_the_incumbent_and_removes_the_files_of_another_solver(tmp_path, scratch):
    process = subprocess.Popen(
        [*COMMAND, *LONG_SEARCH, "--solver", "pulp_cbc", "-o", "out.json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(scratch)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    while not holds_lp_file(scratch):
        assert process.poll() is None
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 130
    assert json.loads((tmp_path / "out.json").read_text())["status"] == "feasible"
    psutil.wait_procs(children, 10)
    assert list(scratch.iterdir()) == []


@pytest.mark.skipif(sys.platform != "linux", reason="The signal mask is read from /proc.")
def test_a_child_process_has_no_signal_blocked_but_sigint():
    process = start(*LONG_SEARCH, "--solver", "pulp_cbc")
    try:
        children = wait_for_children(process)
        while "-P" not in children[0].cmdline():  # All signals are blocked between fork and exec.
            assert process.poll() is None
        status = Path(f"/proc/{children[0].pid}/status").read_text()
    finally:
        process.terminate()
        process.communicate(timeout=60)
    blocked = int(re.search(r"SigBlk:\s*(\w+)", status)[1], 16)
    assert blocked == 1 << (signal.SIGINT - 1)


def test_the_python_api_leaves_the_signal_handlers_and_the_mask_alone():
    def signal_state():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)]
        return handlers, signal.pthread_sigmask(signal.SIG_BLOCK, [])

    before = signal_state()
    assert stprouter.solve(INSTANCES / "first.yaml", method="branch-and-cut").cost == 45
    assert signal_state() == before
