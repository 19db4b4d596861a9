"""Measure two hard kinds of instance: those whose layers allow both directions, and those with expensive vias.

    python -m benchmarks.crossed [--proof-limit 1800] [--out FOLDER]

The first table is for random boxes of up to 6 x 6 nodes on two `hv` layers, at several via costs. The second is for
classic switchboxes. A classic that is not proved within 60 s is solved again with a longer time limit.
"""

import tempfile
from itertools import product
from pathlib import Path

from benchmarks.boxes import CROSSED_CLASSICS, classic, write_crossed_classic, write_random_box
from benchmarks.harness import DEFAULT_TIME_LIMIT, argument_parser, solve, warm_up
from benchmarks.tables import ResultTable, Row, is_proved, print_rows, print_table, wall_seconds

# Each pair is the side length and the number of nets of a random box.
RANDOM_SIZES = [(4, 4), (4, 6), (5, 5), (5, 7), (6, 5), (6, 6), (6, 7), (6, 8), (6, 9), (6, 10)]
BOXES_PER_SIZE = 3
FIRST_SEED = 9000
VIA_COSTS = (0, 1, 20, 1000)
SHORT_SECONDS = 5  # The proofs that take at most this long are counted separately.


def measure_box(table: ResultTable, path: Path, options: str, time_limit: int = DEFAULT_TIME_LIMIT) -> Row:
    """Return the row for solving a box with these options, which are given as on the command line."""
    return table.get_or_measure((path.stem, options, time_limit), solve, path, *options.split(), time_limit=time_limit)


def report_random_boxes(table: ResultTable, scratch: Path) -> None:
    """Print, for each via cost, how many of the random boxes are proved and how long that takes."""
    paths = []
    for seed, ((side, nets), _) in enumerate(product(RANDOM_SIZES, range(BOXES_PER_SIZE)), FIRST_SEED):
        paths.append(write_random_box(side, nets, seed, scratch))

    lines = []
    for via_cost in VIA_COSTS:
        rows = [measure_box(table, path, f"--layers hv,hv --via-cost {via_cost}") for path in paths]
        proof_times = [wall_seconds(row) for row in rows if is_proved(row)]
        short_proofs = sum(seconds <= SHORT_SECONDS for seconds in proof_times)
        lines.append([via_cost, len(rows), short_proofs, len(proof_times), max(proof_times)])
    header = ["via cost", "boxes", f"proved within {SHORT_SECONDS} s", f"within {DEFAULT_TIME_LIMIT} s", "slowest, s"]
    print_table(header, lines)


def report_classics(table: ResultTable, scratch: Path, long_time_limit: int) -> None:
    """Print a row for each classic, and a second row with the long time limit for each that stays unproved."""
    cases = [(write_crossed_classic(name, scratch), "") for name in CROSSED_CLASSICS]
    cases += [(classic("more-difficult"), f"--layers h,v --via-cost {via_cost}") for via_cost in (1, 1000)]
    first_rows = [measure_box(table, path, options) for path, options in cases]
    second_rows = []
    for (path, options), row in zip(cases, first_rows, strict=True):
        if not is_proved(row):
            second_rows.append(measure_box(table, path, options, long_time_limit))
    print_rows(table.columns, first_rows + second_rows)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument(
        "--proof-limit",
        type=int,
        default=1800,
        metavar="SECONDS",
        help="This is the time limit of the second run on a classic (default: %(default)s).",
    )
    args = parser.parse_args()
    table = ResultTable(args.out / "crossed.csv", ["box", "options", "limit"], ["status", "cost", "lower_bound"])
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        report_random_boxes(table, Path(scratch))
        report_classics(table, Path(scratch), args.proof_limit)


if __name__ == "__main__":
    main()
