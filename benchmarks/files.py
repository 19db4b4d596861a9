"""Any channels, mazes or boxes, a row each: where a whole run ends, and a short limit that gives a routing.

python -m benchmarks.files FILE... [--options='--layers v,h,v'] [--time-limit 60] [--out FOLDER]
python -m benchmarks.files --wide-channel 2000 --options='--layers v,h,v'
"""

import random
import tempfile
from pathlib import Path

from benchmarks.harness import Table, parser, print_table, solve, warm_up

VALUES = ["status", "tracks", "tracks_lower_bound", "cost", "lower_bound", "nets_that_fit", "at_most", "routed_within"]
SHORT_LIMITS = (1, 2, 5)  # seconds
SEED, PINS_A_NET = 9000, 4


def wide_channel(columns, folder):
    """Each place has a pin, of a random net."""
    rng, path = random.Random(SEED), Path(folder) / f"random-{columns}.ch"
    rows = ([str(rng.randint(1, 2 * columns // PINS_A_NET)) for _ in range(columns)] for _ in range(2))
    path.write_text("".join(" ".join(row) + "\n" for row in rows))
    return path


def run(path, options, limit):
    whole = solve(path, *options, limit=limit)
    if partial := whole.get("partial"):
        return whole | {"nets_that_fit": len(partial["nets"]), "at_most": partial.get("upper_bound")}
    routed = (short for short in SHORT_LIMITS if solve(path, *options, limit=short).get("cost") is not None)
    return whole | {"routed_within": next(routed, None) if whole.get("cost") is not None else None}


def main():
    arguments = parser(__doc__)
    arguments.add_argument("files", type=Path, nargs="*")
    arguments.add_argument("--wide-channel", type=int, metavar="COLUMNS")
    arguments.add_argument("--time-limit", type=float, default=60)
    arguments.add_argument("--options", default="")
    args = arguments.parse_args()
    table, limit = Table(args.out / "files.csv", ["file", "options", "limit"], VALUES), args.time_limit
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        paths = [*args.files, *([wide_channel(args.wide_channel, folder)] if args.wide_channel else [])]
        rows = [table.row((p.name, args.options, limit), run, p.resolve(), args.options.split(), limit) for p in paths]
    print_table(table.columns, [row.values() for row in rows])


if __name__ == "__main__":
    main()
