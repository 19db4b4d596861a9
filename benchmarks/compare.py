"""stprouter against the flow model in CBC, HiGHS and CP-SAT, on the classics and on 30 random boxes.

python -m benchmarks.compare [--time-limit 60] [--out FOLDER] [--solver NAME ...] [--set NAME] [--report]
"""

import math
import tempfile
from itertools import product
from pathlib import Path

from benchmarks.harness import CLASSICS, PROVED, Table, classic, parser, print_table, run_solver, warm_up
from stprouter.formats.boxfile import box_text
from stprouter.model.generate import random_box

SOLVERS = ["stprouter", "cp-sat", "highs", "cbc"]
LAYERED = [(name, "h,v") for name in CLASSICS] + [("dense", "h,v,h"), ("modified-dense", "h,v,h")]
SIDES = (10, 14, 18, 22, 26, 30)
# Nets per unit of the side, and the layers. At 1.4, nearly every place on the sides has a pin.
LOADS = ((0.5, None), (0.8, "h,v"), (1.0, None), (1.2, "h,v"), (1.4, None))
FIRST_SEED = 9000  # tune with other seeds
SHIFT = 1.0  # seconds, in the shifted geometric mean
HARD = 10.0  # seconds past which a box counts as hard for a peer


def cases(folder, first_seed):
    """(set, name, file, options) for each box."""
    found = [("classic", name, classic(name), []) for name in CLASSICS]
    found += [("classic", f"{name} {layers}", classic(name), ["--layers", layers]) for name, layers in LAYERED]
    sizes = [(side, load, layers) for side in SIDES for load, layers in LOADS]
    for seed, (side, load, layers) in enumerate(sizes, first_seed):
        box = random_box(side, side, round(load * side), seed)
        path = Path(folder) / f"{box.name}.yaml"
        path.write_text(box_text(box))
        options = ["--layers", layers] if layers else []
        found.append(("random", " ".join([box.name, *options[1:]]), path, options))
    return found


def proved(row):
    return row["status"] in PROVED and float(row["wall"]) <= float(row["limit"])


def seconds(row):
    """A box that was not proved counts as the limit."""
    return float(row["wall"]) if proved(row) else float(row["limit"])


def mean_seconds(rows):
    return math.exp(sum(math.log(seconds(row) + SHIFT) for row in rows) / len(rows)) - SHIFT


def report(rows):
    """`rows` is solver -> box -> its row. Each peer is compared on the boxes on which it was measured."""
    ours, lines = rows.get("stprouter", {}), []
    for group, (solver, own) in product(("classic", "random"), rows.items()):
        if part := [row for row in own.values() if row["set"] == group and row["box"] in ours]:
            ratio = mean_seconds(part) / mean_seconds([ours[row["box"]] for row in part])
            count, memory = f"{sum(map(proved, part))} of {len(part)}", max(int(row["megabytes"]) for row in part)
            lines.append([group, solver, count, f"{mean_seconds(part):.1f} s", f"{ratio:.1f}", f"{memory} MB"])
    print_table(["set", "solver", "proved", "mean time", "ratio to stprouter", "peak memory"], lines)
    hard = []
    for box, row in ours.items():
        others = [own[box] for own in rows.values() if box in own and own is not ours]
        if len({(one["status"], float(one["cost"] or 0)) for one in (row, *others) if proved(one)}) > 1:
            print("The solvers disagree on", box)
        if not proved(row) and any(map(proved, others)):
            print("Only a peer proves", box)
        if row["set"] == "random" and others and seconds(best := min(others, key=seconds)) > HARD:
            hard.append((row, best))
    if hard:
        our_mean, peer_mean = (mean_seconds(part) for part in zip(*hard, strict=True))
        print(f"On the {len(hard)} random boxes that take the best peer over {HARD:.0f} s:", end=" ")
        print(f"{our_mean:.1f} s against {peer_mean:.1f} s, a ratio of {peer_mean / our_mean:.1f}")


def plot(rows, limit, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for solver, own in rows.items():
        times = sorted(seconds(row) for row in own.values() if proved(row))
        counts = [0, *range(1, len(times) + 1), len(times)]
        axes.step([0.1, *times, limit], counts, where="post", label=f"{solver}, of {len(own)} boxes")
    axes.set(xscale="log", xlabel="seconds", ylabel="boxes proved", xlim=(0.1, limit))
    axes.legend()
    figure.savefig(path, dpi=120)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--time-limit", type=float, default=60)
    arguments.add_argument("--solver", action="append", choices=SOLVERS, help="measure only these")
    arguments.add_argument("--first-seed", type=int, default=FIRST_SEED)
    arguments.add_argument("--set", choices=["classic", "random"], help="measure only these boxes")
    arguments.add_argument("--report", action="store_true", help="measure nothing")
    args = arguments.parse_args()
    table = Table(args.out / "compare.csv", ["set", "box", "solver", "limit"], ["status", "cost"])
    solvers = [] if args.report else args.solver or SOLVERS
    if "stprouter" in solvers:
        warm_up()
    with tempfile.TemporaryDirectory() as folder:
        boxes = cases(folder, args.first_seed)
        for (group, name, path, options), solver in product(boxes, solvers):
            if args.set in (None, group):
                table.row((group, name, solver, args.time_limit), run_solver, solver, path, options, args.time_limit)
    names = {name for _, name, _, _ in boxes}
    stored = [row for row in table.rows if row["box"] in names and float(row["limit"]) == args.time_limit]
    rows = {solver: {row["box"]: row for row in stored if row["solver"] == solver} for solver in SOLVERS}
    report(rows)
    plot(rows, args.time_limit, args.out / "compare.png")


if __name__ == "__main__":
    main()
