"""stprouter against the flow model in CBC, HiGHS and CP-SAT, on the classics and on 30 random boxes.

python -m benchmarks.compare [--time-limit 60] [--out FOLDER] [--solver NAME ...]
"""

import math
import tempfile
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
    """`rows` is solver -> its rows, in the same order of boxes."""
    summary = []
    for group in ("classic", "random"):
        for solver, own in rows.items():
            part = [row for row in own if row["set"] == group]
            memory = max(int(row["megabytes"]) for row in part)
            count = f"{sum(map(proved, part))} of {len(part)}"
            summary.append([group, solver, count, f"{mean_seconds(part):.1f} s", f"{memory} MB"])
    print_table(["set", "solver", "proved", "mean time", "peak memory"], summary)
    for same_box in zip(*rows.values(), strict=True):
        if len({(row["status"], float(row["cost"] or 0)) for row in same_box if proved(row)}) > 1:
            print("The solvers disagree on", same_box[0]["box"])
    peers = {name: [row for row in own if row["set"] == "random"] for name, own in rows.items()}
    ours = peers.pop("stprouter", None)
    if not ours or not peers:
        return
    missed = [
        row["box"]
        for row, *others in zip(ours, *peers.values(), strict=True)
        if not proved(row) and any(map(proved, others))
    ]
    print("Random boxes that only a peer proves:", ", ".join(missed) or "none")
    best = min(peers, key=lambda name: mean_seconds(peers[name]))
    hard = [pair for pair in zip(ours, peers[best], strict=True) if seconds(pair[1]) > HARD]
    if hard:
        our_mean, peer_mean = (mean_seconds(part) for part in zip(*hard, strict=True))
        print(f"On the {len(hard)} random boxes that take {best} over {HARD:.0f} s:", end=" ")
        print(f"{our_mean:.1f} s against {peer_mean:.1f} s, a ratio of {peer_mean / our_mean:.1f}")


def plot(rows, limit, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for solver, own in rows.items():
        times = sorted(seconds(row) for row in own if proved(row))
        axes.step([0.1, *times, limit], [0, *range(1, len(times) + 1), len(times)], where="post", label=solver)
    axes.set(xscale="log", xlabel="seconds", ylabel=f"boxes proved, of {len(own)}", xlim=(0.1, limit))
    axes.legend()
    figure.savefig(path, dpi=120)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--time-limit", type=float, default=60)
    arguments.add_argument("--solver", action="append", choices=SOLVERS, help="measure only these")
    arguments.add_argument("--first-seed", type=int, default=FIRST_SEED)
    args = arguments.parse_args()
    table = Table(args.out / "compare.csv", ["set", "box", "solver", "limit"], ["status", "cost"])
    rows = {solver: [] for solver in args.solver or SOLVERS}
    if "stprouter" in rows:
        warm_up()
    with tempfile.TemporaryDirectory() as folder:
        for group, name, path, options in cases(folder, args.first_seed):
            for solver, own in rows.items():
                key = (group, name, solver, args.time_limit)
                own.append(table.row(key, run_solver, solver, path, options, args.time_limit))
    report(rows)
    plot(rows, args.time_limit, args.out / "compare.png")


if __name__ == "__main__":
    main()
