"""Solve Steiner tree files with stprouter, with networkx's 2-approximation and with an exact peer, in one run.

    python -m benchmarks.steiner GRAPHS OPTIMA.csv [--peer COMMAND] [--time-limit 60] [--only NAME ...] [--out FOLDER]

GRAPHS is a folder with a file NAME.gr for each row of OPTIMA.csv, which has the columns name, pins and optimum.
The peer follows the rules of the exact tracks of PACE 2018: it reads a graph from standard input, and prints
`VALUE cost` only for a tree that it has proved optimal.

The start-up of a solver is its time on a path of three nodes. The shifted geometric means leave it out.
"""

import csv
import re
import shlex
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

import networkx as nx

import stprouter
from benchmarks.harness import DEFAULT_TIME_LIMIT, Measurement, argument_parser, run_and_time, solve
from benchmarks.tables import SHIFT_SECONDS, ResultTable, Row, capped_seconds, is_proved_in_time, print_table

MAX_SMALL_PINS = 40  # The graphs with up to this many pins are summarised on their own, and the others are listed.
START_UP_RUNS = 5
COMPILE_SECONDS = 300
PATH_GRAPH = "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 1\nE 2 3 1\nEND\nSECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\n"


def measure_solver(solver: str, graph: Path, peer: str, time_limit: float) -> Measurement:
    """Measure `stprouter`, `networkx` or `peer` on one graph."""
    if solver == "stprouter":
        return solve(graph, time_limit=time_limit)
    if solver == "networkx":
        return _measure_networkx(graph)
    output, resources = run_and_time(["sh", "-c", f"{peer} < {shlex.quote(str(graph))}"], time_limit)
    value = re.search(r"(?m)^VALUE (\d+)", output)
    if value is None:
        return {"status": "unknown"} | resources
    return {"status": "optimal", "cost": value[1], "lower_bound": value[1]} | resources


def _measure_networkx(path: Path) -> Measurement:
    """Run Mehlhorn's 2-approximation in this process. Its time doesn't include reading the file."""
    network = stprouter.load(path)
    graph = nx.Graph()
    graph.add_weighted_edges_from((*ends, weight) for ends, weight in network.edges.items())
    started = time.monotonic()
    tree = nx.approximation.steiner_tree(graph, list(network.nets["1"]), method="mehlhorn")
    return {"status": "feasible", "cost": tree.size("weight"), "wall": round(time.monotonic() - started, 2)}


def start_up_seconds(solver: str, peer: str) -> float:
    """Return the median time of a solver on a graph that is no work at all."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "path.gr"
        path.write_text(PATH_GRAPH)
        return median(measure_solver(solver, path, peer, COMPILE_SECONDS)["wall"] for _ in range(START_UP_RUNS))


def _percent_above(value: str, optimum: float) -> str:
    return f"{float(value) / optimum - 1:.2%}" if value else "none"


def print_summary(rows: dict[str, list[Row]], optima: dict[str, float], start_up: dict[str, float]) -> None:
    """Print a line for each solver. A graph that is not proved counts with the time limit."""
    lines = []
    for solver, runs in rows.items():
        seconds = [max(0.0, capped_seconds(row) - start_up[solver]) for row in runs]
        if solver == "networkx":
            seconds = [float(row["wall"]) for row in runs]
        mean = geometric_mean([spent + SHIFT_SECONDS for spent in seconds]) - SHIFT_SECONDS
        excess = max((float(row["cost"]) / optima[row["graph"]] - 1 for row in runs if row["cost"]), default=0)
        proved = f"{sum(map(is_proved_in_time, runs))} of {len(runs)}"
        times = [f"{figure:.2f} s" for figure in (start_up[solver], median(seconds), mean)]
        lines.append([solver, proved, *times, f"{excess:.2%}"])
    print_table(["solver", "proved", "start-up", "median", "shifted geometric mean", "worst tree"], lines)


def print_graphs(rows: list[Row], optima: dict[str, float]) -> None:
    """Print a line for each run, with its cost and its bound relative to the optimum."""
    lines = []
    for row in rows:
        distances = [_percent_above(row[key], optima[row["graph"]]) for key in ("cost", "lower_bound")]
        lines.append([row["graph"], row["solver"], row["status"], *distances, row["wall"], row["megabytes"]])
    print_table(["graph", "solver", "status", "cost", "lower bound", "s", "MB"], lines)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("graphs", type=Path, metavar="GRAPHS", help="This folder holds the graphs.")
    parser.add_argument("optima", type=Path, metavar="OPTIMA.csv", help="This file lists the graphs to solve.")
    parser.add_argument("--peer", metavar="COMMAND", help="This shell command runs an exact solver for comparison.")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="Solve only these graphs.")
    parser.add_argument("--time-limit", type=float, default=DEFAULT_TIME_LIMIT, metavar="SECONDS")
    args = parser.parse_args()
    with args.optima.open() as file:
        references = [row for row in csv.DictReader(file) if not args.only or row["name"] in args.only]
    optima = {row["name"]: float(row["optimum"]) for row in references}
    small = {row["name"] for row in references if int(row["pins"]) <= MAX_SMALL_PINS}
    paths = {name: args.graphs.resolve() / f"{name}.gr" for name in optima}

    # Only a hard graph needs all kernels. This one has many pins, but not too many for any of the methods.
    hard_graphs = [row["name"] for row in references if row["name"] not in small] or list(optima)
    solve(paths[hard_graphs[len(hard_graphs) // 2]], time_limit=args.time_limit)
    solvers = ["stprouter", "networkx", "peer"] if args.peer else ["stprouter", "networkx"]
    start_up = {solver: start_up_seconds(solver, args.peer) for solver in solvers}
    table = ResultTable(args.out / "steiner.csv", ["graph", "solver", "limit"], ["status", "cost", "lower_bound"])
    rows: dict[str, list[Row]] = {solver: [] for solver in solvers}
    for name, path in paths.items():
        for solver in solvers:
            key = (name, solver, args.time_limit)
            rows[solver].append(table.get_or_measure(key, measure_solver, solver, path, args.peer, args.time_limit))

    print_summary(rows, optima, start_up)
    if small:
        print(f"The graphs with up to {MAX_SMALL_PINS} pins:\n")
        print_summary(
            {solver: [row for row in rows[solver] if row["graph"] in small] for solver in solvers}, optima, start_up
        )
    print_graphs(
        [row for runs in zip(*rows.values(), strict=True) for row in runs if row["graph"] not in small], optima
    )


if __name__ == "__main__":
    main()
