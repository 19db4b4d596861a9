"""stprouter beside the tuned peers, box by box in turn.

python -m benchmarks.compare [--qoblib INSTANCES] [--set NAME ...] [--out FOLDER]
"""

import tempfile
from itertools import groupby, product
from pathlib import Path

from benchmarks.boxes import CROSSED, crossed_classic, random_file
from benchmarks.harness import (
    CLASSICS,
    Table,
    classic,
    mean_seconds,
    parser,
    print_table,
    proved,
    run_solver,
    seconds,
    warm_up,
)

SOLVERS = ["stprouter", "highs", "cp-sat"]
LIMITS = {"knock-knee": 300, "layered": 60, "crossed": 60, "qoblib": 60, "random": 60}
LAYERED = [(name, "h,v") for name in CLASSICS] + [("dense", "h,v,h"), ("modified-dense", "h,v,h")]
SIDES = (10, 14, 18, 22, 26, 30)
# Nets per unit of the side, and the layers. At 1.4, nearly every place on the sides has a pin.
LOADS = ((0.5, None), (0.8, "h,v"), (1.0, None), (1.2, "h,v"), (1.4, None))
FIRST_SEED = 9000  # tune with other seeds
SAMPLE = slice(4, None, 12)  # of QOBLIB, in the order of the names, which is that of size


def cases(folder, qoblib):
    """(set, file, layers) for each box."""
    yield from (("knock-knee", classic(name), None) for name in CLASSICS)
    yield from (("layered", classic(name), layers) for name, layers in LAYERED)
    yield from (("crossed", crossed_classic(name, folder), None) for name in CROSSED)
    if qoblib:
        yield from (("qoblib", path.parent, None) for path in sorted(qoblib.resolve().glob("*/arcs.dat"))[SAMPLE])
    for seed, (side, (load, layers)) in enumerate(product(SIDES, LOADS), FIRST_SEED):
        yield "random", random_file(side, round(load * side), seed, folder), layers


def report(boxes):
    """Each box is a row for each solver, ours first."""
    lines = []
    for name, group in groupby(boxes, lambda rows: rows[0]["set"]):
        columns = list(zip(*group, strict=True))
        for rows in columns:
            (total, ours), mean = (sum(map(seconds, own)) for own in (rows, columns[0])), mean_seconds(rows)
            times = [f"{total:.1f} s", f"{total / ours:.1f}", f"{mean:.1f} s", f"{mean / mean_seconds(columns[0]):.1f}"]
            count, memory = f"{sum(map(proved, rows))} of {len(rows)}", max(int(row["megabytes"]) for row in rows)
            lines.append([name, rows[0]["solver"], count, *times, f"{memory} MB"])
    print_table(["set", "solver", "proved", "together", "ratio", "mean time", "ratio", "peak memory"], lines)
    for rows in boxes:
        if len({(row["status"], float(row["cost"] or 0)) for row in rows if proved(row)}) > 1:
            print("The solvers disagree on", rows[0]["box"])
        if not proved(rows[0]) and any(map(proved, rows)):
            print("Only a peer proves", rows[0]["box"])


def plot(boxes, path):
    from matplotlib.figure import Figure

    figure, limit = Figure(figsize=(6, 3.6), layout="constrained"), min(LIMITS.values())
    axes = figure.subplots()
    for rows in zip(*boxes, strict=True):
        times = sorted(seconds(row) for row in rows if proved(row) and seconds(row) <= limit)
        axes.step(
            [0.1, *times, limit], [0, *range(1, len(times) + 1), len(times)], where="post", label=rows[0]["solver"]
        )
    axes.set(xscale="log", xlabel="seconds", ylabel=f"boxes proved, of {len(boxes)}", xlim=(0.1, limit))
    axes.legend()
    figure.savefig(path, dpi=120)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--qoblib", type=Path)
    arguments.add_argument("--set", action="append", choices=LIMITS, help="measure only these boxes")
    args = arguments.parse_args()
    table, boxes = Table(args.out / "compare.csv", ["set", "box", "solver", "limit"], ["status", "cost"]), []
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        for group, path, layers in cases(folder, args.qoblib):
            if group in (args.set or LIMITS):
                name, options, limit = (
                    f"{path.stem} {layers or ''}".strip(),
                    ["--layers", layers] * bool(layers),
                    LIMITS[group],
                )
                boxes.append(
                    [table.row((group, name, own, limit), run_solver, own, path, options, limit) for own in SOLVERS]
                )
    report(boxes)
    plot(boxes, args.out / "compare.png")


if __name__ == "__main__":
    main()
