"""Compare the checkout with an earlier commit.

    python -m benchmarks.against COMMIT [--boxes BOXES] [--qoblib INSTANCES] [--repeats 3] [--out FOLDER]

The two versions take turns on each box, so that the machine's noise affects both alike. A box that both prove is
solved several times, and counts with the median time of each. Any other box is solved once, and counts with its cost
and its lower bound.

The earlier commit is only run as a command, so its packages may be laid out in any way.
"""

import argparse
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from benchmarks.boxes import BOXES_HELP, QOBLIB_HELP, qoblib_instances, read_known_optima
from benchmarks.harness import DEFAULT_TIME_LIMIT, ROOT, STPROUTER, argument_parser, measure, warm_up
from benchmarks.tables import ResultTable, Row, is_proved, print_table, wall_seconds

HEADER = ["set", "boxes", "proved", "time of those", "mean ratio", "cost lower / higher", "bound lower / higher"]


@dataclass(frozen=True)
class Case:
    """One instance that both versions solve."""

    set_name: str  # the line of the summary that it counts in
    path: Path
    options: str  # as they are typed on the command line
    time_limit: float


@dataclass(frozen=True)
class Comparison:
    """The median run of each version on one case."""

    earlier: Row
    current: Row


def list_cases(boxes: Path | None, qoblib: Path | None, qoblib_time_limit: float) -> Iterator[Case]:
    """Yield the boxes with known optima, then the large boxes, and then the QOBLIB instances."""
    if boxes:
        for known in read_known_optima(boxes):
            yield Case(Path(known.name).parts[0], known.path, known.options, DEFAULT_TIME_LIMIT)
        for path in sorted(boxes.resolve().glob("large/*.yaml")):
            yield Case("large", path, "--model manhattan", DEFAULT_TIME_LIMIT)
    if qoblib:
        for path in qoblib_instances(qoblib):
            yield Case("qoblib", path, "", qoblib_time_limit)


def extract_commit(commit: str, folder: Path) -> None:
    """Write the files of a commit into a folder."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)


def compare_on(case: Case, commit: str, commit_folder: Path, repeats: int, table: ResultTable) -> Comparison:
    """Solve a case with the two versions in turn, and return the median run of each."""
    command = [*STPROUTER, "solve", case.path, "--json", *case.options.split()]

    def run(version: str, folder: Path, repeat: int) -> Row:
        key = (case.path.stem, case.options, version, repeat)
        return table.get_or_measure(key, measure, command, case.time_limit, folder)

    earlier_runs = [run(commit, commit_folder, 0)]
    current_runs = [run("checkout", ROOT, 0)]
    if is_proved(earlier_runs[0]) and is_proved(current_runs[0]):
        for repeat in range(1, repeats):
            earlier_runs.append(run(commit, commit_folder, repeat))
            current_runs.append(run("checkout", ROOT, repeat))
    return Comparison(median_row(earlier_runs), median_row(current_runs))


def median_row(runs: list[Row]) -> Row:
    """Return the run with the median wall time."""
    return sorted(runs, key=wall_seconds)[len(runs) // 2]


def count_changes(comparisons: list[Comparison], column: str, missing: float) -> str:
    """Return, as `lower / higher`, on how many cases a column fell and rose. An empty value counts as `missing`."""
    lower = 0
    higher = 0
    for comparison in comparisons:
        earlier = float(comparison.earlier[column] or missing)
        current = float(comparison.current[column] or missing)
        if current < earlier:
            lower += 1
        elif current > earlier:
            higher += 1
    return f"{lower} / {higher}"


def summary_line(set_name: str, comparisons: list[Comparison]) -> list[object]:
    """Return the line of the summary for one set. Its times cover only the cases that both versions prove."""
    earlier_proofs = sum(is_proved(pair.earlier) for pair in comparisons)
    current_proofs = sum(is_proved(pair.current) for pair in comparisons)
    proved_by_both = [pair for pair in comparisons if is_proved(pair.earlier) and is_proved(pair.current)]
    earlier_seconds = sum(wall_seconds(pair.earlier) for pair in proved_by_both)
    current_seconds = sum(wall_seconds(pair.current) for pair in proved_by_both)
    ratios = [wall_seconds(pair.current) / wall_seconds(pair.earlier) for pair in proved_by_both]
    mean_ratio = geometric_mean(ratios) if ratios else 1
    return [
        set_name,
        len(comparisons),
        f"{earlier_proofs} → {current_proofs}",
        f"{earlier_seconds:.1f} s → {current_seconds:.1f} s",
        f"{mean_ratio:.2f}",
        count_changes(comparisons, "cost", missing=float("inf")),
        count_changes(comparisons, "lower_bound", missing=0),
    ]


def parse_arguments() -> argparse.Namespace:
    parser = argument_parser(__doc__)
    parser.add_argument("commit", metavar="COMMIT", help="The checkout is compared with this git commit.")
    parser.add_argument(
        "--boxes", type=Path, help=f"{BOXES_HELP} The boxes in its subfolder large/ are solved with layers h,v."
    )
    parser.add_argument("--qoblib", type=Path, metavar="INSTANCES", help=QOBLIB_HELP)
    parser.add_argument(
        "--qoblib-limit",
        type=float,
        default=10,
        metavar="SECONDS",
        help="This is the time limit for each QOBLIB instance (default: %(default)s).",
    )
    parser.add_argument(
        "--repeats",
        type=int,
        default=3,
        metavar="N",
        help="A box that both versions prove is solved this many times (default: %(default)s).",
    )
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    table = ResultTable(
        args.out / "against.csv", ["box", "options", "code", "repeat"], ["status", "cost", "lower_bound"]
    )
    comparisons_by_set = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        commit_folder = Path(scratch)
        extract_commit(args.commit, commit_folder)
        warm_up(commit_folder)
        warm_up(ROOT)
        for case in list_cases(args.boxes, args.qoblib, args.qoblib_limit):
            comparison = compare_on(case, args.commit, commit_folder, args.repeats, table)
            comparisons_by_set[case.set_name].append(comparison)
    print_table(HEADER, [summary_line(name, comparisons) for name, comparisons in comparisons_by_set.items()])


if __name__ == "__main__":
    main()
