"""Time and memory to the first routing as boxes grow, and how well the time limit holds.

python -m benchmarks.growth [--out FOLDER]
"""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import Table, parser, print_table, solve, warm_up
from stprouter.formats.boxfile import box_text
from stprouter.model.generate import random_box

SIDES = (30, 100, 300)
NETS_PER_SIDE = 0.5
SEED = 9000
FIRST_LIMIT, SHORT_LIMIT = 120, 5


def main():
    table = Table(parser(__doc__).parse_args().out / "growth.csv", ["side", "run"], ["status", "cost", "lower_bound"])
    warm_up()
    firsts, lines = [], []
    with tempfile.TemporaryDirectory() as folder:
        for side in SIDES:
            path, nets = Path(folder) / "box.yaml", round(NETS_PER_SIDE * side)
            path.write_text(box_text(random_box(side, side, nets, SEED)))
            run = partial(solve, path, "--model", "manhattan")
            first = table.row((side, "first routing"), partial(run, "--gap", "1", limit=FIRST_LIMIT))
            short = table.row((side, f"limit {SHORT_LIMIT}"), partial(run, limit=SHORT_LIMIT))
            firsts.append(first)
            ratios = [f"{float(first[key]) / float(firsts[0][key]):.1f}" for key in ("wall", "megabytes")]
            sizes = [f"{(side / SIDES[0]) ** power:.0f}" for power in (3, 2)]
            found = [first[key] for key in ("cost", "lower_bound", "wall", "megabytes")]
            lines.append([side, nets, *found, ratios[0], sizes[0], ratios[1], sizes[1], short["wall"]])
    header = ["side", "nets", "cost", "bound", "s", "MB", "time ratio", "nets x nodes ratio", "memory ratio"]
    print_table([*header, "nodes ratio", f"s at a limit of {SHORT_LIMIT}"], lines)


if __name__ == "__main__":
    main()
