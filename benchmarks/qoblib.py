"""QOBLIB's Steiner tree packing instances, against their reference costs.

python -m benchmarks.qoblib INSTANCES REFERENCE.csv [--time-limit 60] [--out FOLDER]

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
    args = arguments.parse_args()
    table = Table(args.out / "qoblib.csv", ["instance", "limit"], ["status", "cost", "lower_bound", "gap"])
    warm_up()
    with args.reference.open() as file:
        cases = list(csv.DictReader(file))
    run, folder = partial(solve, limit=args.time_limit), args.instances.resolve()
    rows = [table.row((case["instance"], args.time_limit), run, folder / case["instance"]) for case in cases]
    routed = [(row, case) for row, case in zip(rows, cases, strict=True) if row["cost"]]
    shipped = [float(row["cost"]) < float(case["cost"]) for row, case in routed if case["kind"] == "shipped"]
    listed = [row["status"] == "optimal" for row, case in routed if case["kind"] == "optimal"]
    gaps = [float(row["gap"] or 1) for row in rows]
    figures = {
        "routed": f"{len(routed)} of {len(cases)}",
        "proved optimal": sum(row["status"] == "optimal" for row in rows),
        "listed optima proved": f"{sum(listed)} of {sum(case['kind'] == 'optimal' for case in cases)}",
        "above the reference": sum(float(row["cost"]) > float(case["cost"]) for row, case in routed),
        "shipped costs beaten": f"{sum(shipped)} of {sum(case['kind'] == 'shipped' for case in cases)}",
        "median gap": f"{median(gaps):.2%}",
        "largest gap": f"{max(gaps):.2%}",
        "peak memory": f"{max(int(row['megabytes']) for row in rows)} MB",
    }
    print_table(figures, [figures.values()])
    known = [(row, case) for row, case in routed if case["kind"] == "best-known"]
    lines = [[row["instance"], case["cost"], row["cost"], row["lower_bound"], row["wall"]] for row, case in known]
    print_table(["instance", "best known", "cost", "lower bound", "s"], lines)


if __name__ == "__main__":
    main()
