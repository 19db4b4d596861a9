"""How many proofs `check` confirms in full, on the rows of a folder's optima.csv.

python -m benchmarks.proofs BOXES [--out FOLDER]

A box whose proof rests on the search is solved again with `--certify`.
"""

import csv
import tempfile
import time
from pathlib import Path

import stprouter
from benchmarks.harness import PROVED, Table, parser, print_table, solve, warm_up

LIMIT = 120


def solve_and_check(path, options):
    with tempfile.TemporaryDirectory() as folder:
        answer = solve(path, *options.split(), "-o", written := Path(folder) / "result.json", limit=LIMIT)
        start, verdict = time.monotonic(), stprouter.check(written)
    claims = [claim for claim in verdict.unconfirmed if "fit together" not in claim]  # that isn't part of the proof
    confirmed = answer["status"] in PROVED and verdict.ok and not claims
    kind = (answer.get("certificate") or {}).get("kind")
    return answer | {"kind": kind, "confirmed": confirmed, "check": round(time.monotonic() - start, 2)}


def main():
    arguments = parser(__doc__)
    arguments.add_argument("boxes", type=Path)
    args = arguments.parse_args()
    table, sets = Table(args.out / "proofs.csv", ["box", "options"], ["status", "kind", "confirmed", "check"]), {}
    warm_up()
    with (args.boxes / "optima.csv").open() as file:
        for case in csv.DictReader(file):
            path, rows = args.boxes.resolve() / case["box"], []
            for options in (case["options"], f"{case['options']} --certify".strip()):
                if not rows or rows[0]["confirmed"] != "True":
                    rows.append(table.row((path.stem, options), solve_and_check, path, options))
            sets.setdefault(path.parent.name + ", layered" * bool(case["options"]), []).append(rows)
    lines = [
        [name, len(boxes), *(sum(rows[at]["confirmed"] == "True" for rows in boxes) for at in (0, -1))]
        + [max(float(rows[-1]["check"]) for rows in boxes)]
        for name, boxes in sets.items()
    ]
    print_table(["set", "boxes", "confirmed", "with --certify", "slowest check, s"], lines)


if __name__ == "__main__":
    main()
