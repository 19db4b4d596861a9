"""Measure `stprouter route` on two designs that are too large for one graph, with an external checker as the judge.

    python -m benchmarks.large_designs OPENROAD --judge COMMAND --router COMMAND [--only NAME ...] [--out FOLDER]

OPENROAD is a checkout of The-OpenROAD-Project/OpenROAD. The judge and the peer router are called as in benchmarks.kits.
stprouter uses all cores, so the peer's command should give it as many threads.

Each design is routed from its placement. The peer then routes ispd18_test1 from the guides that this run has written.
The routed aes is checked, rerouted in three random windows, repaired after five random nets have been ripped up (three
times) and after a hundred have, and improved for the default time limit.
"""

import random
import shlex
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from benchmarks.designs import without_wires
from benchmarks.harness import DEFAULT_TIME_LIMIT, STPROUTER, Measurement, argument_parser, measure, run_and_time
from benchmarks.kits import KitBenchmark, KitDesign, warm_up_route
from benchmarks.tables import ResultTable, print_rows
from stprouter.chip.design import Design, PlacedVia
from stprouter.chip.files.def_file import read_design
from stprouter.chip.technology import microns

SEED = 2026
REPEATS = 3
LONG_TIME_LIMIT = 1200  # seconds
WINDOW_MICRONS = 3  # the side of a window, which is about 20 tracks
COLUMNS = ["status", "wire_um", "vias", "total", "lower_bound", "gain", "opens", "violations", "markers"]


@dataclass
class LargeBenchmark:
    """The tasks for one design."""

    kit: KitBenchmark

    @property
    def _routed(self) -> Path:
        return self.kit.folder / "routed.def"

    @property
    def _lef_options(self) -> list[object]:
        return [word for lef in self.kit.files.lefs for word in ("--lef", lef)]

    @cached_property
    def _routed_design(self) -> Design:
        return read_design(self._routed, self.kit.files.lefs)

    def tasks(self) -> Iterator[tuple[str, Callable[[], Measurement]]]:
        """Yield the name of each row, and the function that measures it. The later ones need the first one's files."""
        yield "from the placement", self._route_placement
        if self.kit.files.guides:
            yield "peer", self.kit.run_peer
            return
        yield "check", self._check
        rng = random.Random(SEED)
        for repeat in range(1, REPEATS + 1):
            yield f"window {repeat}", partial(self._route_window, rng)
            yield f"5 open nets {repeat}", partial(self._repair, 5, rng)
        yield "100 open nets", partial(self._repair, 100, rng)
        yield "--improve", partial(self._reroute, self._routed, "--improve")

    def _route_placement(self) -> Measurement:
        placed = self.kit.folder / "placed.def"
        placed.write_bytes(self.kit.files.design.read_bytes())
        command = [*STPROUTER, "route", placed, *self._lef_options, "-o", self._routed, "--json"]
        if self.kit.files.guides:
            command += ["--write-guides", self.kit.files.guides]
        return measure(command, LONG_TIME_LIMIT) | self.kit.check(self._routed)

    def _check(self) -> Measurement:
        return run_and_time([*STPROUTER, "check", self._routed, *self._lef_options], DEFAULT_TIME_LIMIT)[1]

    def _reroute(self, design: Path, *options: str) -> Measurement:
        command = [*STPROUTER, "route", design, *self._lef_options, "-o", self.kit.folder / "new.def", "--json"]
        result = measure([*command, *options], DEFAULT_TIME_LIMIT)
        return result | result.get("after", {})

    def _route_window(self, rng: random.Random) -> Measurement:
        vias = [piece for net in self._routed_design.nets for piece in net.pieces if isinstance(piece, PlacedVia)]
        via = rng.choice(vias)
        x = microns(via.x) - WINDOW_MICRONS / 2
        y = microns(via.y) - WINDOW_MICRONS / 2
        return self._reroute(self._routed, "--window", f"{x},{y},{x + WINDOW_MICRONS},{y + WINDOW_MICRONS}")

    def _repair(self, num_nets: int, rng: random.Random) -> Measurement:
        design = self._routed_design
        wired = [number for number, net in enumerate(design.nets) if net.paths]
        damaged = self.kit.folder / "damaged.def"
        damaged.write_text(without_wires(design, rng.sample(wired, num_nets)))
        return self._reroute(damaged)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("openroad", type=Path, metavar="OPENROAD", help="This folder is a checkout of OpenROAD.")
    parser.add_argument("--judge", type=shlex.split, required=True, help="This command checks a design.")
    parser.add_argument("--router", type=shlex.split, required=True, help="This command runs the peer router.")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="Measure only these designs.")
    args = parser.parse_args()
    openroad = args.openroad.resolve()
    ispd = openroad / "src/gpl/test/testcases/ispd-test/ispd18_test1.input.def"
    aes = openroad / "src/psm/test/Nangate45_data/aes_bterms.def"
    table = ResultTable(args.out / "large_designs.csv", ["design", "task"], COLUMNS)
    warm_up_route()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        designs = {
            "ispd18_test1": KitDesign(ispd, [ispd.with_suffix(".lef")], folder / "ours.guide"),
            "aes": KitDesign(aes, [openroad / "test/Nangate45/Nangate45.lef"]),
        }
        for name, files in designs.items():
            if not args.only or name in args.only:
                benchmark = LargeBenchmark(KitBenchmark(files, folder, args.judge, args.router))
                rows += [table.get_or_measure((name, task), run) for task, run in benchmark.tasks()]
    print_rows(table.columns, rows)


if __name__ == "__main__":
    main()
