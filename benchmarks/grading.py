"""Measure how much longer `stprouter grade` takes for a hundred small routings than `stprouter solve` takes alone.

    python -m benchmarks.grading

Each folder holds a hundred copies of one optimal routing in one format. That routing is also the start of the solve,
which may shorten it, so the time for grading a single copy is shown too. This benchmark stores no measurements.
"""

import argparse
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import median

import stprouter
from benchmarks.harness import INSTANCES, ROOT, STPROUTER, warm_up
from benchmarks.startup import Command, time_command
from benchmarks.tables import print_table

NUM_ROUTINGS = 100
REPEATS = 5  # Each command runs this often, and the median counts.
CASES = (
    ("channel.ch", ".out"),
    ("first.yaml", ".json"),
    ("first.yaml", ".yaml"),
    ("clock.stp", ".ost"),
)


def course_format_text(result: stprouter.Result) -> str:
    """Return the routing of a channel with the layers h,v in the courses' format, with `.begin` and `.end`."""
    tracks = result.tracks
    lines = []
    for name, paths in result.nets.items():
        lines.append(f".begin {name}")
        for path in paths:
            for (x, row, _), (next_x, next_row, _) in pairwise(path):
                if x != next_x:
                    lines.append(f".H {min(x, next_x)} {tracks - row} {max(x, next_x)}")
                elif row != next_row:
                    lines.append(f".V {x} {tracks - max(row, next_row)} {tracks - min(row, next_row)}")
        for pin in result.box.nets[name] if paths else ():
            bottom = tracks if pin.side == "top" else 0
            lines.append(f".V {pin.x} {bottom} {bottom + 1}")
        lines.append(".end")
    return "\n".join(lines) + "\n"


def fill_folder(folder: Path, box: Path, suffix: str) -> None:
    """Write copies of an optimal routing of the box into the folder, in the format of the suffix."""
    result = stprouter.solve(box)
    for number in range(NUM_ROUTINGS):
        path = folder / f"{number}{suffix}"
        if suffix == ".out":
            path.write_text(course_format_text(result))
        else:
            stprouter.save(result, path)


def median_time(command: Command) -> float:
    return median(time_command(command, ROOT) for _ in range(REPEATS))


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    warm_up()
    lines = []
    for name, suffix in CASES:
        box = INSTANCES / name
        with tempfile.TemporaryDirectory() as folder:
            fill_folder(Path(folder), box, suffix)
            solve_seconds = median_time([*STPROUTER, "solve", box, "--quiet"])
            one_seconds = median_time([*STPROUTER, "grade", box, Path(folder) / f"0{suffix}", "--quiet"])
            all_seconds = median_time([*STPROUTER, "grade", box, folder, "--quiet"])
        times = (solve_seconds, one_seconds, all_seconds, all_seconds - solve_seconds)
        lines.append([name, suffix, *(f"{seconds:.2f}" for seconds in times)])
    print_table(["box", "routings", "solve, s", "grade one, s", "grade all, s", "beyond the solve, s"], lines)


if __name__ == "__main__":
    main()
