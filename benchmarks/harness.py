"""Running one command at a time, and keeping its row so that a run can be resumed."""

import argparse
import contextlib
import csv
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import psutil

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "benchmarks" / "results"
CLASSICS = ["pedagogical", "difficult", "more-difficult", "modified-dense", "dense"]
STPROUTER = [sys.executable, "-m", "stprouter"]
GRACE = 3  # seconds past its limit after which a command is killed
SHIFT = 1.0  # seconds, in the shifted geometric mean
PROVED = ("optimal", "infeasible")


def parser(description):
    """The arguments that every benchmark takes."""
    found = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    found.add_argument("--out", type=Path, default=RESULTS, help="where rows are kept; empty it to measure anew")
    return found


def classic(name):
    return ROOT / "instances" / f"{name}.yaml"


def measure(command, limit, root=ROOT):
    """Run a command that takes a time limit and prints JSON. Returns that, with what `timed` measures."""
    text, figures = timed([*command, "--time-limit", limit], limit, root)
    return (json.loads(text) if text.rstrip().endswith("}") else {"status": "unknown"}) | figures


def timed(command, limit, root=ROOT):
    """What a command prints, and its wall time and the peak memory of all its processes."""
    with tempfile.TemporaryDirectory() as scratch, open(Path(scratch) / "out", "w+") as out:
        start = time.monotonic()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=out,
            stderr=subprocess.DEVNULL,
            cwd=root,
            env=os.environ | {"TMPDIR": scratch},
            start_new_session=True,
        )
        peak, watched = 0, psutil.Process(process.pid)
        try:
            while process.poll() is None and time.monotonic() - start < limit + GRACE:
                with contextlib.suppress(psutil.Error, subprocess.TimeoutExpired):
                    peak = max(peak, sum(p.memory_info().rss for p in [watched, *watched.children(True)]))
                    process.wait(0.05)
            wall = time.monotonic() - start
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        out.seek(0)
        return out.read(), {"wall": round(wall, 2), "megabytes": round(peak / 2**20)}


def middle(runs):
    runs = sorted(runs, key=lambda run: run["wall"])
    return runs[len(runs) // 2]


def run_solver(solver, box, options, limit):
    """Solve with stprouter, or with the flow model in a peer."""
    if solver == "stprouter":
        return measure([*STPROUTER, "solve", box, "--json", *options], limit)
    return measure([sys.executable, "-m", "benchmarks.peers", box, "--peer", solver, *options], limit)


def warm_up(root=ROOT):
    """Fill the kernel cache of a checkout."""
    for box in (classic("dense"), classic("first"), ROOT / "instances" / "channel.ch"):
        measure([*STPROUTER, "solve", box, "--json"], 60, root)
    for relaxation in ("cut", "joint"):
        measure([*STPROUTER, "bound", classic("first"), "--json", "--relaxation", relaxation], 60, root)


class Table:
    """A CSV file of measurements. A row that is already there is not measured again."""

    def __init__(self, path, keys, values):
        self.path, self.keys, self.columns = Path(path), keys, [*keys, *values, "wall", "megabytes"]
        self.rows = []
        if self.path.exists():
            with self.path.open(newline="") as file:
                self.rows = list(csv.DictReader(file))

    def row(self, key, run, *arguments):
        """The row with this key, as text, calling `run` to measure it if it is missing."""
        named = dict(zip(self.keys, map(str, key), strict=True))
        for row in self.rows:
            if named.items() <= row.items():
                return row
        answer = run(*arguments) | named
        row = {column: "" if answer.get(column) is None else str(answer[column]) for column in self.columns}
        self.rows.append(row)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", newline="") as file:
            writer = csv.DictWriter(file, self.columns, lineterminator="\n")
            if not file.tell():
                writer.writeheader()
            writer.writerow(row)
        print(*row.values(), file=sys.stderr, flush=True)
        return row


def proved(row):
    return row["status"] in PROVED and float(row["wall"]) <= float(row["limit"])


def seconds(row):
    """A box that was not proved counts as the limit."""
    return float(row["wall"]) if proved(row) else float(row["limit"])


def mean_seconds(rows):
    return geometric_mean([seconds(row) + SHIFT for row in rows]) - SHIFT


def print_table(header, rows):
    """Print rows as Markdown."""
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def solve(box, *options, limit=60):
    return run_solver("stprouter", box, options, limit)


def bound(box, *options, limit=60):
    return measure([*STPROUTER, "bound", box, "--json", *options], limit)
