"""Writing a box in the format of the box file, which docs/box-file.md describes."""

import re
from typing import Any

import yaml

from stprouter.formats.box_reader import DEFAULT_COSTS
from stprouter.model.box import SIDES, Block, Box, CellCosts, EdgeRun, plain_number

# A name like this reads back the same whether or not it is quoted.
PLAIN_NUMBER = re.compile("[1-9][0-9]{0,8}")
# PyYAML folds longer lines. This is wide enough to keep a side on one line.
LINE_WIDTH = 10**6


def box_data(box: Box) -> dict[str, Any]:
    """Return the content of the box's file as plain data for JSON. Most keys with a default value are left out."""
    if box.tiles:
        from stprouter.formats.global_routing.box_file import global_box_data

        return global_box_data(box)
    data: dict[str, Any] = {"name": box.name, "width": box.width, "height": box.height}
    for side in SIDES:
        names = box.side(side)
        if any(names):
            data[side] = [name or 0 for name in names]
    nets = _nets_data(box)
    if nets:
        data["nets"] = nets
    if box.blocked:
        data["blocked"] = [_rectangle_data(block) for block in box.blocked]
    if box.edges:
        data["edges"] = [_run_data(run) for run in box.edges]
    for key, default in DEFAULT_COSTS.items():
        cost = getattr(box, key)
        if cost != default:
            data[key] = plain_number(cost)
    if box.cells:
        data["cells"] = [_cells_data(cells) for cells in box.cells]
    if box.layers:
        data["layers"] = list(box.layers)
        data["via_cost"] = plain_number(box.via_cost)
    elif box.capacity != 1:
        data["capacity"] = box.capacity
    return data


def box_text(box: Box) -> str:
    """Return the box as YAML for people to edit. On the sides, names that are plain numbers have no quotes."""
    data = box_data(box)
    for side in SIDES:
        if side in data:
            data[side] = [int(name) if PLAIN_NUMBER.fullmatch(str(name)) else name for name in data[side]]
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=LINE_WIDTH)


def _nets_data(box: Box) -> dict[str, list[list[int]]]:
    """Return the pins that lie on no side, by net. A net without any pins is listed too, so that it is not lost."""
    nets = {}
    for name, pins in box.nets.items():
        points = [_point_data(pin.x, pin.y, pin.layer) for pin in pins if not pin.side]
        if points or not pins:
            nets[name] = points
    return nets


def _point_data(x: int, y: int, layer: int | None) -> list[int]:
    return [x, y] if layer is None else [x, y, layer]


def _rectangle_data(rectangle: Block | CellCosts) -> dict[str, Any]:
    data: dict[str, Any] = {"x": [rectangle.x0, rectangle.x1], "y": [rectangle.y0, rectangle.y1]}
    if rectangle.layer is not None:
        data["layer"] = rectangle.layer
    return data


def _cells_data(cells: CellCosts) -> dict[str, Any]:
    costs = [plain_number(cost) for cost in cells.costs]
    data = _rectangle_data(cells)
    data["cost"] = costs if len(costs) > 1 else costs[0]
    return data


def _run_data(run: EdgeRun) -> dict[str, Any]:
    data: dict[str, Any] = {
        "from": _point_data(run.x0, run.y0, run.layer),
        "to": _point_data(run.x1, run.y1, run.layer),
    }
    if run.weight is not None:
        data["weight"] = plain_number(run.weight)
    if run.capacity is not None:
        data["capacity"] = run.capacity
    return data
