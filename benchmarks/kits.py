"""Measure `stprouter route` on the process kits that come with OpenROAD, with an external checker as the judge.

    python -m benchmarks.kits OPENROAD CHIPS --judge COMMAND [--router COMMAND] [--only NAME ...] [--out FOLDER]

OPENROAD is a checkout of The-OpenROAD-Project/OpenROAD. CHIPS holds the folders ihp-gcd and sky130hd-gcd.
Each design is routed from its placement, without and with --improve. It is compared with the wiring that it came with,
or else with the peer router if it comes with route guides.

The judge is called as `COMMAND DESIGN.def LEF...`, and prints a line `KIND LAYER X0 Y0 X1 Y1` for each marker, in
microns. The peer router is called as `COMMAND DESIGN.def GUIDES OUT.def LEF...`.

The last task of each design damages the routing by moving wires, and counts the markers of the judge and the violations
of `stprouter check` that touch none of the other's.
"""

import random
import shlex
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.designs import with_moved_pieces, without_wires
from benchmarks.harness import (
    DEFAULT_TIME_LIMIT,
    INSTANCES,
    STPROUTER,
    Measurement,
    argument_parser,
    measure,
    run_and_time,
    warm_up,
)
from benchmarks.tables import ResultTable, print_rows
from stprouter.chip.drc.report import check_design
from stprouter.chip.files.def_file import read_design
from stprouter.chip.graph.stack import default_via_cost
from stprouter.chip.rects import touches
from stprouter.chip.shapes import fixed_shapes
from stprouter.chip.technology import PER_MICRON, microns

SEED = 2026
MOVED_PIECES = 100  # the number of wires and vias that are moved to damage a routing
COLUMNS = ["status", "wire_um", "vias", "total", "opens", "violations", "markers", "only_ours", "only_judge"]


@dataclass(frozen=True)
class KitDesign:
    """The files of one design."""

    design: Path
    lefs: list[Path]
    guides: Path | None = None


def kit_designs(openroad: Path, chips: Path) -> dict[str, KitDesign]:
    """Return the designs of the benchmark by name."""
    kits = openroad / "test"
    drt = openroad / "src/drt/test"
    sample = drt / "testcase/ispd18_sample/ispd18_sample.input.def"
    nangate = [kits / "Nangate45/Nangate45.lef"]
    sky130hd = chips / "sky130hd-gcd"
    sky130hs = [kits / "sky130hs/sky130hs.tlef", kits / "sky130hs/sky130_fd_sc_hs_merged.lef"]
    ihp = [kits / f"ihp-sg13g2/sg13g2_{part}.lef" for part in ("tech", "stdcell")]
    asap7 = [kits / "asap7/asap7_tech_1x_201209.lef"]
    asap7 += [kits / f"asap7/asap7sc7p5t_28_{flavour}_1x_220121a.lef" for flavour in ("R", "L", "SL")]
    return {
        "ispd18_sample": KitDesign(sample, [sample.with_suffix(".lef")], sample.with_suffix(".guide")),
        "nangate45-sparse": KitDesign(drt / "gcd_nangate45_preroute.def", nangate, drt / "gcd_nangate45.route_guide"),
        "nangate45-dense": KitDesign(kits / "gcd_nangate45.def", nangate),
        "sky130hd": KitDesign(sky130hd / "routed.def", [sky130hd / "tech.lef", sky130hd / "cells.lef"]),
        "sky130hs": KitDesign(openroad / "src/grt/test/gcd_sky130.def", sky130hs),
        "ihp-sg13g2": KitDesign(chips / "ihp-gcd/placed.def", ihp),
        "asap7": KitDesign(openroad / "src/rsz/test/gcd_asap7_placed.def", asap7),
    }


@dataclass(frozen=True)
class KitBenchmark:
    """The tasks for one design. They write their files to ``folder``."""

    files: KitDesign
    folder: Path
    judge: list[str]
    router: list[str]

    def tasks(self) -> Iterator[tuple[str, Callable[[], Measurement]]]:
        """Yield the name of each row, and the function that measures it."""
        design = read_design(self.files.design, self.files.lefs)
        (self.folder / "placed.def").write_text(without_wires(design, range(len(design.nets))))
        if any(net.paths for net in design.nets):
            yield "as given", partial(self.check, self.files.design)
        elif self.files.guides and self.router:
            yield "peer", self.run_peer
        yield "first", self.route
        yield "--improve", partial(self.route, "--improve")
        yield "damaged", self.check_damaged

    def route(self, *options: str) -> Measurement:
        """Measure `stprouter route` on one thread, and check its result."""
        output = self.folder / "routed.def"
        lef_options = [word for lef in self.files.lefs for word in ("--lef", lef)]
        files = [self.folder / "placed.def", *lef_options, "-o", output]
        return measure(
            [*STPROUTER, "route", *files, "--json", "--threads", "1", *options], DEFAULT_TIME_LIMIT
        ) | self.check(output)

    def run_peer(self) -> Measurement:
        """Measure the peer router with the design's guides, and check its result."""
        output = self.folder / "peer.def"
        command = [*self.router, self.folder / "placed.def", self.files.guides, output, *self.files.lefs]
        _, resources = run_and_time(command, 10 * DEFAULT_TIME_LIMIT)
        return resources | self.check(output)

    def check_damaged(self) -> Measurement:
        """Damage the last routing, and check it."""
        if not (self.folder / "routed.def").exists():
            self.route()
        design = read_design(self.folder / "routed.def", self.files.lefs)
        path = self.folder / "damaged.def"
        path.write_text(with_moved_pieces(design, MOVED_PIECES, random.Random(SEED)))
        return self.check(path)

    def check(self, path: Path) -> Measurement:
        """Return the cost and the faults of a DEF file, and how far the judge and our checker agree on it."""
        design = read_design(path, self.files.lefs)
        fixed = fixed_shapes(design)
        report = check_design(design, fixed)
        output = subprocess.run(
            [*self.judge, path, *self.files.lefs], capture_output=True, text=True, check=True
        ).stdout
        markers = [line.split() for line in output.splitlines()]

        theirs = np.rint(np.array([marker[2:6] for marker in markers], float).reshape(-1, 4) * PER_MICRON)
        ours = np.array([violation.rect for violation in report.violations]).reshape(-1, 1, 4)
        our_layers = np.array([violation.layer for violation in report.violations], str)
        agree = touches(ours, theirs) & (our_layers[:, None] == np.array([marker[1] for marker in markers], str))
        return report.totals() | {
            "total": round(microns(report.cost(default_via_cost(design, fixed))), 2),
            "markers": len(markers),
            "only_ours": int(np.sum(~agree.any(axis=1))),
            "only_judge": int(np.sum(~agree.any(axis=0))),
        }


def warm_up_route() -> None:
    """Have the kernels of `route` compiled, those of the global routing included, so that no measurement has that."""
    warm_up()
    chip = INSTANCES / "chip"
    with tempfile.TemporaryDirectory() as folder:
        outputs = ["-o", Path(folder) / "out.def", "--write-guides", Path(folder) / "out.guide"]
        command = [*STPROUTER, "route", chip / "placed.def", "--lef", chip / "tech.lef", *outputs, "--json"]
        measure(command, 2 * DEFAULT_TIME_LIMIT)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("openroad", type=Path, metavar="OPENROAD", help="This folder is a checkout of OpenROAD.")
    parser.add_argument("chips", type=Path, metavar="CHIPS", help="This folder holds ihp-gcd and sky130hd-gcd.")
    parser.add_argument("--judge", type=shlex.split, required=True, help="This command checks a design.")
    parser.add_argument("--router", type=shlex.split, default=[], help="This command runs the peer router.")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="Measure only these designs.")
    args = parser.parse_args()
    table = ResultTable(args.out / "kits.csv", ["design", "task"], COLUMNS)
    warm_up_route()
    rows = []
    for name, files in kit_designs(args.openroad.resolve(), args.chips.resolve()).items():
        if args.only and name not in args.only:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            for task, run in KitBenchmark(files, Path(scratch), args.judge, args.router).tasks():
                rows.append(table.get_or_measure((name, task), run))
    print_rows(table.columns, rows)


if __name__ == "__main__":
    main()
