"""The planarity test for a box with one layer.

If the pins of two nets alternate as a, b, a, b around one face of a plane graph, then by the Jordan curve theorem the
two nets must cross. On a single layer they cannot. The faces that matter are the outer boundary of the box and the
holes that blocked cells leave.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from stprouter.base.errors import quoted
from stprouter.engine.snapshot import InfeasibilityProof
from stprouter.graph.grid import boundary_position, free_cells
from stprouter.model.box import Box

Cell = tuple[int, int]

# The steps (dx, dy) to the four neighbours of a cell, in clockwise order. The y axis points down.
DIRECTIONS = ((1, 0), (0, 1), (-1, 0), (0, -1))
# The changes of direction that a walk around a face tries, in this order: right, straight on, left, and back.
TURNS = (1, 0, -1, -2)


@dataclass(frozen=True)
class _Alternation:
    """Two nets whose pins alternate around a face."""

    nets: list[str]
    cell: Cell  # a pin of the first net that lies between two pins of the second


def prove_forced_crossing(box: Box) -> InfeasibilityProof | None:
    """Return a proof that two nets must cross on the only layer of the box, or None if no face shows that.

    The box must contain only the nets that need wire.
    """
    if len(box.layers) != 1:
        return None
    net_at_cell = {(pin.x, pin.y): name for name, pins in box.nets.items() for pin in pins}
    alternation = _find_alternation(_in_boundary_order(box, list(net_at_cell)), net_at_cell)
    if alternation is not None:
        return _crossing_proof(alternation, None)
    for first_step, face in _faces(box, list(net_at_cell)):
        pin_cells = [cell for cell in face if cell in net_at_cell]
        alternation = _find_alternation(pin_cells, net_at_cell)
        if alternation is not None:
            return _crossing_proof(alternation, first_step)
    return None


def _crossing_proof(alternation: _Alternation, first_step: list[int] | None) -> InfeasibilityProof:
    """Return the proof for an alternation around the face with this first step, or around the boundary if None."""
    first_net, second_net = alternation.nets
    reason = f"nets {quoted(first_net)} and {quoted(second_net)} must cross, and the box has only one layer"
    certificate: dict[str, object] = {"kind": "crossing", "nets": alternation.nets}
    if first_step is not None:
        reason += ": their pins alternate around one obstacle or gap"
        certificate["face"] = first_step
    x, y = alternation.cell
    return InfeasibilityProof(reason, alternation.nets, [[x, y, 0]], certificate)


def _in_boundary_order(box: Box, cells: list[Cell]) -> list[Cell]:
    """Return those of the cells that lie on the boundary of the box, in clockwise order."""
    on_boundary = []
    for cell in cells:
        position = boundary_position(box, *cell)
        if position is not None:
            on_boundary.append((position, cell))
    return [cell for _, cell in sorted(on_boundary)]


def _find_alternation(cells: Sequence[Cell], net_at_cell: dict[Cell, str]) -> _Alternation | None:
    """Return two nets whose pins alternate in this sequence, or None if the nets nest like brackets."""
    last_position = {net_at_cell[cell]: position for position, cell in enumerate(cells)}
    # This is a stack of the nets that have begun and not ended. A dict also gives a fast test for membership.
    open_nets: dict[str, None] = {}
    for position, cell in enumerate(cells):
        name = net_at_cell[cell]
        open_nets.setdefault(name)
        innermost = next(reversed(open_nets))
        if innermost != name:
            return _Alternation([name, innermost], cell)
        if last_position[name] == position:
            del open_nets[name]
    return None


def _faces(box: Box, start_cells: list[Cell]) -> Iterator[tuple[list[int], list[Cell]]]:
    """Yield each face of the graph of free cells that touches one of the start cells.

    A face is traced by turning right wherever possible. It is given as its first step ``[x, y, dx, dy]``, and the cells
    of the walk around it.
    """
    is_free = free_cells(box)[0]
    traced_steps: set[tuple[Cell, int]] = set()

    def free_neighbour(cell: Cell, direction: int) -> Cell | None:
        x = cell[0] + DIRECTIONS[direction][0]
        y = cell[1] + DIRECTIONS[direction][1]
        if 0 <= x < box.width and 0 <= y < box.height and is_free[y, x]:
            return x, y
        return None

    def trace(cell: Cell, direction: int) -> list[Cell]:
        walk = []
        while (cell, direction) not in traced_steps:
            next_cell = free_neighbour(cell, direction)
            if next_cell is None:
                break
            traced_steps.add((cell, direction))
            walk.append(cell)
            cell = next_cell
            candidates = [(direction + turn) % len(DIRECTIONS) for turn in TURNS]
            direction = next(candidate for candidate in candidates if free_neighbour(cell, candidate) is not None)
        return walk

    for start in start_cells:
        for direction, step in enumerate(DIRECTIONS):
            face = trace(start, direction)
            if face:
                yield [*start, *step], face
