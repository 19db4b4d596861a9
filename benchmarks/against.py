"""The checkout against an earlier commit, box by box in turn, so that the machine's noise hits both alike.

python -m benchmarks.against COMMIT [--boxes BOXES] [--qoblib INSTANCES] [--repeats 3] [--out FOLDER]

BOXES has optima.csv, and perhaps large/ with boxes for `--model manhattan`. A box that is proved counts with the best
of its times; one that isn't runs once, and counts with its cost and bound.
"""

import csv
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean

from benchmarks.harness import PROVED, ROOT, STPROUTER, Table, measure, parser, print_table, warm_up


def cases(args):
    """(set, path, options, limit)"""
    if args.boxes:
        with (args.boxes / "optima.csv").open() as file:
            for case in csv.DictReader(file):
                yield Path(case["box"]).parts[0], args.boxes / case["box"], case["options"], 60
        for path in sorted(args.boxes.glob("large/*.yaml")):
            yield "large", path, "--model manhattan", 60
    if args.qoblib:
        for path in sorted(args.qoblib.glob("*/arcs.dat")):
            yield "qoblib", path.parent, "", args.qoblib_limit


def summary(name, pairs):
    """One line for the (before, now) rows of a set."""
    proved = [(old, new) for old, new in pairs if old["status"] in PROVED and new["status"] in PROVED]
    before, now = (sum(float(pair[side]["wall"]) for pair in proved) for side in (0, 1))
    ratio = geometric_mean([float(new["wall"]) / float(old["wall"]) for old, new in proved] or [1])
    counts = [sum(pair[side]["status"] in PROVED for pair in pairs) for side in (0, 1)]
    costs = [float(new["cost"] or "inf") - float(old["cost"] or "inf") for old, new in pairs]
    bounds = [float(new["lower_bound"] or 0) - float(old["lower_bound"] or 0) for old, new in pairs]
    moved = [f"{sum(step < 0 for step in steps)} / {sum(step > 0 for step in steps)}" for steps in (costs, bounds)]
    return [name, len(pairs), "{} → {}".format(*counts), f"{before:.1f} s → {now:.1f} s", f"{ratio:.2f}", *moved]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("commit")
    arguments.add_argument("--boxes", type=Path)
    arguments.add_argument("--qoblib", type=Path)
    arguments.add_argument("--qoblib-limit", type=float, default=10)
    arguments.add_argument("--repeats", type=int, default=3)
    args = arguments.parse_args()
    table = Table(args.out / "against.csv", ["box", "options", "code", "repeat"], ["status", "cost", "lower_bound"])
    sets = {}
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.run(["git", "archive", args.commit], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive.stdout, check=True)
        roots = {args.commit: earlier, "checkout": ROOT}
        for root in roots.values():
            warm_up(root)
        for name, path, options, limit in cases(args):
            command, runs = [*STPROUTER, "solve", path.resolve(), "--json", *options.split()], []
            while not runs or (len(runs) < args.repeats and all(row["status"] in PROVED for row in runs[0])):
                keys = {code: (path.stem, options, code, len(runs)) for code in roots}
                runs.append([table.row(keys[code], measure, command, limit, root) for code, root in roots.items()])
            best = [min(rows, key=lambda row: float(row["wall"])) for rows in zip(*runs, strict=True)]
            sets.setdefault(name, []).append(best)
    header = ["set", "boxes", "proved", "time of those", "mean ratio", "cost lower / higher", "bound lower / higher"]
    print_table(header, [summary(name, pairs) for name, pairs in sets.items()])


if __name__ == "__main__":
    main()
