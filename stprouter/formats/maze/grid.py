"""Reading a maze on two layers from a .grid file and the .nl file beside it.

The .grid file gives the cost of using each cell, row by row. A cell that costs -1 is blocked::

    3 2 5 7          # width, height, the cost of a bend and the cost of a via
    1 1 -1           # the first layer
    1 4 1
    -1 -1 -1         # the second layer
    2 2 2

The .nl file has the same stem, and lists nets of two pins. Its layers are numbered from 1::

    1                # the number of nets
    clk 1 0 0 1 2 1  # the name, and then layer, x and y of each pin

Wires may run in both directions on both layers, and edges cost nothing. A blocked cell under a pin is usable, and
costs 1.
"""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.formats.files import STDIN, name_file_in_errors, read_text
from stprouter.formats.maze.rectangles import RowRun, merge_runs
from stprouter.formats.maze.tokens import TokenStream
from stprouter.formats.overrides import apply_options
from stprouter.formats.source import Source
from stprouter.model.box import Block, Box, CellCosts, Pin

LAYERS = ("hv", "hv")
PINS_PER_NET = 2
BLOCKED = Fraction(-1)
# This is the cost of a blocked cell that has a pin on it.
PIN_CELL_COST = Fraction(1)
# A row is stored cell by cell if it has fewer cells than this for each run of a cost other than the default.
MIN_CELLS_PER_RUN = 8


@dataclass
class _Grid:
    """The content of a .grid file.

    ``cell_costs`` is ordered by layer, then by row, then by column. Its costs are compared by identity, because
    comparing millions of fractions by value is slow.
    """

    width: int
    height: int
    bend_cost: Fraction
    via_cost: Fraction
    cell_costs: list[Fraction]

    def index(self, x: int, y: int, layer: int) -> int:
        return (layer * self.height + y) * self.width + x

    def row(self, y: int, layer: int) -> list[Fraction]:
        start = self.index(0, y, layer)
        return self.cell_costs[start : start + self.width]


def parse_grid(source: Source) -> Box:
    """Return the box that a .grid and its .nl describe, with the model options applied. The source may be either."""
    if source.path is STDIN:
        raise InputError("a .grid needs the .nl beside it, so it can't come from standard input")
    if source.path.suffix.lower() == ".nl":
        nets_path = source.path
        grid_path = other_path = _find_other_file(source.path, ".grid", "cells")
    else:
        grid_path = source.path
        nets_path = other_path = _find_other_file(source.path, ".nl", "nets")
    texts = {source.path: source.text, other_path: read_text(other_path)}

    with name_file_in_errors(grid_path):
        grid = _read_grid(TokenStream(texts[grid_path]))
    with name_file_in_errors(nets_path):
        nets = _read_nets(TokenStream(texts[nets_path]), grid)
    _unblock_pins(grid, nets)
    box = _build_box(source.default_name, grid, nets, other_path)
    return apply_options(box, source.options)


def _find_other_file(path: Path, suffix: str, content: str) -> Path:
    """Return the file beside ``path`` that has the same stem and this suffix, in lower or upper case."""
    for spelling in (suffix, suffix.upper()):
        other_path = path.with_suffix(spelling)
        if other_path.is_file():
            return other_path
    raise InputError(f"there is no {path.with_suffix(suffix).name} beside it, which has the {content}")


def _read_grid(tokens: TokenStream) -> _Grid:
    width, height = tokens.read_size(len(LAYERS))
    (bend_cost,) = tokens.read_costs(1, "the cost of a bend")
    (via_cost,) = tokens.read_costs(1, "the cost of a via")
    cell_costs = tokens.read_costs(len(LAYERS) * width * height, "the cost of a cell", special={"-1": BLOCKED})
    tokens.expect_end(f"the {width} x {height} cells of both layers")
    return _Grid(width, height, bend_cost, via_cost, cell_costs)


def _read_nets(tokens: TokenStream, grid: _Grid) -> dict[str, tuple[Pin, ...]]:
    nets: dict[str, tuple[Pin, ...]] = {}
    for number in range(1, tokens.read_net_count() + 1):
        name = tokens.read_word(f"net {number}")
        if name in nets:
            raise tokens.error(f"there are two nets named {quoted(name)}")
        what = f"a pin of net {quoted(name)}"
        pins = []
        for _ in range(PINS_PER_NET):
            layer_number = tokens.read_integer(f"the layer of {what}", minimum=1, maximum=len(LAYERS))
            x, y = tokens.read_point(what, grid.width, grid.height)
            pins.append(Pin(x, y, layer_number - 1))
        nets[name] = tuple(dict.fromkeys(pins))
    tokens.expect_end(f"the {len(nets)} nets")
    return nets


def _unblock_pins(grid: _Grid, nets: dict[str, tuple[Pin, ...]]) -> None:
    """Make the cell under each pin usable. The files block these cells to keep other nets away."""
    for pins in nets.values():
        for pin in pins:
            index = grid.index(pin.x, pin.y, pin.layer or 0)
            if grid.cell_costs[index] is BLOCKED:
                grid.cell_costs[index] = PIN_CELL_COST


def _build_box(name: str, grid: _Grid, nets: dict[str, tuple[Pin, ...]], other_path: Path) -> Box:
    """Return the box of a grid. The most common cost is its default, and all other cells become regions."""
    default_cost = _most_common_cost(grid.cell_costs)
    blocked: list[Block] = []
    cells: list[CellCosts] = []
    for layer in range(len(LAYERS)):
        layer_blocked, layer_cells = _regions(grid, layer, default_cost)
        blocked += layer_blocked
        cells += layer_cells
    return Box(
        name,
        grid.width,
        grid.height,
        nets,
        layers=LAYERS,
        via_cost=grid.via_cost,
        blocked=tuple(blocked),
        edge_weight=Fraction(0),
        bend_cost=grid.bend_cost,
        cell_cost=default_cost,
        cells=tuple(cells),
        files=(other_path.absolute(),),
    )


def _most_common_cost(costs: list[Fraction]) -> Fraction:
    """Return the most common cost among the cells that are not blocked, or 1 if all are blocked."""
    cost_by_id = {id(cost): cost for cost in costs}
    for cost_id, _ in Counter(map(id, costs)).most_common():
        if cost_by_id[cost_id] is not BLOCKED:
            return cost_by_id[cost_id]
    return PIN_CELL_COST


def _regions(grid: _Grid, layer: int, default_cost: Fraction) -> tuple[list[Block], list[CellCosts]]:
    """Return the blocked rectangles of a layer, and the rectangles whose cells do not have the default cost."""
    cells: list[CellCosts] = []
    runs_by_cost: dict[Fraction, list[RowRun]] = {}
    for y in range(grid.height):
        row = grid.row(y, layer)
        is_stored_by_cell = _has_many_runs(row, default_cost)
        if is_stored_by_cell:
            costs = tuple(default_cost if cost is BLOCKED else cost for cost in row)
            cells.append(CellCosts(0, grid.width - 1, y, y, layer, costs))
        x = 0
        for _, group in groupby(row, id):
            length = len(list(group))
            cost = row[x]
            if cost is BLOCKED or (cost is not default_cost and not is_stored_by_cell):
                runs_by_cost.setdefault(cost, []).append(RowRun(x, x + length - 1, y))
            x += length

    blocked = merge_runs(runs_by_cost.pop(BLOCKED, []), layer)
    for cost, runs in runs_by_cost.items():
        cells.extend(CellCosts(*rectangle, (cost,)) for rectangle in merge_runs(runs, layer))
    return blocked, cells


def _has_many_runs(row: list[Fraction], default_cost: Fraction) -> bool:
    """Return whether the cost changes so often along a row that a list of its cells is shorter than its rectangles."""
    ignored_ids = (id(default_cost), id(BLOCKED))
    run_count = sum(cost_id not in ignored_ids for cost_id, _ in groupby(row, id))
    return MIN_CELLS_PER_RUN * run_count > len(row)
