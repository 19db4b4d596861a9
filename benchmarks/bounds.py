"""`bound` on the classics, and what each class of inequalities adds on a folder's gap-* boxes.

python -m benchmarks.bounds BOXES [--out FOLDER]
"""

import csv
import time
from pathlib import Path
from statistics import mean
from unittest.mock import patch

import stprouter
from benchmarks.harness import CLASSICS, Table, bound, classic, parser, print_table, warm_up
from stprouter.cuts import classes

JOINT = [own.name for own in classes.CLASSES if own.level == "joint" and own.name != "via_crossing"]


def with_classes(path, names):
    """`joint` with only these of its own classes, in this process."""
    kept = tuple(own for own in classes.CLASSES if own.level != "joint" or own.name in names)
    with patch.object(classes, "CLASSES", kept):
        start = time.monotonic()
        found = stprouter.bound(path, relaxation="joint" if names else "partition")
    return {"value": found.value, "converged": found.converged, "wall": round(time.monotonic() - start, 2)}


def main():
    arguments = parser(__doc__)
    arguments.add_argument("boxes", type=Path)
    args = arguments.parse_args()
    table = Table(args.out / "bounds.csv", ["box", "relaxation"], ["value", "converged"])
    warm_up()
    cases = [(name, kind) for name in CLASSICS for kind in ("cut", "partition", "tree")] + [("dense", "joint")]
    rows = [table.row(case, bound, classic(case[0]), "--relaxation", case[1]) for case in cases]
    print_table(table.columns, [row.values() for row in rows])

    with (args.boxes / "optima.csv").open() as file:
        optima = {args.boxes / row["box"]: row["optimum"] for row in csv.DictReader(file) if "gap-" in row["box"]}
    with_classes(next(iter(optima)), [])  # loads the libraries
    sets = {"none": [], **{name: [name] for name in JOINT}, "all": JOINT}
    found = {
        title: [table.row((path.stem, title), with_classes, path, names) for path in optima]
        for title, names in sets.items()
    }
    lines = []
    for title, own in found.items():
        triples = zip(own, found["none"], optima.values(), strict=True)
        closed = [
            (float(row["value"]) - float(base["value"])) / (float(optimum) - float(base["value"]))
            for row, base, optimum in triples
        ]
        seconds = [sum(float(row["wall"]) for row in rows) for rows in (own, found["none"])]
        lines.append([title, f"{mean(closed):.0%}", f"{seconds[0] / seconds[1]:.1f}"])
    print_table(["class", "gap closed", "time, in that of partition"], lines)


if __name__ == "__main__":
    main()
