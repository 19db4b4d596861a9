"""Run one command at a time, and measure its wall time and its peak memory."""

import argparse
import compileall
import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT / "instances"
RESULTS = ROOT / "benchmarks" / "results"
STPROUTER = [sys.executable, "-m", "stprouter"]

DEFAULT_TIME_LIMIT = 60  # seconds
GRACE_SECONDS = 3  # A command is killed this long after its time limit.
MEMORY_SAMPLE_SECONDS = 0.05  # the time between two measurements of a command's memory

# The JSON object that a command printed, with the further keys `wall` (seconds) and `megabytes` (peak memory).
Measurement = dict[str, Any]


def argument_parser(description: str) -> argparse.ArgumentParser:
    """Return a parser with the option `--out`, which every benchmark that stores its measurements takes."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--out",
        type=Path,
        default=RESULTS,
        metavar="FOLDER",
        help="Store the measurements in this folder. Those that it already holds are not repeated, so give an empty "
        "folder to measure everything again (default: benchmarks/results).",
    )
    return parser


def run_and_time(command: Sequence[object], time_limit: float, folder: Path = ROOT) -> tuple[str, Measurement]:
    """Run a command in a folder. Return its standard output, and its wall time and peak memory.

    The command and its subprocesses are killed if they overrun the time limit by more than a few seconds.
    """
    with tempfile.TemporaryDirectory() as scratch, open(Path(scratch) / "out", "w+") as output:
        start = time.monotonic()
        process = subprocess.Popen(
            [str(word) for word in command],
            stdout=output,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env=os.environ | {"TMPDIR": scratch},
            start_new_session=True,
        )
        try:
            peak_bytes = _wait_and_sample_memory(process, start + time_limit + GRACE_SECONDS)
            wall = time.monotonic() - start
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        output.seek(0)
        return output.read(), {"wall": round(wall, 2), "megabytes": round(peak_bytes / 2**20)}


def _wait_and_sample_memory(process: subprocess.Popen, give_up_at: float) -> int:
    """Wait for a process to end. Return the most resident bytes that it and its subprocesses held at one time."""
    peak_bytes = 0
    parent = psutil.Process(process.pid)
    while process.poll() is None and time.monotonic() < give_up_at:
        with contextlib.suppress(psutil.Error, subprocess.TimeoutExpired):
            processes = [parent, *parent.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in processes))
            process.wait(MEMORY_SAMPLE_SECONDS)
    return peak_bytes


def measure(command: Sequence[object], time_limit: float, checkout: Path = ROOT) -> Measurement:
    """Measure a command that takes `--time-limit` and prints JSON. If it prints none, its status is `unknown`.

    The command runs in the folder `checkout`, so `python -m stprouter` uses the code that lies there.
    """
    output, resources = run_and_time([*command, "--time-limit", time_limit], time_limit, checkout)
    if output.rstrip().endswith("}"):
        return json.loads(output) | resources
    return {"status": "unknown"} | resources


def median_run(runs: Iterable[Measurement]) -> Measurement:
    """Return the run with the median wall time."""
    by_time = sorted(runs, key=lambda run: run["wall"])
    return by_time[len(by_time) // 2]


def solve(box: Path, *options: object, time_limit: float = DEFAULT_TIME_LIMIT) -> Measurement:
    """Measure `stprouter solve` with these options."""
    return measure([*STPROUTER, "solve", box, "--json", *options], time_limit)


def bound(box: Path, *options: object, time_limit: float = DEFAULT_TIME_LIMIT) -> Measurement:
    """Measure `stprouter bound` with these options."""
    return measure([*STPROUTER, "bound", box, "--json", *options], time_limit)


def solve_with(solver: str, box: Path, options: Sequence[str], time_limit: float) -> Measurement:
    """Measure a solver on a box. `solver` is `stprouter`, or one of the general-purpose solvers of peers.py."""
    if solver == "stprouter":
        return solve(box, *options, time_limit=time_limit)
    return measure([sys.executable, "-m", "benchmarks.peers", box, "--peer", solver, *options], time_limit)


def warm_up(checkout: Path = ROOT) -> None:
    """Cache the bytecode and the kernels of a checkout, so that no measurement includes their compilation.

    pip writes the bytecode when it installs a package. In a checkout, Python doesn't if PYTHONDONTWRITEBYTECODE is set.
    """
    compileall.compile_dir(checkout / "stprouter", quiet=1)
    for name in ("dense.yaml", "first.yaml", "channel.ch"):
        measure([*STPROUTER, "solve", INSTANCES / name, "--json"], DEFAULT_TIME_LIMIT, checkout)
    for relaxation in ("cut", "joint"):
        command = [*STPROUTER, "bound", INSTANCES / "first.yaml", "--json", "--relaxation", relaxation]
        measure(command, DEFAULT_TIME_LIMIT, checkout)
