"""Count the boxes whose whole proof `stprouter check` confirms from a certificate.

    python -m benchmarks.proofs BOXES [--out FOLDER]

If a part of the proof rests on the search, the box is solved again with --certify.
"""

import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import stprouter
from benchmarks.boxes import BOXES_HELP, KnownOptimum, read_known_optima
from benchmarks.harness import Measurement, argument_parser, solve, warm_up
from benchmarks.tables import ResultTable, Row, is_proved, print_table

TIME_LIMIT = 120  # seconds


@dataclass(frozen=True)
class Attempts:
    """The runs on one box."""

    first: Row  # the run without --certify
    last: Row  # the run with --certify, or the first run again if that was already confirmed


def solve_and_check(path: Path, options: str) -> Measurement:
    """Solve a box and check its result.

    The measurement also has the `kind` of the certificate, whether the whole proof was `confirmed`, and the seconds
    that the `check` took.
    """
    with tempfile.TemporaryDirectory() as scratch:
        result_file = Path(scratch) / "result.json"
        result = solve(path, *options.split(), "-o", result_file, time_limit=TIME_LIMIT)
        start = time.monotonic()
        verdict = stprouter.check(result_file)
        check_seconds = time.monotonic() - start
    # The claim about the most nets that fit together is not part of a proof of infeasibility.
    unconfirmed = [claim for claim in verdict.unconfirmed if "fit together" not in claim]
    certificate = result.get("certificate") or {}
    return result | {
        "kind": certificate.get("kind"),
        "confirmed": is_proved(result) and verdict.ok and not unconfirmed,
        "check": round(check_seconds, 2),
    }


def is_confirmed(row: Row) -> bool:
    return row["confirmed"] == "True"


def measure_box(box: KnownOptimum, table: ResultTable) -> Attempts:
    """Solve and check a box, and do so again with --certify if its proof was not confirmed."""
    first = table.get_or_measure((box.path.stem, box.options), solve_and_check, box.path, box.options)
    if is_confirmed(first):
        return Attempts(first, first)
    options = f"{box.options} --certify".strip()
    return Attempts(first, table.get_or_measure((box.path.stem, options), solve_and_check, box.path, options))


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("boxes", type=Path, metavar="BOXES", help=BOXES_HELP)
    args = parser.parse_args()
    table = ResultTable(args.out / "proofs.csv", ["box", "options"], ["status", "kind", "confirmed", "check"])
    warm_up()

    attempts_by_set = defaultdict(list)
    for box in read_known_optima(args.boxes):
        folder_name = box.path.parent.name
        set_name = f"{folder_name}, layered" if box.options else folder_name
        attempts_by_set[set_name].append(measure_box(box, table))

    lines = []
    for set_name, boxes in attempts_by_set.items():
        confirmed_at_once = sum(is_confirmed(attempts.first) for attempts in boxes)
        confirmed_in_the_end = sum(is_confirmed(attempts.last) for attempts in boxes)
        slowest_check = max(float(attempts.last["check"]) for attempts in boxes)
        lines.append([set_name, len(boxes), confirmed_at_once, confirmed_in_the_end, slowest_check])
    print_table(["set", "boxes", "confirmed", "with --certify", "slowest check, s"], lines)


if __name__ == "__main__":
    main()
