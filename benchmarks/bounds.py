"""Measure the lower bounds of the relaxations, and what each class of inequalities contributes.

    python -m benchmarks.bounds BOXES [--out FOLDER]

The first table has the bound of each relaxation on the classic switchboxes. The second uses the boxes named gap-* in
BOXES, on which the relaxation `partition` stays below the optimum. It shows how much of that gap each class of joint
inequalities closes when it is the only one that is added.
"""

import time
from pathlib import Path
from statistics import mean

import stprouter
from benchmarks.boxes import BOXES_HELP, CLASSICS, KnownOptimum, classic, read_known_optima
from benchmarks.harness import Measurement, argument_parser, bound, warm_up
from benchmarks.tables import ResultTable, Row, print_rows, print_table, wall_seconds
from stprouter.cuts import classes

# The class via_crossing needs layers, which the gap-* boxes don't have.
JOINT_CLASSES = [
    cut_class.name
    for cut_class in classes.CLASSES
    if cut_class.relaxation == "joint" and cut_class.name != "via_crossing"
]


def report_relaxations(table: ResultTable) -> None:
    """Print the bound and the time of each relaxation on the classic switchboxes."""
    cases = [(name, relaxation) for name in CLASSICS for relaxation in ("cut", "partition", "tree")]
    cases.append(("dense", "joint"))  # On the other classics, `partition` already reaches the optimum.
    rows = [
        table.get_or_measure((name, relaxation), bound, classic(name), "--relaxation", relaxation)
        for name, relaxation in cases
    ]
    print_rows(table.columns, rows)


def bound_with_classes(path: Path, joint_classes: list[str]) -> Measurement:
    """Measure the relaxation `partition` with these joint classes added, in this process to leave out the start-up."""
    start = time.monotonic()
    result = stprouter.bound(path, cuts=["partition", *joint_classes], lagrangian=False)
    return {"value": result.value, "converged": result.converged, "wall": round(time.monotonic() - start, 2)}


def mean_gap_closed(rows: list[Row], partition_rows: list[Row], boxes: list[KnownOptimum]) -> float:
    """Return the mean fraction of the gap between the `partition` bound and the optimum that the rows close."""
    fractions = []
    for row, partition_row, box in zip(rows, partition_rows, boxes, strict=True):
        partition_bound = float(partition_row["value"])
        gain = float(row["value"]) - partition_bound
        fractions.append(gain / (float(box.optimum) - partition_bound))
    return mean(fractions)


def report_classes(table: ResultTable, boxes: list[KnownOptimum]) -> None:
    """Print the gap that each joint class closes, and its time, both relative to the relaxation `partition`."""
    bound_with_classes(boxes[0].path, [])  # This loads the libraries, so that no measurement includes that.
    selections = {"none": []} | {name: [name] for name in JOINT_CLASSES} | {"all": JOINT_CLASSES}
    rows_by_selection = {}
    for title, names in selections.items():
        rows_by_selection[title] = [
            table.get_or_measure((box.path.stem, title), bound_with_classes, box.path, names) for box in boxes
        ]

    partition_rows = rows_by_selection["none"]
    partition_seconds = sum(map(wall_seconds, partition_rows))
    lines = []
    for title, rows in rows_by_selection.items():
        gap_closed = mean_gap_closed(rows, partition_rows, boxes)
        relative_time = sum(map(wall_seconds, rows)) / partition_seconds
        lines.append([title, f"{gap_closed:.0%}", f"{relative_time:.1f}"])
    print_table(["class", "gap closed", "time relative to partition"], lines)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("boxes", type=Path, metavar="BOXES", help=BOXES_HELP)
    args = parser.parse_args()
    table = ResultTable(args.out / "bounds.csv", ["box", "relaxation"], ["value", "converged"])
    warm_up()
    report_relaxations(table)
    report_classes(table, [box for box in read_known_optima(args.boxes) if "gap-" in box.name])


if __name__ == "__main__":
    main()
