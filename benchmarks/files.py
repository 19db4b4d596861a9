"""Measure `stprouter solve` on any channels, mazes or switchboxes, with one row for each file.

    python -m benchmarks.files FILE... [--options='--layers v,h,v'] [--time-limit 60] [--out FOLDER]
    python -m benchmarks.files --wide-channel 2000 --options='--layers v,h,v'

A row has the result of a full run. For a routed instance, `routed_within` is the shortest of the time limits 1 s, 2 s
and 5 s that also gives a routing. For any other, `nets_that_fit` is the number of nets in the partial routing, and
`at_most` is the proved upper bound on that number.
"""

import random
import tempfile
from pathlib import Path

from benchmarks.harness import DEFAULT_TIME_LIMIT, Measurement, argument_parser, solve, warm_up
from benchmarks.tables import ResultTable, print_rows

COLUMNS = ["status", "tracks", "tracks_lower_bound", "cost", "lower_bound", "nets_that_fit", "at_most", "routed_within"]
SHORT_TIME_LIMITS = (1, 2, 5)  # seconds
SEED = 9000
MEAN_PINS_PER_NET = 4  # in a random channel
WARM_UP_COLUMNS = 100  # A random channel of this width makes the solver compile its kernels for large channels.


def write_random_channel(columns: int, folder: Path) -> Path:
    """Write a channel in which each place at the top and the bottom has a pin of a random net. Return its path."""
    rng = random.Random(SEED)
    nets = 2 * columns // MEAN_PINS_PER_NET
    top = " ".join(str(rng.randint(1, nets)) for _ in range(columns))
    bottom = " ".join(str(rng.randint(1, nets)) for _ in range(columns))
    path = folder / f"random-{columns}.ch"
    path.write_text(f"{top}\n{bottom}\n")
    return path


def shortest_sufficient_limit(path: Path, options: list[str]) -> int | None:
    """Return the first of the short time limits within which a routing is found, or None if none is enough."""
    for time_limit in SHORT_TIME_LIMITS:
        if solve(path, *options, time_limit=time_limit).get("cost") is not None:
            return time_limit
    return None


def measure_file(path: Path, options: list[str], time_limit: float) -> Measurement:
    """Measure a full run on a file, and add the columns that the module's docstring describes."""
    result = solve(path, *options, time_limit=time_limit)
    partial_routing = result.get("partial")
    if partial_routing:
        result["nets_that_fit"] = len(partial_routing["nets"])
        result["at_most"] = partial_routing.get("upper_bound")
    elif result.get("cost") is not None:
        result["routed_within"] = shortest_sufficient_limit(path, options)
    return result


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("files", type=Path, nargs="*", metavar="FILE", help="These are the instances to solve.")
    parser.add_argument(
        "--wide-channel", type=int, metavar="COLUMNS", help="Also solve a random channel with this many columns."
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="This is the time limit of the full run (default: %(default)s).",
    )
    parser.add_argument("--options", default="", help="Pass these options to `stprouter solve` (default: none).")
    args = parser.parse_args()
    table = ResultTable(args.out / "files.csv", ["file", "options", "limit"], COLUMNS)
    warm_up()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        solve(write_random_channel(WARM_UP_COLUMNS, Path(scratch)), "--layers", "v,h,v", "--gap", 0.05)
        paths = list(args.files)
        if args.wide_channel:
            paths.append(write_random_channel(args.wide_channel, Path(scratch)))
        for path in paths:
            key = (path.name, args.options, args.time_limit)
            rows.append(table.get_or_measure(key, measure_file, path.resolve(), args.options.split(), args.time_limit))
    print_rows(table.columns, rows)


if __name__ == "__main__":
    main()
