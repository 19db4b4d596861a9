"""On one layer, nets must nest like brackets around each face: the rim, or any hole that blocked cells leave."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from stprouter.base.errors import quoted
from stprouter.engine.snapshot import InfeasibilityProof
from stprouter.graph.build import boundary_position, free_cells
from stprouter.model.box import Box

Cell = tuple[int, int]
STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))  # clockwise


def crossing(box: Box) -> InfeasibilityProof | None:
    """`box` has only the nets that need wire."""
    if len(box.layers) != 1:
        return None
    net_at = {(pin.x, pin.y): name for name, pins in box.nets.items() for pin in pins}
    rim = sorted((position, cell) for cell in net_at if (position := boundary_position(box, *cell)) is not None)
    if found := _interleaved([cell for _, cell in rim], net_at):
        return _refusal(*found, "", {})
    for start, face in _faces(box, list(net_at)):
        if found := _interleaved([cell for cell in face if cell in net_at], net_at):
            return _refusal(*found, ": their pins alternate around one wall or gap", {"face": start})
    return None


def _refusal(nets: list[str], cell: Cell, why: str, where: dict[str, Any]) -> InfeasibilityProof:
    reason = f"nets {' and '.join(map(quoted, nets))} must cross, and the box has only one layer{why}"
    return InfeasibilityProof(reason, nets, [[*cell, 0]], {"kind": "crossing", "nets": nets, **where})


def _interleaved(cells: Sequence[Cell], net_at: dict[Cell, str]) -> tuple[list[str], Cell] | None:
    last = {net_at[cell]: at for at, cell in enumerate(cells)}
    unclosed: dict[str, None] = {}
    for at, cell in enumerate(cells):
        unclosed.setdefault(name := net_at[cell])
        if (newest := next(reversed(unclosed))) != name:
            return [name, newest], cell
        if last[name] == at:
            del unclosed[name]
    return None


def _faces(box: Box, starts: list[Cell]) -> Iterator[tuple[list[int], list[Cell]]]:
    """The walk around each face at these cells, always turning right, after its first step as [x, y, dx, dy]."""
    free, seen = free_cells(box)[0], set[tuple[Cell, int]]()

    def ahead(cell: Cell, way: int) -> Cell | None:
        x, y = cell[0] + STEPS[way][0], cell[1] + STEPS[way][1]
        return (x, y) if 0 <= x < box.width and 0 <= y < box.height and free[y, x] else None

    for start in starts:
        for first in range(4):
            cell, way, face = start, first, list[Cell]()
            while (cell, way) not in seen and (reached := ahead(cell, way)):
                seen.add((cell, way))
                face.append(cell)
                cell, way = reached, next(turn % 4 for turn in range(way + 1, way - 3, -1) if ahead(reached, turn % 4))
            if face:
                yield [*start, *STEPS[first]], face
