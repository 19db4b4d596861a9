"""Layers that run both ways, and dear vias: three classics, and random boxes of up to 6 x 6.

python -m benchmarks.crossed [--proof-limit 1800] [--out FOLDER]

A classic that 60 s don't prove runs again, up to the proof limit.
"""

import tempfile
from functools import partial
from itertools import product

from benchmarks.boxes import CROSSED, crossed_classic, random_file
from benchmarks.harness import PROVED, Table, classic, parser, print_table, solve, warm_up

TINY = [(4, 4), (4, 6), (5, 5), (5, 7), (6, 5), (6, 6), (6, 7), (6, 8), (6, 9), (6, 10)]  # the side, and the nets
FIRST_SEED, SEEDS, VIA_COSTS, AIM = 9000, 3, (0, 1, 20, 1000), 5


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--proof-limit", type=int, default=1800)
    args = arguments.parse_args()
    table = Table(args.out / "crossed.csv", ["box", "options", "limit"], ["status", "cost", "lower_bound"])

    def run(path, options, limit=60):
        return table.row((path.stem, options, limit), partial(solve, path, *options.split(), limit=limit))

    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        shapes = enumerate(product(TINY, range(SEEDS)), FIRST_SEED)
        tiny, lines = [random_file(*shape, seed, folder) for seed, (shape, _) in shapes], []
        for cost in VIA_COSTS:
            rows = [run(path, f"--layers hv,hv --via-cost {cost}") for path in tiny]
            times = [float(row["wall"]) for row in rows if row["status"] in PROVED]
            lines.append([cost, len(rows), sum(time <= AIM for time in times), len(times), max(times)])
        print_table(["via cost", "boxes", f"settled within {AIM} s", "within 60 s", "slowest, s"], lines)
        cases = [(crossed_classic(name, folder), "") for name in CROSSED]
        cases += [(classic("more-difficult"), f"--layers h,v --via-cost {cost}") for cost in (1, 1000)]
        rows = [run(*case) for case in cases]
        longer = [case for case, row in zip(cases, rows, strict=True) if row["status"] not in PROVED]
        rows += [run(*case, args.proof_limit) for case in longer]
    print_table(table.columns, [row.values() for row in rows])


if __name__ == "__main__":
    main()
