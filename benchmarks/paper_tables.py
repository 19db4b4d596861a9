"""Reproduce Tables 2 and 3 of Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms".

    python -m benchmarks.paper_tables [--only BOX ...] [--time-limit SECONDS] [--out FOLDER]

Each box gets `stprouter bound --no-lagrangian` with each of the paper's three choices of inequalities. The paper's
figures are printed in parentheses. Its fourth box, the terminal intensive switchbox, is not available to us.
"""

import csv
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.boxes import classic
from benchmarks.harness import Measurement, argument_parser, bound, warm_up
from benchmarks.tables import ResultTable, Row, print_table

ALL_CLASSES = "cut,partition,alternating_cycle"


class Published(NamedTuple):
    """One entry of Table 3."""

    lower_bound: int
    cost: int | None  # of the best routing, if the paper's heuristic found one
    minutes: int | None  # on a Sun Sparc SS20-502; our copy of the paper lacks the times for Steiner cuts


TABLE_3 = {
    "pedagogical": {
        "cut": Published(318, None, None),
        "cut,partition": Published(331, 340, 143),
        ALL_CLASSES: Published(331, 340, 159),
    },
    "difficult": {
        "cut": Published(441, 465, None),
        "cut,partition": Published(464, 464, 1077),
        ALL_CLASSES: Published(464, 464, 983),
    },
    "dense": {
        "cut": Published(433, None, None),
        "cut,partition": Published(438, None, 581),
        ALL_CLASSES: Published(438, None, 347),
    },
}
# The numbers of Steiner partition inequalities, of which Steiner cuts are a special case, and of alternating cycles.
TABLE_2 = {"pedagogical": (277, 176), "difficult": (5328, 929), "dense": (3416, 44)}
COLUMNS = ["lower_bound", "value", "converged", "cost", "reached_after", "partitions", "alternating_cycles"]


def measure(name: str, classes: str, time_limit: float) -> Measurement:
    """Measure one bound. Its log gives the best routing, and the time at which the paper's bound was reached."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        result = bound(classic(name), "--no-lagrangian", "--cuts", classes, "--log", path, time_limit=time_limit)
        log = list(csv.DictReader(path.read_text().splitlines()))
    goal = TABLE_3[name][classes].lower_bound
    cuts = result["statistics"]["cuts"]
    return result | {
        "cost": log[-1]["cost"],
        "reached_after": next((row["seconds"] for row in log if float(row["lower_bound"]) >= goal), None),
        "partitions": cuts["cut"] + cuts["partition"],
        "alternating_cycles": cuts.get("alternating_cycle", 0),
    }


def table_3_line(row: Row) -> list[str]:
    published = TABLE_3[row["box"]][row["classes"]]
    reached_after = f"{float(row['reached_after']):.0f} s" if row["reached_after"] else "never"
    ending = "converged" if row["converged"] == "True" else "stopped"
    minutes = f" ({published.minutes} min)" if published.minutes else ""
    return [
        row["box"],
        f"`{row['classes']}`",
        f"{row['lower_bound']} ({published.lower_bound})",
        f"{row['cost'] or 'none'} ({published.cost or 'none'})",
        reached_after,
        f"{ending} at {float(row['wall']):.0f} s{minutes}",
        row["megabytes"],
    ]


def table_2_line(row: Row) -> list[str]:
    partitions, cycles = TABLE_2[row["box"]]
    return [row["box"], f"{row['partitions']} ({partitions})", f"{row['alternating_cycles']} ({cycles})"]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLE_3, default=list(TABLE_3), metavar="BOX")
    parser.add_argument("--time-limit", type=float, default=300, metavar="SECONDS", help="for each run (default: 300)")
    args = parser.parse_args()
    table = ResultTable(args.out / "paper_tables.csv", ["box", "classes"], COLUMNS)
    warm_up()
    rows = []
    for name in args.only:
        for classes in TABLE_3[name]:
            rows.append(table.get_or_measure((name, classes), measure, name, classes, args.time_limit))

    header = ["box", "classes", "lower bound", "best routing", "the paper's bound after", "end", "MB"]
    print_table(header, map(table_3_line, rows))
    final_rows = [row for row in rows if row["classes"] == ALL_CLASSES]
    print_table(["box", "Steiner cuts and partitions", "alternating cycles"], map(table_2_line, final_rows))


if __name__ == "__main__":
    main()
