"""The Hanani-Tutte parity relaxation, which can prove that a box with one layer has no routing.

The relaxation forgets the course of each wire, and keeps only on which side it passes each pin and each obstacle. For a
path P from the first pin of a net to another of its pins, and a cell c, the variable side(P, c) is the parity of the
number of times that P passes above c. There are two kinds of constraints.

1. Paths of different nets are disjoint, so they cross an even number of times. As in the algebraic form of the
   Hanani-Tutte theorem, this is a linear equation over GF(2) in the sides of each path at the two ends of the other.
2. The sides of a path at two obstacles determine whether it crosses a chain of cells between them an odd number of
   times. A chain with n free cells can be crossed by at most n nets. These capacity constraints are our addition.

The model is very small compared with the flow model, and CP-SAT decides it.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from stprouter.backends.clauses import Clauses
from stprouter.backends.cp_sat import solve_text
from stprouter.engine.state import SearchState
from stprouter.graph.problem import ANYONE, NOBODY, Problem, Trees
from stprouter.model.box import Box

Cell = tuple[int, int]

# The steps to the eight neighbours of a cell. A wire cannot slip between two diagonal neighbours either.
NEIGHBOUR_STEPS = [step for step in product((-1, 0, 1), repeat=2) if step != (0, 0)]
# One of each two opposite steps, so that each pair of neighbours is visited once.
FORWARD_STEPS = NEIGHBOUR_STEPS[len(NEIGHBOUR_STEPS) // 2 :]


class _Pin(NamedTuple):
    net: int
    cell: Cell


class _Path(NamedTuple):
    """The path within a net's tree between two pins, which are given by their positions in the list of all pins."""

    net: int
    root: int
    sink: int


class _Chain(NamedTuple):
    """A chain of neighbouring cells that starts at the reference cell of an obstacle."""

    start: Cell
    pins_above: int  # bit i is set if the chain passes below pin i an odd number of times
    nets: frozenset[int]  # the nets for which a cell of the chain is reserved
    free_cells: int  # how many of its cells are open to all nets


class _Gap(NamedTuple):
    """A chain between the reference cells of two obstacles, or a closed chain through the reference cell of one."""

    start: Cell
    end: Cell
    pins_above: int  # as in a `_Chain`
    nets: frozenset[int]  # as in a `_Chain`


def solve_parity_relaxation(state: SearchState, time_limit: float) -> None:
    """Solve the parity relaxation, and raise the bound of the state to infinity if it is infeasible.

    `time_limit` is in deterministic seconds. Only the `max_pins` pins of the most congested nets are modelled. Nothing
    happens if the model would be too large.
    """
    settings = state.settings.methods.hanani_tutte
    box = state.problem.source
    assert isinstance(box, Box)
    owner = _owners_of_cells(state.problem, box)
    pins = _pins_by_overflow(state, box)[: settings.max_pins]
    gaps = _GapFinder(owner, pins).find_gaps(pins_are_obstacles=True)
    gaps |= _GapFinder(owner, pins).find_gaps(pins_are_obstacles=False)
    state.deadline.check()
    num_obstacles = len({gap.start for gap in gaps})
    if len(pins) * num_obstacles > settings.max_side_variables:
        return
    model = _ParityModel(pins, gaps).model
    response = solve_text(model.lines(), f"linearization_level: 0 max_deterministic_time: {time_limit}", state.deadline)
    if response.status.name == "INFEASIBLE":
        state.raise_bound(math.inf, "hanani-tutte")


def _owners_of_cells(problem: Problem, box: Box) -> dict[Cell, int]:
    """Return the owner of each cell of the box, and of a ring of blocked cells around it.

    The owner is the net for which the cell is reserved, ANYONE for a free cell, or NOBODY for a blocked one.
    """
    owner = dict.fromkeys(product(range(-1, box.width + 1), range(-1, box.height + 1)), NOBODY)
    for node, node_owner in enumerate(problem.graph.owner[: box.width * box.height].tolist()):
        owner[_cell_of(box, node)] = node_owner
    return owner


def _pins_by_overflow(state: SearchState, box: Box) -> list[_Pin]:
    """Return all pins, net by net, beginning with the nets that have the most overflow in `state.least_overflow`."""
    problem = state.problem
    trees = Trees.empty(0) if state.least_overflow is None else state.least_overflow
    pins = []
    for net in np.argsort(-problem.overflow_by_net(trees), kind="stable").tolist():
        cells = dict.fromkeys(_cell_of(box, int(nodes[0])) for nodes in problem.pins(net))
        pins += [_Pin(net, cell) for cell in cells]
    return pins


def _cell_of(box: Box, node: int) -> Cell:
    return node % box.width, node // box.width


class _GapFinder:
    """A search for the narrow gaps between obstacles.

    A cell is blocked if it is not open to all nets, unless it is one of the given pins. An obstacle is a connected set
    of blocked cells, and its first cell is its reference cell. A breadth-first search from all obstacles at once gives
    each cell a chain to its nearest obstacle. Where the chains of two neighbouring cells meet, they form a gap.
    """

    def __init__(self, owner: dict[Cell, int], pins: list[_Pin]) -> None:
        self.owner = owner
        self.num_nets = len({pin.net for pin in pins})
        self.pin_cells = {pin.cell for pin in pins}
        # For each column, the row and the bit of each pin in it.
        self.pins_in_column: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for position, pin in enumerate(pins):
            x, y = pin.cell
            self.pins_in_column[x].append((y, 1 << position))
        self.chain_to: dict[Cell, _Chain] = {}

    def find_gaps(self, pins_are_obstacles: bool) -> dict[_Gap, int]:
        """Return the gaps that have fewer free cells than there are nets, each with its least number of free cells.

        It fills `chain_to`, so each finder can be used only once.
        """
        for cell in self.owner:
            is_obstacle = self._is_blocked(cell) or (pins_are_obstacles and cell in self.pin_cells)
            if is_obstacle and cell not in self.chain_to:
                self._add_obstacle(cell)
        queue = deque(self.chain_to)
        while queue:
            queue.extend(self._extend_chain(queue.popleft(), into_blocked=False))

        gaps: dict[_Gap, int] = {}
        for gap, capacity in self._join_chains():
            gaps[gap] = min(capacity, gaps.get(gap, capacity))
        return gaps

    def _add_obstacle(self, reference: Cell) -> None:
        """Give a chain to each cell of the obstacle with this reference cell. A pin is an obstacle by itself."""
        self.chain_to[reference] = _Chain(reference, 0, self._nets_at(reference), 0)
        if not self._is_blocked(reference):
            return
        queue = deque([reference])
        while queue:
            queue.extend(self._extend_chain(queue.popleft(), into_blocked=True))

    def _extend_chain(self, cell: Cell, into_blocked: bool) -> list[Cell]:
        """Extend the cell's chain to its blocked or its unblocked neighbours that have none, and return those."""
        chain = self.chain_to[cell]
        reached = []
        for dx, dy in NEIGHBOUR_STEPS:
            neighbour = (cell[0] + dx, cell[1] + dy)
            if neighbour in self.chain_to or neighbour not in self.owner or self._is_blocked(neighbour) != into_blocked:
                continue
            pins_above = chain.pins_above ^ self._pins_above_step(cell, neighbour)
            nets = chain.nets | self._nets_at(neighbour)
            free_cells = chain.free_cells
            if self.owner[neighbour] == ANYONE:
                free_cells += 1
            self.chain_to[neighbour] = _Chain(chain.start, pins_above, nets, free_cells)
            reached.append(neighbour)
        return reached

    def _join_chains(self) -> Iterator[tuple[_Gap, int]]:
        """Yield each narrow gap that the chains of two neighbouring cells form, with its number of free cells."""
        for cell, chain in self.chain_to.items():
            for dx, dy in FORWARD_STEPS:
                neighbour = (cell[0] + dx, cell[1] + dy)
                other = self.chain_to.get(neighbour)
                if other is None:
                    continue
                capacity = chain.free_cells + other.free_cells
                if capacity >= self.num_nets:
                    continue
                pins_above = chain.pins_above ^ self._pins_above_step(cell, neighbour) ^ other.pins_above
                # A closed chain that encloses no pin constrains nothing.
                if chain.start != other.start or pins_above != 0:
                    start, end = sorted((chain.start, other.start))
                    yield _Gap(start, end, pins_above, chain.nets | other.nets), capacity

    def _pins_above_step(self, cell: Cell, neighbour: Cell) -> int:
        """Return as bits the pins that a step passes below. A step between two columns counts at its right cell."""
        if cell[0] == neighbour[0]:
            return 0
        x, y = max(cell, neighbour)
        return sum(bit for row, bit in self.pins_in_column.get(x, ()) if row < y)

    def _is_blocked(self, cell: Cell) -> bool:
        return self.owner[cell] != ANYONE and cell not in self.pin_cells

    def _nets_at(self, cell: Cell) -> frozenset[int]:
        """Return the net for which the cell is reserved as a set, which is empty if there is none."""
        owner = self.owner[cell]
        return frozenset([owner]) if owner >= 0 else frozenset()


class _ParityModel:
    """The constraints of the relaxation, for the given pins and the given gaps with their capacities."""

    def __init__(self, pins: list[_Pin], gaps: dict[_Gap, int]) -> None:
        self.cells = [pin.cell for pin in pins]
        self.paths = []
        root_of_net: dict[int, int] = {}
        for position, pin in enumerate(pins):
            root = root_of_net.setdefault(pin.net, position)
            if root != position:
                self.paths.append(_Path(pin.net, root, position))

        self.model = Clauses()
        self.variables: dict[Hashable, int] = {}
        self.true = self.model.add_variable()
        self.model.add([self.true])
        for first, second in combinations(self.paths, 2):
            if first.net != second.net:
                self._require_even_crossings(first, second)
        for gap, capacity in gaps.items():
            self._limit_crossings(gap, capacity)

    def _require_even_crossings(self, first: _Path, second: _Path) -> None:
        """Add the equation which says that two paths cross an even number of times."""
        first_ends = (self.cells[first.root], self.cells[first.sink])
        second_ends = (self.cells[second.root], self.cells[second.sink])
        sides = [self._variable("side", first, cell) for cell in second_ends]
        sides += [self._variable("side", second, cell) for cell in first_ends]
        # Cells are compared from left to right, and within a column from top to bottom.
        ordered_pairs = sum(1 for first_end, second_end in product(first_ends, second_ends) if first_end < second_end)
        self._require_parity(sides, ordered_pairs)

    def _limit_crossings(self, gap: _Gap, capacity: int) -> None:
        """Allow at most `capacity` nets to cross the gap, apart from the nets that have a cell on it."""
        crossing_nets = set()
        for path in self.paths:
            if path.net in gap.nets:
                continue
            side_at_start = self._variable("side", path, gap.start)
            side_at_end = self._variable("side", path, gap.end)
            path_crosses = self._variable("path crosses", path, gap)
            # The two sides of a closed chain cancel, and a gap without a free cell cannot be crossed.
            terms = [] if gap.start == gap.end else [side_at_start, side_at_end]
            if capacity > 0:
                terms.append(path_crosses)
            ends_above = ((gap.pins_above >> path.root) & 1) + ((gap.pins_above >> path.sink) & 1)
            self._require_parity(terms, ends_above)
            if capacity > 0:
                net_crosses = self._variable("net crosses", path.net, gap)
                self.model.imply([path_crosses], net_crosses)
                crossing_nets.add(net_crosses)
        if len(crossing_nets) > capacity:
            self.model.add_upper_bound(sorted(crossing_nets), [1] * len(crossing_nets), capacity)

    def _require_parity(self, variables: list[int], total: int) -> None:
        """Require that the sum of the variables equals `total` modulo 2."""
        # CP-SAT's XOR constraint always asks for an odd sum.
        if total % 2 == 0:
            variables = [*variables, self.true]
        self.model.add(variables, "bool_xor")

    def _variable(self, *key: Hashable) -> int:
        """Return the variable with this key, and create it if it is new."""
        if key not in self.variables:
            self.variables[key] = self.model.add_variable()
        return self.variables[key]
