"""The time of short commands, against that of starting Python.

python -m benchmarks.startup
"""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.harness import ROOT, STPROUTER, classic, print_table, warm_up

REPEATS = 7


def seconds(command, **environment):
    start = time.monotonic()
    subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, check=True)
    return time.monotonic() - start


def main():
    warm_up()
    commands = {
        "python, doing nothing": [sys.executable, "-c", ""],
        "--help": [*STPROUTER, "--help"],
        "solve, a 6x6 box": [*STPROUTER, "solve", classic("first")],
    }
    times = {name: median(seconds(command) for _ in range(REPEATS)) for name, command in commands.items()}
    with tempfile.TemporaryDirectory() as empty:
        times["solve, difficult, compiling"] = seconds(
            [*STPROUTER, "solve", classic("difficult")], NUMBA_CACHE_DIR=empty
        )
    base = next(iter(times.values()))
    print_table(["command", "s", "ratio"], [[name, f"{own:.2f}", f"{own / base:.0f}"] for name, own in times.items()])


if __name__ == "__main__":
    main()
