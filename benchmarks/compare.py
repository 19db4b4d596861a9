"""Compare stprouter with the general-purpose solvers HiGHS and CP-SAT.

    python -m benchmarks.compare [--qoblib INSTANCES] [--set NAME ...] [--out FOLDER]

The other solvers get the flow model of flow_model.py, each with the best setting that benchmarks.tuning found.
The solvers take turns on each box, so that the machine's noise affects all alike. The benchmark prints a table, and
draws the number of boxes proved over time in compare.png.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, product
from pathlib import Path

from benchmarks.boxes import (
    CLASSICS,
    CROSSED_CLASSICS,
    QOBLIB_HELP,
    classic,
    qoblib_instances,
    write_crossed_classic,
    write_random_box,
)
from benchmarks.harness import argument_parser, solve_with, warm_up
from benchmarks.tables import ResultTable, Row, capped_seconds, is_proved_in_time, print_table, shifted_geometric_mean

SOLVERS = ["stprouter", "highs", "cp-sat"]
TIME_LIMITS = {"knock-knee": 300, "layered": 60, "crossed": 60, "qoblib": 60, "random": 60}  # seconds, by set
LAYERED_CLASSICS = [(name, "h,v") for name in CLASSICS] + [("dense", "h,v,h"), ("modified-dense", "h,v,h")]
QOBLIB_SAMPLE = slice(4, None, 12)  # Every twelfth instance is used, which covers all sizes.

RANDOM_SIDES = (10, 14, 18, 22, 26, 30)
# These are the number of nets per unit of side length, and the layers. At 1.4, nearly every place has a pin.
RANDOM_DENSITIES = ((0.5, None), (0.8, "h,v"), (1.0, None), (1.2, "h,v"), (1.4, None))
FIRST_SEED = 9000  # Don't use the seeds from here on for tuning.

RowsBySolver = dict[str, Row]  # the measurements of one box


@dataclass(frozen=True)
class Case:
    """One instance that all solvers get."""

    set_name: str
    path: Path
    layers: str | None = None  # the value of `--layers`, if the instance needs that option


def list_cases(scratch: Path, qoblib: Path | None) -> Iterator[Case]:
    """Yield all cases, set by set. Boxes that have to be generated are written to the scratch folder."""
    for name in CLASSICS:
        yield Case("knock-knee", classic(name))
    for name, layers in LAYERED_CLASSICS:
        yield Case("layered", classic(name), layers)
    for name in CROSSED_CLASSICS:
        yield Case("crossed", write_crossed_classic(name, scratch))
    if qoblib:
        for path in qoblib_instances(qoblib)[QOBLIB_SAMPLE]:
            yield Case("qoblib", path)
    for seed, (side, (density, layers)) in enumerate(product(RANDOM_SIDES, RANDOM_DENSITIES), FIRST_SEED):
        yield Case("random", write_random_box(side, round(density * side), seed, scratch), layers)


def measure_case(case: Case, table: ResultTable) -> RowsBySolver:
    """Run each solver on the case, and return their rows."""
    name = case.path.stem
    options = []
    if case.layers:
        name = f"{name} {case.layers}"
        options = ["--layers", case.layers]
    time_limit = TIME_LIMITS[case.set_name]
    rows = {}
    for solver in SOLVERS:
        key = (case.set_name, name, solver, time_limit)
        rows[solver] = table.get_or_measure(key, solve_with, solver, case.path, options, time_limit)
    return rows


def summary_cells(rows: list[Row], stprouter_rows: list[Row]) -> list[str]:
    """Return the figures of one solver on one set. Each ratio is its time divided by that of stprouter."""
    total = sum(map(capped_seconds, rows))
    mean = shifted_geometric_mean(rows)
    return [
        f"{sum(map(is_proved_in_time, rows))} of {len(rows)}",
        f"{total:.1f} s",
        f"{total / sum(map(capped_seconds, stprouter_rows)):.1f}",
        f"{mean:.1f} s",
        f"{mean / shifted_geometric_mean(stprouter_rows):.1f}",
        f"{max(int(row['megabytes']) for row in rows)} MB",
    ]


def print_summary(boxes: list[RowsBySolver]) -> None:
    """Print one line for each set and solver."""
    lines = []
    for set_name, group in groupby(boxes, lambda box: box["stprouter"]["set"]):
        boxes_of_set = list(group)
        stprouter_rows = [box["stprouter"] for box in boxes_of_set]
        for solver in SOLVERS:
            rows = [box[solver] for box in boxes_of_set]
            lines.append([set_name, solver, *summary_cells(rows, stprouter_rows)])
    print_table(["set", "solver", "proved", "total time", "ratio", "mean time", "ratio", "peak memory"], lines)


def print_discrepancies(boxes: list[RowsBySolver]) -> None:
    """Name each box on which two proofs contradict each other, or which only another solver proves."""
    for box in boxes:
        name = box["stprouter"]["box"]
        proved_answers = {(row["status"], float(row["cost"] or 0)) for row in box.values() if is_proved_in_time(row)}
        if len(proved_answers) > 1:
            print("The solvers disagree on", name)
        if proved_answers and not is_proved_in_time(box["stprouter"]):
            print("Only another solver proves", name)


def plot_boxes_proved(boxes: list[RowsBySolver], path: Path) -> None:
    """Draw how many boxes each solver has proved within a given time, up to the shortest time limit of any set."""
    from matplotlib.figure import Figure

    first_second = 0.1  # A logarithmic axis cannot start at 0.
    last_second = min(TIME_LIMITS.values())
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for solver in SOLVERS:
        proof_times = [capped_seconds(box[solver]) for box in boxes if is_proved_in_time(box[solver])]
        times = sorted(seconds for seconds in proof_times if seconds <= last_second)
        counts = [*range(len(times) + 1), len(times)]
        axes.step([first_second, *times, last_second], counts, where="post", label=solver)
    axes.set(xscale="log", xlabel="seconds", ylabel=f"boxes proved, of {len(boxes)}", xlim=(first_second, last_second))
    axes.legend()
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument(
        "--qoblib", type=Path, metavar="INSTANCES", help=f"{QOBLIB_HELP} Without it, the set qoblib is left out."
    )
    parser.add_argument(
        "--set", action="append", choices=TIME_LIMITS, help="Measure this set. It may be repeated (default: all sets)."
    )
    args = parser.parse_args()
    chosen_sets = args.set or list(TIME_LIMITS)
    table = ResultTable(args.out / "compare.csv", ["set", "box", "solver", "limit"], ["status", "cost"])
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        cases = list_cases(Path(scratch), args.qoblib)
        boxes = [measure_case(case, table) for case in cases if case.set_name in chosen_sets]
    print_summary(boxes)
    print_discrepancies(boxes)
    plot_boxes_proved(boxes, args.out / "compare.png")


if __name__ == "__main__":
    main()
