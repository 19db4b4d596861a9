"""What each method of the engine gains: solve its family of boxes with it switched off, and with everything on.

python -m benchmarks.ablation [--only NAME ...] [--out FOLDER]

Each box is solved with five seeds, on one thread and in this process. Times and limits are CPU seconds, those of
CBC included, so that other load on the machine matters little. The diagnosis of infeasible boxes is left out.
"""

import argparse
import csv
import os
import random
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from statistics import geometric_mean, mean

import stprouter
from stprouter.engine.run import Run
from stprouter.engine.settings import Settings
from stprouter.model.generate import random_box
from stprouter.model.options import Options
from stprouter.solving.monitor import run_monitored
from stprouter.solving.solve import Solver

HERE = Path(__file__).resolve().parent
SEEDS = range(5)
SHIFT = 1.0  # seconds, in the shifted geometric mean


def classic(name, **options):
    box = stprouter.load(HERE.parent / "instances" / f"{name}.yaml", **options)
    return replace(box, name=" ".join([name, *map(str, options.values())]))


def small_boxes(pattern):
    return [stprouter.load(path) for path in sorted((HERE / "baseline_boxes").glob(pattern))]


def switchbox(side, nets, seed, layers, via_cost=1):
    return replace(random_box(side, side, nets, seed), layers=tuple(layers.split(",")), via_cost=via_cost)


def maze(side, nets, seed, layers, reach, **costs):
    """Return a grid with two-pin nets inside it, whose pins are at most `reach` apart in each direction."""
    rng = random.Random(seed)
    free = {(x, y) for x in range(side) for y in range(side)}
    pins = {}
    for net in range(nets):
        first = rng.choice(sorted(free))
        free.remove(first)
        second = rng.choice(
            sorted(cell for cell in free if max(abs(cell[0] - first[0]), abs(cell[1] - first[1])) <= reach)
        )
        free.remove(second)
        pins[f"n{net}"] = [[*first, 0], [*second, 0]]
    data = {"name": f"maze-{side}-{nets}-{seed}", "width": side, "height": side, "layers": layers, "nets": pins}
    return stprouter.load(data | costs)


def channel(width, nets, seed, layers="h,v"):
    """Return a channel in which a fifth of the places have no pin."""
    rng = random.Random(seed)
    places = [str(place % nets + 1) if place < 1.6 * width else 0 for place in range(2 * width)]
    rng.shuffle(places)
    data = {"name": f"channel-{width}-{seed}", "top": places[:width], "bottom": places[width:], "height": 1}
    return replace(stprouter.load(data, layers=layers), channel=True, fewest_tracks=True)


def with_local_conflict(side, nets, seed):
    """Return a large knock-knee box in whose corner two nets must cross on a ring of four nodes, which they can't."""
    box = random_box(side, side, nets, seed)
    pins = {net: [[pin.x + 3, pin.y] for pin in net_pins] for net, net_pins in box.nets.items()}
    pins |= {"a": [[0, 0], [1, 1]], "b": [[1, 0], [0, 1]]}
    walls = [{"x": 2, "y": [0, 2]}, {"x": [0, 1], "y": 2}]
    return stprouter.load({"name": f"corner-{side}", "width": side + 3, "height": side, "nets": pins, "blocked": walls})


@dataclass(frozen=True)
class Family:
    boxes: Callable[[], list]
    limit: float = 10  # CPU seconds
    method: str = "auto"


FAMILIES = {
    "switchboxes": Family(
        lambda: [
            classic("more-difficult"),
            classic("dense"),
            classic("pedagogical", layers="h,v"),
            classic("difficult", layers="h,v"),
        ]
    ),
    "unroutable boxes": Family(
        lambda: [
            *small_boxes("subtle-*"),
            classic("dense", layers="h,v"),
            classic("modified-dense", layers="h,v"),
            with_local_conflict(30, 30, 1),
        ]
    ),
    "branch-and-cut": Family(
        lambda: [*small_boxes("gap-*"), *small_boxes("subtle-*"), classic("more-difficult")], 20, "branch-and-cut"
    ),
    "dense by branch-and-cut": Family(lambda: [classic("dense")], 90, "branch-and-cut"),
    "small crossed boxes": Family(
        lambda: [switchbox(6, nets, 9000 + nets, "hv,hv", via_cost) for nets in (6, 7, 8) for via_cost in (1, 20)]
    ),
    "crossed boxes": Family(lambda: [switchbox(side, side, seed, "hv,hv") for side in (8, 9, 10) for seed in (1, 2)]),
    "expensive vias": Family(
        lambda: [
            *(switchbox(side, side, 200 + side, "h,v", 1000) for side in (10, 14, 18)),
            classic("pedagogical", layers="h,v", via_cost=1000),
            classic("difficult", layers="h,v", via_cost=1000),
        ],
        20,
    ),
    "one layer": Family(lambda: [maze(side, 7, seed, "hv", side) for side in (16, 24) for seed in range(4)], 5),
    "large boxes": Family(lambda: [switchbox(80, 80, 1, "h,v"), maze(100, 250, 1, "hv,hv", 15)]),
    "mazes with bend costs": Family(
        lambda: [maze(120, nets, nets, "hv,hv", 25, via_cost=10, bend_cost=5) for nets in (60, 150)]
    ),
    "channels": Family(lambda: [channel(40, 24, 1), channel(100, 60, 2)]),
    "large channels": Family(lambda: [channel(200, 120, 3), channel(250, 150, 4, "v,h,v")]),
}

# The name that switches a method off, and the families on which it is measured.
SWITCHES = {
    "objective-split": ["expensive vias"],
    "hanani-tutte": ["one layer"],
    "via-count": ["crossed boxes"],
    "planar-subset": ["mazes with bend costs"],
    "maxsat-flow": ["small crossed boxes"],
    "maxsat-trees": ["crossed boxes"],
    "flow-sat": ["switchboxes"],
    "contraction": ["unroutable boxes"],
    "lagrangian-branching": ["branch-and-cut", "dense by branch-and-cut"],
    "sub-mip": ["branch-and-cut", "dense by branch-and-cut"],
    "pair-weighting": ["crossed boxes", "one layer"],
    "restart": ["switchboxes", "large boxes"],
    "local-reroute": ["switchboxes", "large boxes"],
    "lns": ["large boxes"],
    "resumed-negotiation": ["switchboxes", "large boxes"],
    "net-reordering": ["one layer"],
    "track-annealing": ["channels"],
    "wire-shortening": ["large channels"],
}


@dataclass(frozen=True)
class Measurement:
    family: str
    disabled: str
    box: str
    seed: int
    status: str
    tracks: int
    gap: float
    seconds: float  # the limit, if there is no proof


def cpu_seconds():
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def measure(family_name, disabled, box, seed):
    """Solve one box without the method `disabled`, which may be empty."""
    family = FAMILIES[family_name]
    options = Options(method=family.method, time_limit=0, seed=seed, threads=1)
    run = Run(options, settings=Settings(disabled=frozenset([disabled, "branch-and-price"])))
    started = cpu_seconds()

    def stop_at_limit(_):
        if cpu_seconds() - started > family.limit:
            run.deadline.stop("time-limit")

    solver = Solver(box, run)
    stop = run_monitored(run, solver.search.solve, solver.search.snapshot, stop_at_limit)
    seconds = min(family.limit, cpu_seconds() - started)
    result = solver.result(stop)
    seconds = round(seconds if result.stop == "proved" else family.limit, 2)
    return Measurement(
        family_name, disabled, box.name, seed, result.status, result.tracks or 0, result.gap or 0, seconds
    )


class Measurements:
    """A CSV file of measurements. A family that is already there is not measured again."""

    def __init__(self, path):
        self.path = path
        self.rows = []
        if path.exists():
            with path.open(newline="") as file:
                for row in csv.DictReader(file):
                    self.rows.append(Measurement(*(field.type(row[field.name]) for field in fields(Measurement))))

    def of(self, family, disabled):
        rows = [row for row in self.rows if (row.family, row.disabled) == (family, disabled)]
        if not rows:
            rows = [measure(family, disabled, box, seed) for box in FAMILIES[family].boxes() for seed in SEEDS]
            self.rows += rows
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("w", newline="") as file:
                writer = csv.DictWriter(file, [field.name for field in fields(Measurement)], lineterminator="\n")
                writer.writeheader()
                writer.writerows(map(asdict, self.rows))
        return rows


def summary(rows):
    """Return the figures of a family: proofs, runs with no answer, mean time, and the mean gap of the routings."""
    routed = [row for row in rows if row.status in ("optimal", "feasible")]
    return [
        sum(row.status in ("optimal", "infeasible") for row in rows),
        sum(row.status == "unknown" for row in rows),
        f"{geometric_mean([row.seconds + SHIFT for row in rows]) - SHIFT:.2f}",
        f"{100 * mean([row.gap for row in routed] or [0]):.2f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=SWITCHES, default=list(SWITCHES), metavar="NAME")
    parser.add_argument("--out", type=Path, default=HERE / "results", help="where the rows are kept")
    arguments = parser.parse_args()
    for box in (classic("dense"), channel(10, 5, 0), switchbox(8, 8, 0, "hv,hv")):
        stprouter.solve(box)  # This loads the kernels and the solvers.
    stprouter.solve(channel(100, 60, 0), gap=0.03)
    stprouter.solve(classic("first"), method="branch-and-cut")

    measurements = Measurements(arguments.out / "ablation.csv")
    print("Each figure is given with the method, and without it.\n")
    print("| method | family | runs | proved | no answer | time, s | gap, % |\n" + "|---" * 7 + "|")
    for name in arguments.only:
        for family in SWITCHES[name]:
            rows = measurements.of(family, "")
            pairs = zip(summary(rows), summary(measurements.of(family, name)), strict=True)
            cells = [name, family, str(len(rows)), *(f"{on} / {off}" for on, off in pairs)]
            print("| " + " | ".join(cells) + " |")
            sys.stdout.flush()


if __name__ == "__main__":
    main()
