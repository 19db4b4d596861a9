"""Any channels, .sb files or boxes, a row each.

python -m benchmarks.files FILE... [--time-limit 60] [--model manhattan] [--out FOLDER]
"""

from functools import partial
from pathlib import Path

from benchmarks.harness import Table, parser, print_table, solve, warm_up

VALUES = ["status", "tracks", "tracks_lower_bound", "cost", "lower_bound"]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("files", type=Path, nargs="+")
    arguments.add_argument("--time-limit", type=float, default=60)
    arguments.add_argument("--model", default="")
    args = arguments.parse_args()
    table = Table(args.out / "files.csv", ["file", "model", "limit"], VALUES)
    options = ["--model", args.model] if args.model else []
    warm_up()
    run = partial(solve, limit=args.time_limit)
    rows = [table.row((path.name, args.model, args.time_limit), run, path.resolve(), *options) for path in args.files]
    print_table(table.columns, [row.values() for row in rows])


if __name__ == "__main__":
    main()
