"""Every row of a folder's optima.csv, by the default method and, for knock-knee rows, by branch-and-cut alone.

python -m benchmarks.optima BOXES [--out FOLDER]
"""

import csv
import re
from collections import defaultdict
from functools import partial
from pathlib import Path

from benchmarks.harness import Table, parser, print_table, solve, warm_up

LIMIT = 120


def is_right(row, optimum):
    if optimum == "infeasible":
        return row["status"] == optimum
    return row["status"] == "optimal" and float(row["cost"]) == float(optimum)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("boxes", type=Path)
    args = arguments.parse_args()
    table = Table(args.out / "optima.csv", ["box", "options", "method"], ["status", "cost", "lower_bound"])
    groups = defaultdict(list)
    warm_up()
    with (args.boxes / "optima.csv").open() as file:
        for case in csv.DictReader(file):
            name, options = Path(case["box"]).stem, case["options"]
            for method in ["auto"] if options else ["auto", "branch-and-cut"]:
                run = partial(solve, args.boxes.resolve() / case["box"], *options.split(), "--method", method)
                run = partial(run, limit=LIMIT)
                row = table.row((name, options, method), run)
                group = re.sub(r"-\d+$", "-*", name)
                groups[f"{group} {options}".strip(), method].append((is_right(row, case["optimum"]), row))
    lines = [
        [*key, f"{sum(right for right, _ in rows)} of {len(rows)}", max(float(row["wall"]) for _, row in rows)]
        for key, rows in groups.items()
    ]
    print_table(["boxes", "method", "proved, and right", "slowest, s"], lines)


if __name__ == "__main__":
    main()
