"""The five knock-knee classics against the flow model in HiGHS, capped at 300 s a box.

python -m benchmarks.classics [--out FOLDER] [--solver NAME ...]
"""

from benchmarks.harness import CLASSICS, Table, classic, parser, print_table, run_solver, warm_up

LIMITS = {"highs": 300, "stprouter": 60}


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--solver", action="append", choices=LIMITS, help="measure only these")
    args = arguments.parse_args()
    table = Table(args.out / "classics.csv", ["box", "solver"], ["status", "cost"])
    solvers = args.solver or list(LIMITS)
    if "stprouter" in solvers:
        warm_up()
    lines, total = [], dict.fromkeys(solvers, 0.0)
    for name in CLASSICS:
        for solver in solvers:
            row = table.row((name, solver), run_solver, solver, classic(name), [], LIMITS[solver])
            total[solver] += min(float(row["wall"]), LIMITS[solver])
            lines.append(row.values())
    print_table(table.columns, lines)
    if len(total) == len(LIMITS):
        print(f"Together {total['stprouter']:.1f} s against {total['highs']:.0f} s,", end=" ")
        print(f"a ratio of {total['highs'] / total['stprouter']:.0f}")


if __name__ == "__main__":
    main()
