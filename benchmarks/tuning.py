"""Each peer under each of its settings, on boxes that the comparison doesn't use.

python -m benchmarks.tuning [--out FOLDER]
"""

import tempfile

from benchmarks.boxes import random_file
from benchmarks.harness import Table, mean_seconds, parser, print_table, proved, run_solver
from benchmarks.peers import SETTINGS

BOXES = [(9, 9, ""), (11, 11, ""), (12, 10, "--layers h,v"), (14, 10, "--layers h,v"), (6, 5, "--layers hv,hv")]
FIRST_SEED, LIMIT = 100, 30


def main():
    table = Table(
        parser(__doc__).parse_args().out / "tuning.csv", ["box", "peer", "setting", "limit"], ["status", "cost"]
    )
    rows = {(peer, setting): [] for peer, settings in SETTINGS.items() for setting in settings}
    with tempfile.TemporaryDirectory() as folder:
        for seed, (side, nets, options) in enumerate(BOXES, FIRST_SEED):
            path = random_file(side, nets, seed, folder)
            for (peer, setting), own in rows.items():
                key, given = (
                    (f"{path.stem} {options}".strip(), peer, setting, LIMIT),
                    [*options.split(), "--setting", setting],
                )
                own.append(table.row(key, run_solver, peer, path, given, LIMIT))
    lines = [[*key, sum(map(proved, own)), f"{mean_seconds(own):.1f} s"] for key, own in rows.items()]
    print_table(["peer", "setting", f"proved, of {len(BOXES)}", "mean time"], lines)


if __name__ == "__main__":
    main()
