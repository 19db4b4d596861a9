"""Measure each general-purpose solver under each of its settings in peers.py.

    python -m benchmarks.tuning [--out FOLDER]

This shows which setting each solver should get in benchmarks.compare. It uses other boxes than that comparison does.
"""

import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.boxes import write_random_box
from benchmarks.harness import argument_parser, solve_with
from benchmarks.peers import SETTINGS
from benchmarks.tables import ResultTable, is_proved_in_time, print_table, shifted_geometric_mean

# Each entry is the side length, the number of nets and the model options of a random box.
BOXES = [(9, 9, ""), (11, 11, ""), (12, 10, "--layers h,v"), (14, 10, "--layers h,v"), (6, 5, "--layers hv,hv")]
FIRST_SEED = 100
TIME_LIMIT = 30  # seconds


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    table = ResultTable(args.out / "tuning.csv", ["box", "peer", "setting", "limit"], ["status", "cost"])
    candidates = [(solver, setting) for solver, settings in SETTINGS.items() for setting in settings]

    rows_by_candidate = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for seed, (side, nets, model_options) in enumerate(BOXES, FIRST_SEED):
            path = write_random_box(side, nets, seed, Path(scratch))
            name = f"{path.stem} {model_options}".strip()
            for solver, setting in candidates:
                key = (name, solver, setting, TIME_LIMIT)
                options = [*model_options.split(), "--setting", setting]
                row = table.get_or_measure(key, solve_with, solver, path, options, TIME_LIMIT)
                rows_by_candidate[solver, setting].append(row)

    lines = []
    for (solver, setting), rows in rows_by_candidate.items():
        lines.append([solver, setting, sum(map(is_proved_in_time, rows)), f"{shifted_geometric_mean(rows):.1f} s"])
    print_table(["solver", "setting", f"proved, of {len(BOXES)}", "mean time"], lines)


if __name__ == "__main__":
    main()
