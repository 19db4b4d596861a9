"""Measure how the time and the memory for a first routing grow with the instance, and how well a time limit holds.

    python -m benchmarks.growth [--out FOLDER]

There are two series of random instances. A switchbox has its pins on the boundary, so its nets get longer as it grows.
A maze has short nets, and the same density of pins at every size.

The smallest instance of a series measures the start-up. A growth factor compares an instance with the one before it,
after the start-up has been subtracted from both.
"""

import json
import math
import random
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import Measurement, argument_parser, median_run, solve, warm_up
from benchmarks.tables import ResultTable, Row, print_table
from stprouter.formats.box_writer import box_text
from stprouter.model.generate import random_box

SEED = 9000
FIRST_ROUTING_TIME_LIMIT = 120  # seconds
SHORT_TIME_LIMIT = 5  # seconds; a second run shows how long after this limit the command ends
REPEATS = 5  # The median of these runs counts, because the small sizes differ by less than the noise of one run.
MAZE_CELLS_PER_NET = 100
MAZE_NET_RADIUS = 10  # In each coordinate, the other pins of a net lie at most this far from its first pin.

HEADER = ["kind", "nets", "cost", "bound", "s", "MB", "growth of time", "growth of memory"]


def switchbox_text(nets: int) -> str:
    """Return the box file of a random switchbox whose side length is twice the number of its nets."""
    return box_text(random_box(2 * nets, 2 * nets, nets, SEED))


def maze_text(nets: int) -> str:
    """Return the box file of a random maze on two `hv` layers, whose nets have two or three pins close together."""
    rng = random.Random(SEED)
    side = round(math.sqrt(nets * MAZE_CELLS_PER_NET))
    # Pins have even coordinates, so that no pin is enclosed by others.
    free_places = {(x, y) for x in range(0, side, 2) for y in range(0, side, 2)}

    def random_offset() -> int:
        return rng.randrange(-MAZE_NET_RADIUS, MAZE_NET_RADIUS + 1, 2)

    pins_by_net = {}
    while len(pins_by_net) < nets:
        x = rng.randrange(0, side, 2)
        y = rng.randrange(0, side, 2)
        nearby = {(x + random_offset(), y + random_offset()) for _ in range(2)}
        places = sorted({(x, y), *nearby} & free_places)
        if (x, y) in places and len(places) > 1:
            free_places.difference_update(places)
            pins_by_net[f"n{len(pins_by_net)}"] = [[*place, 0] for place in places]
    return json.dumps({"width": side, "height": side, "layers": "hv,hv", "via_cost": 3, "nets": pins_by_net})


@dataclass(frozen=True)
class Series:
    """Random instances of one kind, in growing sizes."""

    kind: str
    make_text: Callable[[int], str]  # returns the box file with this many nets
    net_counts: tuple[int, ...]
    options: tuple[str, ...] = ()  # for `stprouter solve`


SERIES = [
    Series("switchbox", switchbox_text, (15, 50, 150), ("--model", "manhattan")),
    Series("maze", maze_text, (2, 300, 3_000, 30_000)),
]


def measure_first_routing(path: Path, options: tuple[str, ...]) -> Measurement:
    """Return the median of several runs that stop at their first routing."""
    return median_run(solve(path, *options, "--gap", "1", time_limit=FIRST_ROUTING_TIME_LIMIT) for _ in range(REPEATS))


def growth_factor(rows: list[Row], column: str) -> str:
    """Return the ratio of the last row to the one before, after the first row is subtracted from both.

    Return the empty string if there are fewer than three rows.
    """
    if len(rows) < 3:
        return ""
    start_up = float(rows[0][column])
    previous = float(rows[-2][column]) - start_up
    last = float(rows[-1][column]) - start_up
    return f"{last / max(previous, 0.01):.1f}"


def measure_series(series: Series, table: ResultTable, scratch: Path) -> list[list[object]]:
    """Measure each size of a series, and return its lines of the summary."""
    path = scratch / "box.yaml"
    rows = []
    lines = []
    for nets in series.net_counts:
        path.write_text(series.make_text(nets))
        first = table.get_or_measure((series.kind, nets, "first routing"), measure_first_routing, path, series.options)
        limited_key = (series.kind, nets, f"limit {SHORT_TIME_LIMIT}")
        limited = table.get_or_measure(limited_key, solve, path, *series.options, time_limit=SHORT_TIME_LIMIT)
        rows.append(first)
        figures = [first[column] for column in ("cost", "lower_bound", "wall", "megabytes")]
        factors = [growth_factor(rows, "wall"), growth_factor(rows, "megabytes")]
        lines.append([series.kind, nets, *figures, *factors, limited["wall"]])
    return lines


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    table = ResultTable(args.out / "growth.csv", ["kind", "nets", "run"], ["status", "cost", "lower_bound"])
    warm_up()
    lines = []
    with tempfile.TemporaryDirectory() as scratch:
        for series in SERIES:
            lines += measure_series(series, table, Path(scratch))
    print_table([*HEADER, f"s at a limit of {SHORT_TIME_LIMIT}"], lines)


if __name__ == "__main__":
    main()
