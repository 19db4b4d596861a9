"""Build the Steiner tree packing problem for the nets that were ripped up in a window.

The trees must be node-disjoint and may not use both elements of a conflict pair. An edge weighs its wire length plus
the cost of its vias. The graph contains the ripped-up wiring, so a net can usually go back to where it was.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from enum import IntEnum
from fractions import Fraction

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.design import Piece, PlacedVia, default_wire, wiring_cost
from stprouter.chip.graph.access import PinAccess
from stprouter.chip.graph.conflicts import grid_conflicts, off_grid_conflicts
from stprouter.chip.graph.geometry import window_geometry
from stprouter.chip.graph.numbering import NO_ELEMENT, Candidates, collect_candidates, compact_graph
from stprouter.chip.graph.obstacles import Obstacles
from stprouter.chip.graph.off_grid import OffGridElements
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.track_grid import TrackGrid
from stprouter.chip.rects import Longs
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes
from stprouter.chip.technology import PER_MICRON
from stprouter.graph.conflicts import make_conflict_graph
from stprouter.graph.problem import NOBODY, UNLIMITED, Problem, make_graph


class AllowedWiring(IntEnum):
    """What new wires may do. Each step allows more routings, but makes optimality much harder to prove."""

    TRACKS = 0  # Wires run in the preferred direction of their layer.
    JOGS = 1  # They may also jog from one track to the next.
    ALL = 2  # In addition, the pins get many more access points.


class WindowGraph:
    """The routing problem of a window, and the means to translate its solutions back.

    Attributes:
        terminals: For each net of the design, the indices into ``rip_up.terminals`` of those that it must connect.
        nets: For each net of the problem, its number in the design. These are the nets with at least two terminals.
        position: The x, the y and the level of each node of the problem.
        unit: The length that a weight of 1 stands for.
        problem: The problem for the engine.
        existing_edges: For each net of the problem, the edges of its ripped-up wiring.
    """

    def __init__(self, rip_up: RipUp, fixed: Shapes, allowed_wiring: AllowedWiring) -> None:
        self.rip_up = rip_up
        self.design = rip_up.design
        self.stack = rip_up.stack
        self.allowed_wiring = allowed_wiring
        self.obstacles = self._collect_obstacles(fixed)

        self._grid = TrackGrid(self.design.technology, self.stack, rip_up.window, jogs=self.has_jogs)
        self._off_grid = OffGridElements(self._grid)
        self._terminal_nodes = [
            self._off_grid.terminal_node(terminal.net, index) for index, terminal in enumerate(rip_up.terminals)
        ]
        grid_owner = self.obstacles.owners(self._grid)
        existing_edges = self._add_off_grid_edges(grid_owner)
        off_grid_shapes = self._off_grid.shapes()
        blocked_edges = off_grid_shapes.part[~self.obstacles.allows(off_grid_shapes)]
        candidates = collect_candidates(self._off_grid, grid_owner, blocked_edges)

        self.terminals = self._terminals_to_connect(candidates)
        self.nets = [net for net, terminals in self.terminals.items() if len(terminals) > 1]
        self._compact = compact_graph(candidates, self.nets, len(self.design.nets))
        self.position = self._compact.position
        costs = self._element_costs()
        self.unit = max(1, int(np.gcd.reduce(costs)))
        self.problem = self._make_problem(costs, candidates, off_grid_shapes)
        self.existing_edges = [self._compact.edges_of(existing_edges.get(net, [])) for net in self.nets]

    @property
    def has_jogs(self) -> bool:
        """Whether new wires may run against the preferred direction."""
        return self.allowed_wiring >= AllowedWiring.JOGS

    def pieces(self, edges: Ints) -> list[Piece]:
        """Return the wires and vias that these edges of the problem stand for."""
        candidates = self._compact.candidate_of[edges].tolist()
        end_positions = self.position[self.problem.ends[edges - self.problem.num_nodes]].tolist()
        pieces: list[Piece] = []
        for candidate, ((x0, y0, level), (x1, y1, other_level)) in zip(candidates, end_positions, strict=True):
            if candidate == NO_ELEMENT:
                continue
            if candidate >= self._grid.num_elements:
                pieces += self._off_grid.edges[candidate].pieces
            elif level == other_level:
                pieces.append(default_wire(self.design.technology, level, x0, y0, x1, y1))
            else:
                pieces.append(PlacedVia(self.stack.vias[level][0], x0, y0))
        return pieces

    def is_off_grid(self, edge: int) -> bool:
        """Return whether an edge of the problem serves pin access or existing wiring, and is not part of the grid."""
        return bool(self._compact.candidate_of[edge] >= self._grid.num_elements)

    def was_connected(self, net: int) -> bool:
        """Return whether the ripped-up wiring of a net of the design connected all terminals that it must connect."""
        components = {self.rip_up.terminals[terminal].old_component for terminal in self.terminals.get(net, [])}
        return len(components) <= 1

    def jog_mask(self) -> Mask:
        """Return for each element of the problem whether it is a wire against its layer's preferred direction."""
        one, other = self.position[self.problem.ends.T]
        vertical = np.array([layer.vertical for layer in self.design.technology.layers])[one[:, 2]]
        changes_track = np.where(vertical, one[:, 0] != other[:, 0], one[:, 1] != other[:, 1])
        is_jog = changes_track & (one[:, 2] == other[:, 2])
        return np.concatenate([np.zeros(self.problem.num_nodes, bool), is_jog])

    def _collect_obstacles(self, fixed: Shapes) -> Obstacles:
        """Return as obstacles the fixed parts, the wiring of all other nets, and what remains of the ripped-up nets."""
        rip_up = self.rip_up
        other_nets = [net for net in range(len(self.design.nets)) if net not in rip_up.nets]
        remaining_wiring = rip_up.shapes.where(rip_up.shapes.part == ROUTED)
        tables = [fixed, wire_shapes(self.design, other_nets), remaining_wiring]
        return Obstacles(self.design, rip_up.window, tables, self.stack.settings)

    def _add_off_grid_edges(self, grid_owner: Ints) -> dict[int, list[int]]:
        """Add the edges for pin access and for the ripped-up wiring. Return the edges of each net's wiring."""
        access = PinAccess(self.rip_up, self._off_grid, self.obstacles, grid_owner)
        access.connect_to_grid(extended=self.allowed_wiring is AllowedWiring.ALL)
        traced = {
            net: self._off_grid.trace(net, wiring.ripped) for net, wiring in self.rip_up.nets.items() if wiring.ripped
        }
        via_edges = access.connect_existing_wiring({net: wiring.nodes for net, wiring in traced.items()})
        return {net: wiring.edges + via_edges[net] + access.contacts[net] for net, wiring in traced.items()}

    def _terminals_to_connect(self, candidates: Candidates) -> dict[int, list[int]]:
        """Return for each net its required terminals, and those other anchored ones that have a usable access edge."""
        first = self._grid.num_elements
        one, other = candidates.ends[first:].T
        is_usable_edge = (candidates.owner[first:] != NOBODY) & (one != other)
        reachable = set(other[is_usable_edge].tolist())  # An access edge has the terminal's node as its second end.
        terminals = defaultdict(list)
        for index, terminal in enumerate(self.rip_up.terminals):
            if terminal.required or (terminal.anchored and self._terminal_nodes[index] in reachable):
                terminals[terminal.net].append(index)
        return dict(sorted(terminals.items()))

    def _element_costs(self) -> Longs:
        """Return the cost of each element of the problem as a length. Nodes cost nothing."""
        via_cost = self.stack.via_cost
        one, other = self.position[self._compact.ends.T]
        edge_costs = np.abs(one[:, :2] - other[:, :2]).sum(axis=1) + np.where(one[:, 2] != other[:, 2], via_cost, 0)
        costs = np.concatenate([np.zeros(len(self.position), np.int64), edge_costs])

        elements = self._compact.element_of[list(self._off_grid.edges)]
        off_grid_costs = [wiring_cost(edge.pieces, via_cost) for edge in self._off_grid.edges.values()]
        is_kept = elements != NO_ELEMENT
        costs[elements[is_kept]] = np.array(off_grid_costs, np.int64)[is_kept]
        return costs

    def _make_problem(self, costs: Longs, candidates: Candidates, off_grid_shapes: Shapes) -> Problem:
        compact = self._compact
        element_of = compact.element_of
        capacity = np.full(len(costs), UNLIMITED)
        capacity[: len(self.position)] = 1
        pins = [[[element_of[self._terminal_nodes[index]]] for index in self.terminals[net]] for net in self.nets]
        conflicts = [*grid_conflicts(self._grid), *off_grid_conflicts(self._grid, off_grid_shapes, candidates.ends)]
        renumbered = ((element_of[pairs.one], element_of[pairs.other], pairs.same_net) for pairs in conflicts)
        problem = Problem(
            graph=make_graph(compact.ends, capacity, compact.node_owner, pins),
            ends=compact.ends,
            weight=(costs // self.unit).astype(float),
            node_disjoint=True,
            names=[self.design.nets[net].name for net in self.nets],
            planar=[False] * len(self.nets),
            unit=Fraction(self.unit, PER_MICRON),
            conflicts=make_conflict_graph(len(costs), renumbered),
            detour_cost=2 * self.stack.via_cost / self.unit,
        )
        pin_levels = [self.rip_up.terminals[index].level for net in self.nets for index in self.terminals[net]]
        return replace(problem, known_geometry=window_geometry(problem, self.position, self.unit, pin_levels))
