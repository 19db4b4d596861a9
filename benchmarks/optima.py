"""Solve boxes whose optima are known, and count how many of those optima are proved.

    python -m benchmarks.optima BOXES [--out FOLDER]

Each box is solved with the default method. A box that needs no model options is also solved by branch-and-cut alone.
"""

import re
from collections import defaultdict
from pathlib import Path

from benchmarks.boxes import BOXES_HELP, read_known_optima
from benchmarks.harness import argument_parser, solve, warm_up
from benchmarks.tables import ResultTable, Row, print_table, wall_seconds

TIME_LIMIT = 120  # seconds


def proves_optimum(row: Row, optimum: str) -> bool:
    """Return whether the run proved the known answer, which is a cost or `infeasible`."""
    if optimum == "infeasible":
        return row["status"] == "infeasible"
    return row["status"] == "optimal" and float(row["cost"]) == float(optimum)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("boxes", type=Path, metavar="BOXES", help=BOXES_HELP)
    args = parser.parse_args()
    table = ResultTable(args.out / "optima.csv", ["box", "options", "method"], ["status", "cost", "lower_bound"])
    warm_up()

    runs_by_group = defaultdict(list)
    for box in read_known_optima(args.boxes):
        family = re.sub(r"-\d+$", "-*", box.path.stem)  # Numbered boxes, such as gap-1 and gap-2, share a line.
        title = f"{family} {box.options}".strip()
        methods = ["auto"] if box.options else ["auto", "branch-and-cut"]
        for method in methods:
            key = (box.path.stem, box.options, method)
            options = [*box.options.split(), "--method", method]
            row = table.get_or_measure(key, solve, box.path, *options, time_limit=TIME_LIMIT)
            runs_by_group[title, method].append((row, box.optimum))

    lines = []
    for (title, method), runs in runs_by_group.items():
        proved = sum(proves_optimum(row, optimum) for row, optimum in runs)
        slowest = max(wall_seconds(row) for row, _ in runs)
        lines.append([title, method, f"{proved} of {len(runs)}", slowest])
    print_table(["boxes", "method", "known answer proved", "slowest, s"], lines)


if __name__ == "__main__":
    main()
