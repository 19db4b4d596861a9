"""Measure `stprouter route` on placed designs, and have independent tools check every result.

    python -m benchmarks.chips CHIPS [--set NAME ...] [--out FOLDER]

There are three sets of tasks:

  whole    Route each design from its placement, and compare with the router qrouter.
  windows  Reroute random windows of each routed design at the least cost.
  repairs  Repair each routed design after some nets were removed or shorted.

CHIPS holds two scripts: judge.py counts the wire, vias and faults of a design, and signoff.sh runs DRC and LVS. It also
holds a folder for each design, with its LEF files and routed.def. A design that qrouter can route also has placed.def,
the script qrouter.cfg and the netlist reference.spc. It may have stuck.cfg, which restricts qrouter to three layers.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.designs import with_obstructions, with_shorts, without_wires
from benchmarks.harness import (
    DEFAULT_TIME_LIMIT,
    INSTANCES,
    STPROUTER,
    Measurement,
    argument_parser,
    measure,
    median_run,
    run_and_time,
    warm_up,
)
from benchmarks.tables import ResultTable, Row, print_rows, print_table, wall_seconds
from stprouter.chip.design import PlacedVia
from stprouter.chip.files.def_file import read_design
from stprouter.chip.graph.stack import Stack, build_stack
from stprouter.chip.shapes import fixed_shapes
from stprouter.chip.technology import microns

SEED = 2026
REPEATS = 5  # A short run is repeated this often, and the median counts.
WINDOWS_PER_DESIGN = 20
WINDOW_TRACKS = 20  # the length of each side of a window
WINDOW_TIME_LIMIT = 5  # seconds
REPAIRS_PER_KIND = 4  # Each design is repaired this often after removals, and as often after shorts.
FAULTS_PER_REPAIR = 3


ROUTER_COLUMNS = ["status", "cost", "lower_bound", "changed"]
CHECK_COLUMNS = ["wire_um", "vias", "total", "opens", "violations", "signoff"]

Task = tuple[str, Callable[[], Measurement]]  # the name of a row, and the function that measures it


class Chip:
    """One design of the benchmark. All work is done in a scratch copy of its folder.

    Attributes:
        name: The name of the design's folder, which starts with the name of its process.
        folder: The scratch copy.
        script_folder: The folder that holds judge.py and signoff.sh.
        lef_options: The options that give the design's LEF files to a command.
        design: The design as it was routed by another router.
        has_qrouter_script: Whether qrouter can route the design. Only then can it go through DRC and LVS.
        has_three_layer_script: Whether there is also a script that restricts qrouter to three layers.
    """

    def __init__(self, source: Path, scratch: Path) -> None:
        self.name = source.name
        self.folder = scratch / source.name
        self.script_folder = source.parent
        # The copy must be writable even if the source is not.
        shutil.copytree(source, self.folder, copy_function=shutil.copyfile)
        self.folder.chmod(0o755)
        lefs = sorted(self.folder.glob("*.lef"), reverse=True)  # This puts tech.lef before cells.lef.
        self.lef_options = [word for lef in lefs for word in ("--lef", lef)]
        self.design = read_design(self.folder / "routed.def", lefs)
        self.has_qrouter_script = (self.folder / "qrouter.cfg").exists()
        self.has_three_layer_script = (self.folder / "stuck.cfg").exists()

    @cached_property
    def stack(self) -> Stack:
        """The routing layers with their tracks, and the via cost that `stprouter route` uses by default."""
        return build_stack(self.design, fixed_shapes(self.design), None, None)

    def read(self, file_name: str) -> str:
        return (self.folder / file_name).read_text()

    def unrouted_def(self) -> str:
        """Return the DEF text of the design without signal wires, and with the obstructions that qrouter obeys."""
        if self.has_qrouter_script:
            return with_obstructions(self.read("placed.def"), self.read("qrouter.cfg"))
        return without_wires(self.design, range(len(self.design.nets)))

    def route(
        self, def_text: str, *options: str, time_limit: float = DEFAULT_TIME_LIMIT, repeats: int = 1
    ) -> Measurement:
        """Measure `stprouter route` on a DEF text. Add what the independent tools find in its result."""
        (self.folder / "in.def").write_text(def_text)
        files = [self.folder / "in.def", *self.lef_options, "-o", self.folder / "out.def"]
        command = [*STPROUTER, "route", *files, "--json", *options]
        measurement = median_run(measure(command, time_limit) for _ in range(repeats))
        measurement["changed"] = len(measurement.get("changed", []))
        return measurement | self.check("out.def")

    def run_qrouter(self, script: str, output_name: str, repeats: int = 1) -> Measurement:
        """Measure qrouter with one of the design's scripts, and check the DEF file that this script writes."""
        runs = []
        for _ in range(repeats):
            _, resources = run_and_time(["qrouter", "-nog", "-s", script], DEFAULT_TIME_LIMIT, self.folder)
            runs.append(resources)
        return median_run(runs) | self.check(output_name)

    def check(self, file_name: str) -> Measurement:
        """Return the wire, the vias, the total cost and the faults that the independent tools find in a DEF file."""
        path = self.folder / file_name
        command = [sys.executable, self.script_folder / "judge.py", *self.lef_options, path]
        report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        report["total"] = round(report["wire_um"] + microns(self.stack.via_cost) * report["vias"], 2)
        report["opens"] = len(report["opens"])
        report["violations"] = len(report["places"])
        if self.has_qrouter_script:
            process_name = self.name.partition("-")[0]
            command = ["bash", self.script_folder / "signoff.sh", process_name, path, self.folder / "reference.spc"]
            report["signoff"] = subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
        return report

    def random_windows(self) -> list[str]:
        """Return windows as values of `--window`. Each is centred on a random via, so that it holds some wire."""
        half_extent = {}  # by whether the tracks that are counted run vertically
        for level in self.stack.levels[:2]:
            pitch = np.median(np.diff(self.stack.tracks[level]))
            half_extent[self.design.technology.layers[level].vertical] = WINDOW_TRACKS * pitch / 2
        half_width = half_extent[True]
        half_height = half_extent[False]

        vias = [piece for net in self.design.nets for piece in net.pieces if isinstance(piece, PlacedVia)]
        windows = []
        for via in random.Random(SEED).sample(vias, WINDOWS_PER_DESIGN):
            corners = [via.x - half_width, via.y - half_height, via.x + half_width, via.y + half_height]
            windows.append(",".join(f"{microns(coordinate):.2f}" for coordinate in corners))
        return windows


def measure_start_up() -> Measurement:
    """Measure the least time that `stprouter route` takes, by routing one short net of a tiny design."""
    folder = INSTANCES / "chip"
    with tempfile.TemporaryDirectory() as scratch:
        files = [folder / "placed.def", "--lef", folder / "tech.lef", "-o", Path(scratch) / "out.def"]
        command = [*STPROUTER, "route", *files, "--json", "--nets", "t3"]
        measurement = median_run(measure(command, DEFAULT_TIME_LIMIT) for _ in range(REPEATS))
    return measurement | {"changed": None}


def whole_design_tasks(chip: Chip) -> Iterator[Task]:
    """Yield the tasks that route all of a design, with stprouter and with the router that it is compared with."""

    def repair_qrouter_result() -> Measurement:
        # The task before this one writes restuck.def, so the file must not be read any earlier.
        return chip.route(with_obstructions(chip.read("restuck.def"), chip.read("stuck.cfg")))

    unrouted = chip.unrouted_def()
    if chip.has_qrouter_script:
        yield "start-up", measure_start_up
        yield "qrouter", partial(chip.run_qrouter, "qrouter.cfg", "rerouted.def", REPEATS)
        yield "first", partial(chip.route, unrouted, repeats=REPEATS)
    else:
        yield "as given", partial(chip.check, "routed.def")
        yield "as given, --improve", partial(chip.route, chip.read("routed.def"), "--improve")
        yield "first", partial(chip.route, unrouted)
    yield "--improve", partial(chip.route, unrouted, "--improve")
    if chip.has_three_layer_script:
        yield "qrouter, 3 layers", partial(chip.run_qrouter, "stuck.cfg", "restuck.def")
        yield "its result, repaired", repair_qrouter_result
        yield "3 layers", partial(chip.route, unrouted, "--routing-layers", "metal1,metal3")


def window_tasks(chip: Chip) -> Iterator[Task]:
    """Yield a task for each random window of the routed design."""
    routed = chip.read("routed.def")
    for window in chip.random_windows():
        yield window, partial(chip.route, routed, f"--window={window}", time_limit=WINDOW_TIME_LIMIT)


def repair_tasks(chip: Chip) -> Iterator[Task]:
    """Yield the tasks that repair the routed design, in turn after some nets were removed and after shorts."""
    movable_nets = [index for index, net in enumerate(chip.design.nets) if net.paths and not net.locked]
    for seed in range(SEED, SEED + REPAIRS_PER_KIND):
        removed_nets = random.Random(seed).sample(movable_nets, FAULTS_PER_REPAIR)
        yield f"removed {seed}", partial(chip.route, without_wires(chip.design, removed_nets))
        yield f"shorted {seed}", partial(chip.route, with_shorts(chip.design, FAULTS_PER_REPAIR, random.Random(seed)))


TASK_SETS = {"whole": whole_design_tasks, "windows": window_tasks, "repairs": repair_tasks}


def is_clean(row: Row) -> bool:
    """Return whether none of the independent tools found a fault."""
    return row["opens"] == "0" and row["violations"] == "0" and row["signoff"] in ("", "drc 0 lvs match")


def print_summary_by_design(set_name: str, rows: list[Row]) -> None:
    """Print one line for each design, for a set that has many similar tasks."""
    lines = []
    for design, group in groupby(rows, lambda row: row["design"]):
        runs = list(group)
        clean = sum(map(is_clean, runs))
        proved = sum(run["status"] == "optimal" and wall_seconds(run) <= WINDOW_TIME_LIMIT for run in runs)
        times = [wall_seconds(run) for run in runs]
        most_changed = max(int(run["changed"]) for run in runs)
        lines.append([design, len(runs), clean, proved, round(median(times), 2), max(times), most_changed])
    proved_title = f"proved in {WINDOW_TIME_LIMIT} s"
    print_table([set_name, "runs", "clean", proved_title, "median, s", "slowest, s", "most nets changed"], lines)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("chips", type=Path, metavar="CHIPS", help="This folder holds the designs and the two scripts.")
    parser.add_argument(
        "--set", action="append", choices=TASK_SETS, help="Measure this set. It may be repeated (default: all sets)."
    )
    args = parser.parse_args()
    table = ResultTable(args.out / "chips.csv", ["set", "design", "task"], [*ROUTER_COLUMNS, *CHECK_COLUMNS])
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        chips = [Chip(path.parent, Path(scratch)) for path in sorted(args.chips.resolve().glob("*/routed.def"))]
        for set_name in args.set or TASK_SETS:
            rows = []
            for chip in chips:
                for task_name, run in TASK_SETS[set_name](chip):
                    rows.append(table.get_or_measure((set_name, chip.name, task_name), run))
            if set_name in ("windows", "repairs"):
                print_summary_by_design(set_name, rows)
            else:
                print_rows([column for column in table.columns if column != "set"], rows)


if __name__ == "__main__":
    main()
