"""Solve the Steiner tree packing instances of QOBLIB, and compare the costs with their reference costs.

    python -m benchmarks.qoblib INSTANCES REFERENCE.csv [--time-limit 60] [--out FOLDER]

REFERENCE.csv has the columns instance, cost and kind. The kind says where the cost comes from:

  optimal     The library lists it as optimal.
  best-known  The library lists it as the best that is known.
  shipped     It is the cost of the solution that comes with the instance.
"""

import csv
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.boxes import QOBLIB_HELP
from benchmarks.harness import DEFAULT_TIME_LIMIT, argument_parser, solve, warm_up
from benchmarks.tables import ResultTable, Row, print_table


@dataclass(frozen=True)
class Run:
    """Our result on one instance, together with its reference."""

    row: Row
    reference_cost: str  # as it is written in REFERENCE.csv
    reference_kind: str

    @property
    def is_routed(self) -> bool:
        return bool(self.row["cost"])

    @property
    def is_optimal(self) -> bool:
        return self.row["status"] == "optimal"

    @property
    def excess(self) -> float:
        """The cost of our routing minus the reference cost. The instance must be routed."""
        return float(self.row["cost"]) - float(self.reference_cost)


def print_summary(runs: list[Run]) -> None:
    """Print one line of figures for all instances. An instance without a routing counts with a gap of 100 %."""
    routed = [run for run in runs if run.is_routed]
    listed_optima = [run for run in runs if run.reference_kind == "optimal"]
    shipped = [run for run in runs if run.reference_kind == "shipped"]
    gaps = [float(run.row["gap"] or 1) for run in runs]
    figures = {
        "routed": f"{len(routed)} of {len(runs)}",
        "proved optimal": sum(run.is_optimal for run in runs),
        "listed optima proved": f"{sum(run.is_optimal for run in listed_optima)} of {len(listed_optima)}",
        "above the reference": sum(run.excess > 0 for run in routed),
        "shipped costs beaten": f"{sum(run.is_routed and run.excess < 0 for run in shipped)} of {len(shipped)}",
        "median gap": f"{median(gaps):.2%}",
        "largest gap": f"{max(gaps):.2%}",
        "peak memory": f"{max(int(run.row['megabytes']) for run in runs)} MB",
    }
    print_table(list(figures), [figures.values()])


def print_best_known(runs: list[Run]) -> None:
    """Print a line for each routed instance whose optimum the library doesn't know."""
    lines = []
    for run in runs:
        if run.is_routed and run.reference_kind == "best-known":
            row = run.row
            lines.append([row["instance"], run.reference_cost, row["cost"], row["lower_bound"], row["wall"]])
    print_table(["instance", "best known", "cost", "lower bound", "s"], lines)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("instances", type=Path, metavar="INSTANCES", help=QOBLIB_HELP)
    parser.add_argument("reference", type=Path, metavar="REFERENCE.csv", help="This file lists the instances to solve.")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="This is the time limit for each instance (default: %(default)s).",
    )
    args = parser.parse_args()
    table = ResultTable(args.out / "qoblib.csv", ["instance", "limit"], ["status", "cost", "lower_bound", "gap"])
    warm_up()
    with args.reference.open() as file:
        references = list(csv.DictReader(file))
    runs = []
    for reference in references:
        name = reference["instance"]
        path = args.instances.resolve() / name
        row = table.get_or_measure((name, args.time_limit), solve, path, time_limit=args.time_limit)
        runs.append(Run(row, reference["cost"], reference["kind"]))
    print_summary(runs)
    print_best_known(runs)


if __name__ == "__main__":
    main()
