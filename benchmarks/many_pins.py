"""Measure how long it takes to prove boxes optimal in which every net has many pins away from the boundary.

    python -m benchmarks.many_pins [BOX ...] [--out FOLDER]

The first table is for random boxes with 2 to 5 nets of 10 to 20 pins. The second has a line for each BOX, which is
solved with several seeds.
"""

import json
import random
import tempfile
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks.harness import DEFAULT_TIME_LIMIT, argument_parser, solve, warm_up
from benchmarks.tables import ResultTable, Row, capped_seconds, is_proved_in_time, print_table

SIDES = (24, 40, 64)
NET_COUNTS = (2, 3, 4, 5)
MIN_PINS = 10
MAX_PINS = 20
MODELS = {"knock-knee": "", "two layers": "--layers h,v"}  # The options that select each routing model.
SEEDS = range(5)
SHORT_SECONDS = 10  # The proofs that take at most this long are counted separately.


def write_box(side: int, num_nets: int, folder: Path) -> Path:
    """Write a square box whose pins lie at distinct random points, and return its path."""
    rng = random.Random(100 * side + num_nets)
    points = iter(rng.sample(list(product(range(side), repeat=2)), num_nets * MAX_PINS))
    nets = {f"n{net}": [next(points) for _ in range(rng.randint(MIN_PINS, MAX_PINS))] for net in range(num_nets)}
    path = folder / f"random-{side}-{num_nets}.json"
    path.write_text(json.dumps({"width": side, "height": side, "nets": nets}))
    return path


def measure_box(table: ResultTable, path: Path, options: str) -> Row:
    """Return the row for solving a box with these options, which are given as on the command line."""
    return table.get_or_measure((path.stem, options, DEFAULT_TIME_LIMIT), solve, path, *options.split())


def print_summary(groups: dict[str, list[Row]]) -> None:
    """Print a line for each group of runs. A run without a proof counts with the time limit."""
    lines = []
    for name, rows in groups.items():
        seconds = [capped_seconds(row) for row in rows]
        num_short = sum(spent <= SHORT_SECONDS for spent in seconds)
        num_proved = sum(map(is_proved_in_time, rows))
        lines.append([name, len(rows), num_short, num_proved, f"{median(seconds):.1f}", f"{max(seconds):.1f}"])
    proved = [f"proved within {SHORT_SECONDS} s", f"within {DEFAULT_TIME_LIMIT} s"]
    print_table(["boxes", "runs", *proved, "median, s", "slowest, s"], lines)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("boxes", type=Path, nargs="*", metavar="BOX", help="Solve this box too.")
    args = parser.parse_args()
    table = ResultTable(args.out / "many_pins.csv", ["box", "options", "limit"], ["status", "cost", "lower_bound"])
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        paths = [write_box(side, num_nets, Path(scratch)) for side, num_nets in product(SIDES, NET_COUNTS)]
        solve(paths[len(NET_COUNTS) - 1])  # The most crowded box compiles the kernels for nets with many pins.
        print_summary({name: [measure_box(table, path, options) for path in paths] for name, options in MODELS.items()})
    print_summary(
        {path.stem: [measure_box(table, path.resolve(), f"--seed {seed}") for seed in SEEDS] for path in args.boxes}
    )


if __name__ == "__main__":
    main()
