"""On one layer: on which side of each wall and each pin the wires pass. This is a relaxation, and a tiny one.

Let side(s, c) be the parity with which the path from a net's first pin to its pin s passes above the cell c. Two
disjoint paths cross an even number of times, which is a linear equation in four of these (Hanani and Tutte). A path
whose sides differ at two walls must run through the gap between them, and a gap of n cells has room for n nets.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from stprouter.backends.clauses import Clauses
from stprouter.backends.cp_sat import solve_text
from stprouter.engine.state import SearchState
from stprouter.graph.problem import ANYONE, Problem, Trees
from stprouter.model.box import Box

Cell = tuple[int, int]

MOST_PINS, MOST_CELLS, MOST_SIDES = 120, 250_000, 20_000  # of the nets that overlap most; of the box; pins x walls
AROUND = [step for step in product((-1, 0, 1), repeat=2) if any(step)]


class Gap(NamedTuple):
    """A chain of cells, each next to the last or diagonal to it, from the first cell of one island to another's."""

    one: Cell
    other: Cell
    passed: int  # the pins that lie above it an odd number of times, as bits
    holders: frozenset[int]  # the nets with a pin on it


def applies(problem: Problem) -> bool:
    return problem.is_single_layer and problem.num_nodes <= MOST_CELLS


def refute_by_sides(state: SearchState, effort: float) -> None:
    problem, box = state.problem, state.problem.source
    assert isinstance(box, Box)
    owner = {(x, y): -2 for x in range(-1, box.width + 1) for y in range(-1, box.height + 1)}
    owner |= {(node % box.width, node // box.width): own for node, own in enumerate(_owners(problem, box))}
    pins: list[tuple[int, Cell]] = []
    for net in np.argsort(-problem.overflow_by_net(state.least_overflow or Trees.empty(0)), kind="stable").tolist():
        cells = dict.fromkeys((int(own[0]) % box.width, int(own[0]) // box.width) for own in problem.pins(net))
        pins += [(net, cell) for cell in cells][: max(0, MOST_PINS - len(pins))]
    gaps = _gaps(owner, pins, True) | _gaps(owner, pins, False)
    state.deadline.check()
    if len(pins) * len({gap.one for gap in gaps}) <= MOST_SIDES:
        response = solve_text(
            _Model(pins).lines(gaps), f"linearization_level: 0 max_deterministic_time: {effort}", state.deadline
        )
        if response.status.name == "INFEASIBLE":
            state.raise_bound(np.inf)


def _owners(problem: Problem, box: Box) -> list[int]:
    return problem.graph.owner[: box.width * box.height].tolist()


def _gaps(owner: dict[Cell, int], pins: list[tuple[int, Cell]], at_pins: bool) -> dict[Gap, int]:
    """Grow all islands until they meet: the walls, and perhaps these pins. Gives each gap's free cells."""
    net_at, above = {cell: net for net, cell in pins}, dict[int, list[tuple[int, int]]]()
    for bit, (_, (x, y)) in enumerate(pins):
        above.setdefault(x, []).append((y, 1 << bit))

    def passed(one: Cell, other: Cell) -> int:
        x, y = max(one, other)
        return sum(bit for row, bit in above.get(x, ()) if row < y) if one[0] != other[0] else 0

    def is_wall(cell: Cell) -> bool:
        return owner.get(cell, ANYONE) != ANYONE and cell not in net_at

    def holders(cell: Cell) -> frozenset[int]:
        return frozenset([owner[cell]] if owner[cell] >= 0 else [])

    reached: dict[Cell, tuple[Gap, int]] = {}  # the chain from its island, and the free cells on that

    def grow(cell: Cell, walls: bool) -> Iterator[Cell]:
        chain, room = reached[cell]
        for near in ((cell[0] + dx, cell[1] + dy) for dx, dy in AROUND):
            if near in owner and near not in reached and is_wall(near) == walls:
                longer = Gap(chain.one, near, chain.passed ^ passed(cell, near), chain.holders | holders(near))
                reached[near] = longer, room + (owner[near] == ANYONE)
                yield near

    for start in owner:
        if start not in reached and (is_wall(start) or (at_pins and start in net_at)):
            reached[start], island = (Gap(start, start, 0, holders(start)), 0), [start]
            for cell in island:
                island += grow(cell, True) if is_wall(cell) else ()
    queue, nets, gaps = deque(reached), len({net for net, _ in pins}), dict[Gap, int]()
    while queue:
        queue += grow(queue.popleft(), False)
    for cell, (chain, room) in reached.items():
        for near in ((cell[0] + dx, cell[1] + dy) for dx, dy in AROUND[len(AROUND) // 2 :]):
            if near in reached and (width := room + reached[near][1]) < nets:
                back = reached[near][0]
                odd = chain.passed ^ passed(cell, near) ^ back.passed
                if chain.one != back.one or odd:
                    gap = Gap(min(chain.one, back.one), max(chain.one, back.one), odd, chain.holders | back.holders)
                    gaps[gap] = min(width, gaps.get(gap, width))
    return gaps


class _Model:
    def __init__(self, pins: list[tuple[int, Cell]]) -> None:
        roots = {net: bit for bit, (net, _) in reversed(list(enumerate(pins)))}
        self.cells = [cell for _, cell in pins]
        self.paths = [(net, roots[net], bit) for bit, (net, _) in enumerate(pins) if bit != roots[net]]
        self.model, self.numbers = Clauses(), dict[object, int]()
        self.model.add([self.number("true")])

    def number(self, *key: object) -> int:
        if key not in self.numbers:
            self.numbers[key] = self.model.variable()
        return self.numbers[key]

    def lines(self, gaps: dict[Gap, int]) -> Iterator[str]:
        for one, other in combinations(self.paths, 2):
            if one[0] != other[0]:
                ends = [(path, self.cells[end]) for path, far in ((one, other), (other, one)) for end in far[1:]]
                order = sum(self.cells[a] < self.cells[b] for a in one[1:] for b in other[1:])
                self._parity([self.number(*end) for end in ends], order)
        for gap, room in gaps.items():
            self._limit(gap, room)
        return self.model.lines()

    def _limit(self, gap: Gap, room: int) -> None:
        inside = set()
        for path in self.paths:
            net, root, sink = path
            if net not in gap.holders:
                sides = [self.number(path, gap.one), self.number(path, gap.other)] * (gap.one != gap.other)
                through = [self.number(path, gap)] * bool(room)
                self._parity(sides + through, (gap.passed >> root) + (gap.passed >> sink))
                if room:
                    inside.add(self.number(net, gap))
                    self.model.imply(through, self.number(net, gap))
        if len(inside) > room:
            self.model.limit(sorted(inside), [1] * len(inside), room)

    def _parity(self, variables: list[int], total: int) -> None:
        self.model.add(variables + [self.number("true")] * (1 - total % 2), "bool_xor")
