"""Measure the time of short commands, and compare it with the time that Python needs to start.

    python -m benchmarks.startup

The last line is a first run, in which numba has to compile the kernels. This benchmark stores no measurements.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from statistics import median

from benchmarks.boxes import classic
from benchmarks.harness import ROOT, STPROUTER, warm_up
from benchmarks.tables import print_table

REPEATS = 7  # A short command runs this often, and the median counts.


def time_command(command: Sequence[object], **environment: str) -> float:
    """Run a command with these further environment variables, and return its wall time in seconds."""
    start = time.monotonic()
    subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, check=True)
    return time.monotonic() - start


def median_time(command: Sequence[object]) -> float:
    return median(time_command(command) for _ in range(REPEATS))


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    warm_up()
    python_seconds = median_time([sys.executable, "-c", ""])
    times = {
        "python, doing nothing": python_seconds,
        "--help": median_time([*STPROUTER, "--help"]),
        "solve, a 6x6 box": median_time([*STPROUTER, "solve", classic("first")]),
    }
    with tempfile.TemporaryDirectory() as empty_cache:
        command = [*STPROUTER, "solve", classic("difficult")]
        times["solve, difficult, compiling"] = time_command(command, NUMBA_CACHE_DIR=empty_cache)
    lines = [[name, f"{seconds:.2f}", f"{seconds / python_seconds:.0f}"] for name, seconds in times.items()]
    print_table(["command", "s", "ratio"], lines)


if __name__ == "__main__":
    main()
