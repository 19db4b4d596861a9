"""Time and memory to the first routing as boxes grow, and how well the time limit holds.

python -m benchmarks.growth [--out FOLDER]

A switchbox has its pins on the rim, so its nets grow with it. A maze has nets of one size, and the same share of pins.
"""

import json
import random
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import Table, middle, parser, print_table, solve, warm_up
from stprouter.formats.boxfile import box_text
from stprouter.model.generate import random_box

SEED = 9000
FIRST_LIMIT, SHORT_LIMIT = 120, 5
REPEATS = 5  # the small sizes differ by less than the noise of one run
CELLS_A_NET, REACH = 100, 10  # of a maze; how far a net's further pins lie from its first


def switchbox(nets):
    return box_text(random_box(2 * nets, 2 * nets, nets, SEED)), ["--model", "manhattan"]


def maze(nets):
    rng, side, free = random.Random(SEED), round((nets * CELLS_A_NET) ** 0.5), set()
    free.update((x, y) for x in range(0, side, 2) for y in range(0, side, 2))  # so that no pin is walled in
    pins = {}
    while len(pins) < nets:
        x, y = (rng.randrange(0, side, 2) for _ in "xy")
        near = {(x + rng.randrange(-REACH, REACH + 1, 2), y + rng.randrange(-REACH, REACH + 1, 2)) for _ in range(2)}
        if (x, y) in free and len(own := sorted({(x, y), *near} & free)) > 1:
            free.difference_update(own)
            pins[f"n{len(pins)}"] = [[*pin, 0] for pin in own]
    return json.dumps({"width": side, "height": side, "layers": "hv,hv", "via_cost": 3, "nets": pins}), []


SERIES = {switchbox: (15, 50, 150), maze: (2, 300, 3_000, 30_000)}  # the smallest maze measures the start-up


def first_routing(run):
    return middle(run("--gap", "1", limit=FIRST_LIMIT) for _ in range(REPEATS))


def main():
    out = parser(__doc__).parse_args().out
    table = Table(out / "growth.csv", ["kind", "nets", "run"], ["status", "cost", "lower_bound"])
    warm_up()
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for make, counts in SERIES.items():
            firsts = []
            for nets in counts:
                (text, options), path = make(nets), Path(folder) / "box.yaml"
                path.write_text(text)
                run, key = partial(solve, path, *options), (make.__name__, nets)
                firsts.append(table.row((*key, "first routing"), first_routing, run))
                short = table.row((*key, f"limit {SHORT_LIMIT}"), partial(run, limit=SHORT_LIMIT))
                found = [firsts[-1][name] for name in ("cost", "lower_bound", "wall", "megabytes")]
                lines.append([*key, *found, *(_growth(firsts, name) for name in ("wall", "megabytes")), short["wall"]])
    header = ["kind", "nets", "cost", "bound", "s", "MB", "x the time above start-up", "x the memory above start-up"]
    print_table([*header, f"s at a limit of {SHORT_LIMIT}"], lines)


def _growth(rows, name):
    """From the size before."""
    if len(rows) < 3:
        return ""
    base, before, last = (float(row[name]) for row in (rows[0], *rows[-2:]))
    return f"{(last - base) / max(before - base, 0.01):.1f}"


if __name__ == "__main__":
    main()
