"""Measure the time of short commands and of first runs, and compare it with that of an earlier commit.

    python -m benchmarks.startup [--against COMMIT] [--repeats 7] [--first-runs 1]

The versions take turns on each command, and the median of the runs counts. Each version has its bytecode and its
kernels cached, except that a first run has to compile the kernels. This benchmark stores no measurements.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median

from benchmarks.against import extract_commit
from benchmarks.boxes import CLASSICS, classic
from benchmarks.harness import INSTANCES, ROOT, STPROUTER, warm_up
from benchmarks.tables import print_table

Command = Sequence[object]

DESIGN = INSTANCES / "chip"
SHORT_COMMANDS = {
    "python, doing nothing": [sys.executable, "-c", ""],
    "--help": [*STPROUTER, "--help"],
    "solve, a 6x6 box": [*STPROUTER, "solve", classic("first")],
    **{name: [*STPROUTER, "solve", classic(name), "--json"] for name in CLASSICS},
}
FIRST_RUNS = {
    "switchbox": [*STPROUTER, "solve", classic("difficult")],
    "channel": [*STPROUTER, "solve", INSTANCES / "channel.ch"],
    "design": [*STPROUTER, "route", DESIGN / "placed.def", "--lef", DESIGN / "tech.lef", "-o", os.devnull],
    "Steiner tree": [*STPROUTER, "solve", INSTANCES / "clock.stp"],
    "global routing": [*STPROUTER, "solve", INSTANCES / "global.txt"],
}


def time_command(command: Command, checkout: Path, **environment: str) -> float:
    """Run a command with the code of a checkout and these further environment variables, and return its wall time.

    Return NaN if the command fails, as it does if an earlier commit cannot read its input.
    """
    start = time.monotonic()
    process = subprocess.run(command, cwd=checkout, env=os.environ | environment, capture_output=True)
    return time.monotonic() - start if process.returncode == 0 else math.nan


def time_first_run(command: Command, checkout: Path) -> float:
    """Return the wall time of a command that finds no kernel in the cache."""
    with tempfile.TemporaryDirectory() as empty_cache:
        return time_command(command, checkout, NUMBA_CACHE_DIR=empty_cache)


def median_times(
    timer: Callable[[Command, Path], float], command: Command, checkouts: list[Path], repeats: int
) -> list[float]:
    """Time a command with the checkouts in turn, and return the median for each checkout."""
    rounds = [[timer(command, checkout) for checkout in checkouts] for _ in range(repeats)]
    return [median(times) for times in zip(*rounds, strict=True)]


def measure_all(checkouts: list[Path], repeats: int, first_runs: int) -> dict[str, list[float]]:
    """Return for each line of the table the seconds of each checkout."""
    for checkout in checkouts:
        warm_up(checkout)
    times = {name: median_times(time_command, command, checkouts, repeats) for name, command in SHORT_COMMANDS.items()}
    times["the classics together"] = [sum(column) for column in zip(*(times[name] for name in CLASSICS), strict=True)]
    if first_runs:
        for name, command in FIRST_RUNS.items():
            times[f"first run, {name}"] = median_times(time_first_run, command, checkouts, first_runs)
    return times


def print_times(times: dict[str, list[float]], commit: str | None) -> None:
    """Print the table. Each entry of `times` has the seconds of the checkout, and then those of `commit` if given."""
    python_seconds = times["python, doing nothing"][0]
    header = ["command", "s", "relative to starting Python"]
    if commit:
        header += [f"{commit}, s", "ratio"]
    lines = []
    for name, seconds in times.items():
        line = [name, f"{seconds[0]:.2f}", f"{seconds[0] / python_seconds:.0f}"]
        if commit:
            line += [f"{seconds[1]:.2f}", f"{seconds[0] / seconds[1]:.2f}"]
        lines.append([cell.replace("nan", "-") for cell in line])
    print_table(header, lines)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--against", metavar="COMMIT", help="The checkout is compared with this git commit.")
    parser.add_argument(
        "--repeats", type=int, default=7, metavar="N", help="A short command runs this often (default: %(default)s)."
    )
    parser.add_argument(
        "--first-runs", type=int, default=1, metavar="N", help="A first run is made this often (default: %(default)s)."
    )
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        checkouts = [ROOT]
        if args.against:
            extract_commit(args.against, Path(scratch))
            checkouts.append(Path(scratch))
        print_times(measure_all(checkouts, args.repeats, args.first_runs), args.against)


if __name__ == "__main__":
    main()
