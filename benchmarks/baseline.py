"""Record what the router does on fixed cases, and later show that it still does exactly the same.

    python -m benchmarks.baseline record FILE
    python -m benchmarks.baseline compare FILE [--only GROUP,...]

This is a characterisation test for changes that should not alter behaviour, such as moving or renaming code.
The cases are listed in baseline_cases.py, and baseline_outputs.py decides which of their outputs are stored.
"""

import argparse
import hashlib
import json
import os
import sys
import tempfile
import traceback
from pathlib import Path

from benchmarks.baseline_cases import GROUPS

LONGEST_VALUE = 100  # characters of JSON; a longer value is stored as a digest
SWITCH_SECONDS = 0.0005  # the thread switch interval that the stprouter command also sets


def stored_form(value):
    """Return a value as JSON text, or a digest of that text if it is long."""
    text = json.dumps(value)
    if len(text) <= LONGEST_VALUE:
        return text
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()[:20]


def run_case(case):
    """Run one case in an empty folder, and return its outputs in their stored form."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = case(Path(folder))
    return {key: stored_form(value) for key, value in outputs.items()}


def cpu_seconds():
    """Return the CPU time that this process and its finished subprocesses have used."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def record(path):
    """Run every case, and write the outputs to a JSON file by group, case and key."""
    baseline = {}
    for group, cases in GROUPS.items():
        start = cpu_seconds()
        baseline[group] = {name: run_case(case) for name, case in cases.items()}
        print(f"{group}: recorded {len(cases)} cases in {cpu_seconds() - start:.1f} s of CPU", flush=True)
    path.write_text(json.dumps(baseline, indent=1) + "\n", encoding="utf-8")


def differences(case, recorded):
    """Run a case, and return one line for each output that differs from the recorded one."""
    if case is None:
        return ["this case was recorded, but no longer exists"]
    if recorded is None:
        return ["this case was not recorded"]
    try:
        current = run_case(case)
    except Exception:
        return [f"this case raised an exception\n{traceback.format_exc()}"]
    return [
        f"{key} was {recorded.get(key, 'absent')}, and is now {current.get(key, 'absent')}"
        for key in recorded | current
        if recorded.get(key) != current.get(key)
    ]


def compare(baseline, groups):
    """Run the cases of these groups, print every difference from the baseline, and return whether there was none."""
    unchanged = True
    for group in groups:
        start = cpu_seconds()
        cases = GROUPS[group]
        recorded = baseline.get(group, {})
        changed = 0
        for name in cases | recorded:
            lines = differences(cases.get(name), recorded.get(name))
            for line in lines:
                print(f"{group}/{name}: {line}", flush=True)
            changed += bool(lines)
        print(f"{group}: {changed} of {len(cases)} cases differ ({cpu_seconds() - start:.1f} s of CPU)", flush=True)
        unchanged = unchanged and not changed
    return unchanged


def group_names(text):
    """Parse the value of `--only` into a list of group names."""
    names = text.split(",")
    for name in names:
        if name not in GROUPS:
            raise argparse.ArgumentTypeError(f"there is no group {name!r}; choose from {', '.join(GROUPS)}")
    return names


def main():
    """Run the command line, and return 1 if `compare` found a difference."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    recording = commands.add_parser("record", help="run all cases and store their outputs")
    recording.add_argument("file", type=Path)
    comparing = commands.add_parser("compare", help="run the cases again and print what differs")
    comparing.add_argument("file", type=Path)
    comparing.add_argument("--only", type=group_names, default=list(GROUPS), help=f"some of {','.join(GROUPS)}")
    arguments = parser.parse_args()

    sys.setswitchinterval(SWITCH_SECONDS)
    if arguments.command == "record":
        if not arguments.file.parent.is_dir():
            parser.error(f"the folder {arguments.file.parent} does not exist")
        record(arguments.file)
        return 0
    try:
        baseline = json.loads(arguments.file.read_bytes())
    except (OSError, ValueError) as error:
        parser.error(f"cannot read the baseline {arguments.file}: {error}")
    return 0 if compare(baseline, arguments.only) else 1


if __name__ == "__main__":
    sys.exit(main())
