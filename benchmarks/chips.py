"""Whole designs beside qrouter, and windows and repairs, each judged by tools that are not ours.

python -m benchmarks.chips CHIPS [--set NAME ...] [--out FOLDER]

CHIPS has judge.py, signoff.sh, and a folder for each design with its LEF files and routed.def. A folder with
placed.def also has qrouter.cfg and reference.spc, and perhaps stuck.cfg, which holds qrouter to three layers.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
from functools import cached_property
from itertools import groupby
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.designs import shorted, stripped, tiled, with_margins
from benchmarks.harness import ROOT, STPROUTER, Table, measure, middle, parser, print_table, timed, warm_up
from stprouter.chip.design import ViaAt
from stprouter.chip.files.def_file import read_design
from stprouter.chip.graph.stack import stack_of
from stprouter.chip.shapes import fixed_shapes
from stprouter.chip.technology import microns

LIMIT, REPEATS = 60, 5  # seconds; runs of a first routing, of which the median counts
WINDOWS, TRACKS, WINDOW_LIMIT = 20, 20, 5  # of each design, along each side, and in seconds
REPAIRS, FAULTS = 4, 3  # of each kind in each design, and the nets that each one harms
COPIES, SEED = 10, 2026
VALUES = ["status", "cost", "lower_bound", "changed", "wire_um", "vias", "total", "opens", "violations", "signoff"]


class Chip:
    """A design, in a scratch copy of its folder."""

    def __init__(self, folder, scratch):
        self.tools, self.name = folder.parent, folder.name
        self.folder = Path(shutil.copytree(folder, Path(scratch) / folder.name, copy_function=shutil.copyfile))
        self.folder.chmod(0o755)
        self.lefs = sorted(self.folder.glob("*.lef"), reverse=True)  # tech.lef first
        self.lef_options = [word for lef in self.lefs for word in ("--lef", lef)]
        self.design = read_design(self.folder / "routed.def", self.lefs)
        self.has_peer = (self.folder / "qrouter.cfg").exists()

    @cached_property
    def stack(self):
        return stack_of(self.design, fixed_shapes(self.design), None, None)

    def text(self, name):
        return (self.folder / name).read_text()

    def placed(self):
        if self.has_peer:
            return with_margins(self.text("placed.def"), self.text("qrouter.cfg"))
        return stripped(self.design, range(len(self.design.nets)))

    def route(self, text, *options, limit=LIMIT, repeats=1, judged=True):
        (self.folder / "in.def").write_text(text)
        command = [*STPROUTER, "route", self.folder / "in.def", *self.lef_options, "-o", self.folder / "out.def"]
        found = middle(measure([*command, "--json", *options], limit) for _ in range(repeats))
        return found | {"changed": len(found.get("changed", []))} | (self.judge("out.def") if judged else {})

    def qrouter(self, script, output, repeats=1):
        runs = (timed(["qrouter", "-nog", "-s", script], LIMIT, self.folder)[1] for _ in range(repeats))
        return middle(runs) | self.judge(output)

    def judge(self, name):
        command = [sys.executable, self.tools / "judge.py", *self.lef_options, self.folder / name]
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        found["total"] = round(found["wire_um"] + microns(self.stack.via_cost) * found["vias"], 2)
        found |= {"opens": len(found["opens"]), "violations": len(found["places"])}
        if self.has_peer:
            files = self.folder / name, self.folder / "reference.spc"
            command = ["bash", self.tools / "signoff.sh", self.name.partition("-")[0], *files]
            found["signoff"] = subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
        return found

    def windows(self):
        """Each is around a via, so that it holds wire, and spans so many tracks of the two lowest layers."""
        layers, tracks = self.design.technology.layers, self.stack.tracks
        half = {layers[own].vertical: TRACKS * np.median(np.diff(tracks[own])) / 2 for own in self.stack.levels[:2]}
        vias = [own for net in self.design.nets for own in net.pieces if isinstance(own, ViaAt)]
        for via in random.Random(SEED).sample(vias, WINDOWS):
            corners = via.x - half[True], via.y - half[False], via.x + half[True], via.y + half[False]
            yield ",".join(f"{microns(own):.2f}" for own in corners)


def start_up():
    """The least that routing takes: one short net of a tiny design."""
    folder = ROOT / "instances" / "chip"
    with tempfile.TemporaryDirectory() as scratch:
        command = [*STPROUTER, "route", folder / "placed.def", "--lef", folder / "tech.lef", "-o", f"{scratch}/out.def"]
        return middle(measure([*command, "--json", "--nets", "t3"], LIMIT) for _ in range(REPEATS)) | {"changed": None}


def whole(chip):
    if chip.has_peer:
        yield "start-up", start_up
        yield "qrouter", lambda: chip.qrouter("qrouter.cfg", "rerouted.def", REPEATS)
    else:
        yield "as given", lambda: chip.judge("routed.def")
        yield "as given, --improve", lambda: chip.route(chip.text("routed.def"), "--improve")
    yield "first", lambda: chip.route(chip.placed(), repeats=REPEATS if chip.has_peer else 1)
    yield "--improve", lambda: chip.route(chip.placed(), "--improve")
    if (chip.folder / "stuck.cfg").exists():
        yield "qrouter, 3 layers", lambda: chip.qrouter("stuck.cfg", "restuck.def")
        yield "its result, mended", lambda: chip.route(with_margins(chip.text("restuck.def"), chip.text("stuck.cfg")))
        yield "3 layers", lambda: chip.route(chip.placed(), "--routing-layers", "metal1,metal3")


def windows(chip):
    for window in chip.windows():
        yield (
            window,
            lambda window=window: chip.route(chip.text("routed.def"), f"--window={window}", limit=WINDOW_LIMIT),
        )


def repairs(chip):
    wired = [number for number, net in enumerate(chip.design.nets) if net.paths and not net.locked]
    for seed in range(SEED, SEED + REPAIRS):
        nets = random.Random(seed).sample(wired, FAULTS)
        yield f"removed {seed}", lambda nets=nets: chip.route(stripped(chip.design, nets))
        yield f"shorted {seed}", lambda seed=seed: chip.route(shorted(chip.design, FAULTS, random.Random(seed)))


def growth(chip):
    if (chip.folder / "stuck.cfg").exists():
        window = next(chip.windows())
        for copies in (1, COPIES):
            text = tiled(chip.text("routed.def"), copies)
            yield (
                f"{copies} x, a window",
                lambda text=text: chip.route(text, f"--window={window}", repeats=REPEATS, judged=False),
            )
            yield f"{copies} x, nothing to do", lambda text=text: chip.route(text, repeats=REPEATS, judged=False)


SETS = {"whole": whole, "windows": windows, "repairs": repairs, "growth": growth}


def report(name, rows):
    if name in ("whole", "growth"):
        columns = ["design", "task", *VALUES, "wall", "megabytes"]
        print_table(columns, [[row[column] for column in columns] for row in rows])
        return
    lines = []
    for design, group in groupby(rows, lambda row: row["design"]):
        own = list(group)
        clean = sum(
            row["opens"] == row["violations"] == "0" and row["signoff"] in ("", "drc 0 lvs match") for row in own
        )
        proved = sum(row["status"] == "optimal" and float(row["wall"]) <= WINDOW_LIMIT for row in own)
        times = [float(row["wall"]) for row in own]
        lines.append(
            [
                design,
                len(own),
                clean,
                proved,
                round(median(times), 2),
                max(times),
                max(int(row["changed"]) for row in own),
            ]
        )
    print_table(
        [name, "runs", "clean", f"proved in {WINDOW_LIMIT} s", "median s", "most s", "most nets changed"], lines
    )


def main():
    arguments = parser(__doc__)
    arguments.add_argument("chips", type=Path)
    arguments.add_argument("--set", action="append", choices=SETS, help="measure only these")
    args = arguments.parse_args()
    table = Table(args.out / "chips.csv", ["set", "design", "task"], VALUES)
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        chips = [Chip(path.parent, scratch) for path in sorted(args.chips.resolve().glob("*/routed.def"))]
        for name in args.set or SETS:
            tasks = ((chip, *task) for chip in chips for task in SETS[name](chip))
            report(name, [table.row((name, chip.name, task), run) for chip, task, run in tasks])


if __name__ == "__main__":
    main()
