"""Measure global routing, with one row for each file.

    python -m benchmarks.global_routing FILE... [--time-limit 60] [--evaluator eval2008.pl] [--peer COMMAND]

`first` is the wall time of a whole command that stops at its first routing without overflow, and writes it. `peer` is
the wall time of the peer's command, in which {input} and {output} stand for the two files. `evaluator` has the total
overflow, the largest overflow and the length, as the script of the ISPD contest reports them for our routing.
"""

import argparse
import json
import shlex
import subprocess
import tempfile
from pathlib import Path

import stprouter
from benchmarks.harness import DEFAULT_TIME_LIMIT, INSTANCES, STPROUTER, Measurement, run_and_time
from stprouter.model.tiles import ISPD

PEER_TIME_LIMIT = 600  # seconds


def measure_file(path: Path, arguments: argparse.Namespace, folder: Path) -> Measurement:
    """Solve and check one file, and return the figures of its row."""
    time_limit = arguments.time_limit
    result_file = folder / "result.json"
    route_file = folder / "result.route"
    solve = [*STPROUTER, "solve", path, "--quiet", "--time-limit", time_limit]
    _, solving = run_and_time([*solve, "-o", result_file], time_limit)
    verdict, checking = run_and_time([*STPROUTER, "check", result_file, "--json"], time_limit)
    result = stprouter.load_result(result_file)
    row = {"status": result.status, "cost": result.cost, "lower_bound": result.lower_bound, "gap": result.gap}
    if result.overflow:
        row["overflow"] = {key: value for key, value in result.overflow.items() if key != "nets"}
    row |= {"solve": solving, "check": checking, "check_passed": json.loads(verdict)["ok"]}

    if arguments.evaluator and result.box.tiles.route_format == ISPD:
        stprouter.save(result, route_file)
        command = ["perl", arguments.evaluator, path, route_file]
        row["evaluator"] = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-3:]
    if arguments.peer and result.routed:
        row["first"] = run_and_time([*solve, "--gap", 1, "-o", route_file], time_limit)[1]["wall"]
        command = [word.format(input=path, output=folder / "peer.route") for word in shlex.split(arguments.peer)]
        row["peer"] = run_and_time(command, PEER_TIME_LIMIT)[1]["wall"]
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE")
    parser.add_argument("--time-limit", type=float, default=DEFAULT_TIME_LIMIT)
    parser.add_argument("--evaluator", type=Path, help="This is the contest's script eval2008.pl.")
    parser.add_argument("--peer", metavar="COMMAND", help="This command runs another router.")
    arguments = parser.parse_args()
    stprouter.solve(INSTANCES / "global.txt", gap=0.01, time_limit=None)  # This compiles the kernels.
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as folder:
            print(path.name, json.dumps(measure_file(path.resolve(), arguments, Path(folder))), flush=True)


if __name__ == "__main__":
    main()
