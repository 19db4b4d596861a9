"""QOBLIB's Steiner tree packing instances, against their reference costs.

python -m benchmarks.qoblib INSTANCES REFERENCE.csv [--time-limit 60] [--first-limit S] [--out FOLDER]

REFERENCE.csv has the columns instance, cost and kind (optimal, best-known or shipped).
"""

import csv
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.harness import Table, parser, print_table, solve, warm_up


def main():
    arguments = parser(__doc__)
    arguments.add_argument("instances", type=Path)
    arguments.add_argument("reference", type=Path)
    arguments.add_argument("--time-limit", type=float, default=60)
    arguments.add_argument("--first-limit", type=float, help="a shorter run, which stands if it meets the reference")
    args = arguments.parse_args()
    table = Table(args.out / "qoblib.csv", ["instance", "limit"], ["status", "cost", "lower_bound", "gap"])
    warm_up()
    with args.reference.open() as file:
        cases = list(csv.DictReader(file))
    rows = []
    for case in cases:
        for limit in filter(None, (args.first_limit, args.time_limit)):
            run = partial(solve, args.instances.resolve() / case["instance"], limit=limit)
            row = table.row((case["instance"], limit), run)
            if row["cost"] and float(row["cost"]) <= float(case["cost"]):
                break
        rows.append(row)
    routed = [(row, case) for row, case in zip(rows, cases, strict=True) if row["cost"]]
    shipped = [float(row["cost"]) < float(case["cost"]) for row, case in routed if case["kind"] == "shipped"]
    figures = {
        "routed": f"{len(routed)} of {len(cases)}",
        "proved optimal": sum(row["status"] == "optimal" for row in rows),
        "above the reference": sum(float(row["cost"]) > float(case["cost"]) for row, case in routed),
        "shipped costs beaten": f"{sum(shipped)} of {sum(case['kind'] == 'shipped' for case in cases)}",
        "median gap": f"{median(float(row['gap'] or 1) for row in rows):.1%}",
        "peak memory": f"{max(int(row['megabytes']) for row in rows)} MB",
    }
    print_table(figures, [figures.values()])


if __name__ == "__main__":
    main()
