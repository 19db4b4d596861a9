"""Build the Steiner tree packing problem for the nets that were ripped up in a window.

The trees must be node-disjoint and may not use both elements of a conflict pair. An edge weighs its wire length plus
the cost of its vias. The graph contains the ripped-up wiring, so a net can usually go back to where it was.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from itertools import chain

import numpy as np

from stprouter.base.arrays import Ints, Mask, concatenate_ints
from stprouter.chip.design import NO_NET, Piece, PlacedVia, Wire, default_wire, figures_of, wiring_cost
from stprouter.chip.graph.access import PinAccess
from stprouter.chip.graph.access_points import AccessLibrary
from stprouter.chip.graph.boundary_pins import BoundaryEdges, BoundaryPin
from stprouter.chip.graph.conflicts import (
    ConflictPairs,
    grid_conflicts,
    line_end_pairs,
    off_grid_conflicts,
    off_grid_line_end_conflicts,
)
from stprouter.chip.graph.geometry import window_geometry
from stprouter.chip.graph.keepouts import keepouts_of, without_conservative_rules
from stprouter.chip.graph.numbering import NO_ELEMENT, Candidates, collect_candidates, compact_graph
from stprouter.chip.graph.obstacles import Obstacles
from stprouter.chip.graph.off_grid import VIRTUAL, OffGridElements, Position
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.track_grid import TrackGrid
from stprouter.chip.rects import Longs
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes
from stprouter.chip.technology import PER_MICRON, Rect
from stprouter.graph.conflicts import make_conflict_graph
from stprouter.graph.problem import NOBODY, UNLIMITED, Problem, Trees, make_graph


class AllowedWiring(IntEnum):
    """What new wires may do. Each step allows more routings, but makes optimality much harder to prove."""

    TRACKS = 0  # Wires run in the preferred direction of their layer.
    JOGS = 1  # They may also jog from one track to the next.
    ALL = 2  # In addition, the pins get many more access points.
    EXACT = 3  # In addition, no keep-out excludes any legal wiring, so a failure proves infeasibility.


class WindowGraph:
    """The routing problem of a window, and the means to translate its solutions back.

    Attributes:
        terminals: For each net of the design, the indices into ``rip_up.terminals`` of those that it must connect.
        nets: For each net of the problem, its number in the design. These are the nets that have at least two
            terminals and boundary pins together. The boundary pins are the last pins of each.
        position: The x, the y and the level of each node of the problem.
        unit: The length that a weight of 1 stands for.
        problem: The problem for the engine.
        existing_edges: For each net of the problem, the edges of its ripped-up wiring.
    """

    def __init__(
        self,
        rip_up: RipUp,
        fixed: Shapes,
        library: AccessLibrary,
        allowed_wiring: AllowedWiring,
        congested: Sequence[Rect] = (),
        boundary_pins: Sequence[BoundaryPin] = (),
    ) -> None:
        """The pins that touch one of the ``congested`` areas get as many access points as under AllowedWiring.ALL."""
        self.rip_up = rip_up
        self.design = rip_up.design
        self.stack = rip_up.stack
        self.allowed_wiring = allowed_wiring
        layers = self.design.technology.layers
        self._layers = without_conservative_rules(layers) if allowed_wiring is AllowedWiring.EXACT else layers
        self.obstacles = self._collect_obstacles(fixed)
        self._grid = TrackGrid(self.design.technology, self.stack, rip_up.window, jogs=self.has_jogs)
        grid_owner = self.obstacles.owners(self._grid)
        self._off_grid = OffGridElements(self._grid, grid_owner)
        self._terminal_nodes = [
            self._off_grid.terminal_node(terminal.net, index) for index, terminal in enumerate(rip_up.terminals)
        ]
        self._boundary_pins: dict[int, list[int]] = defaultdict(list)  # The indices of each net's.
        for index, pin in enumerate(boundary_pins):
            self._boundary_pins[pin.net].append(index)
        self._boundary = BoundaryEdges(boundary_pins, self._off_grid, grid_owner, rip_up.window, len(rip_up.terminals))
        access = PinAccess(rip_up, self._off_grid, self.obstacles, grid_owner)
        extended_areas = [rip_up.window] if allowed_wiring >= AllowedWiring.ALL else congested
        stubs = access.connect_to_grid(library, np.array(extended_areas, np.int64).reshape(-1, 4))
        existing_edges, stub_edges = self._trace_wiring(access, stubs)
        via_shapes = self._off_grid.shapes(PlacedVia)
        off_grid_shapes = Shapes.concatenate([self._off_grid.shapes(Wire), via_shapes])
        blocked_edges = self._blocked_edges(off_grid_shapes, via_shapes, existing_edges, stub_edges)
        candidates = collect_candidates(self._off_grid, grid_owner, blocked_edges)

        self.terminals = self._terminals_to_connect(candidates)
        self.nets = [net for net in rip_up.nets if len(self._virtual_nodes(net)) > 1]
        self._compact = compact_graph(candidates, self.nets, len(self.design.nets))
        self.position = self._compact.position
        costs = self._element_costs()
        self.unit = max(1, int(np.gcd.reduce(costs)))
        conflicts = chain(
            grid_conflicts(self._grid, self._layers),
            off_grid_conflicts(self._grid, self._layers, off_grid_shapes, candidates.ends),
            off_grid_line_end_conflicts(self._grid, self._layers, via_shapes),
            access.port_conflicts(),
        )
        self.problem = self._make_problem(costs, conflicts)
        self.existing_edges = [self._compact.edges_of(existing_edges.get(net, [])) for net in self.nets]

    @property
    def has_jogs(self) -> bool:
        """Whether new wires may run against the preferred direction."""
        return self.allowed_wiring >= AllowedWiring.JOGS

    @property
    def is_conclusive(self) -> bool:
        """Whether this graph allows as much as any, so that a failure in it proves infeasibility."""
        is_conservative = any(rule.is_conservative for layer in self._layers for rule in layer.rules)
        return self.allowed_wiring >= AllowedWiring.ALL and not is_conservative

    def pieces(self, edges: Ints) -> list[Piece]:
        """Return the wires and vias that these edges of the problem stand for. A run of grid edges is one wire."""
        candidates = self._compact.candidate_of[edges]
        ends = self.position[self.problem.ends[edges - self.problem.num_nodes]]
        is_wire = self._is_grid_wire[edges]
        is_via = (candidates != NO_ELEMENT) & (candidates < self._grid.num_elements) & ~is_wire
        technology = self.design.technology
        pieces: list[Piece] = [default_wire(technology, *run) for run in _straight_runs(ends[is_wire]).tolist()]
        pieces += [PlacedVia(self.stack.vias[level][0], x, y) for x, y, level in ends[is_via, 0].tolist()]
        for candidate in candidates[candidates >= self._grid.num_elements].tolist():
            pieces += self._off_grid.edges[candidate].pieces
        return pieces

    def nodes_on_grid_wires(self, edges: Ints) -> Ints:
        """Return the distinct ends of those of these edges that are wires of the grid."""
        return np.unique(self.problem.ends[edges[self._is_grid_wire[edges]] - self.problem.num_nodes])

    @cached_property
    def _is_grid_wire(self) -> Mask:
        """For each element of the problem, whether it is a wire of the grid. These are numbered before its vias."""
        candidates = self._compact.candidate_of
        first_wire = self._grid.num_nodes
        num_wires = sum(block.size for block in self._grid.wires.values())
        return np.asarray((first_wire <= candidates) & (candidates < first_wire + num_wires))

    def shapes(self, edges: Ints) -> Shapes:
        """Return the shapes that these edges of the problem draw. The column ``part`` holds the edge of each."""
        rows = [(edge, *figure) for edge in edges.tolist() for figure in figures_of(self.pieces(np.array([edge])))]
        table = np.array(rows, np.int64).reshape(-1, 6)
        return Shapes.from_figures(table[:, 1:], NO_NET, table[:, 0])

    def nodes_near(self, shapes: Shapes) -> Ints:
        """Return the nodes of the problem that lie on the grid and within the keep-out of one of these shapes."""
        keepouts = keepouts_of(self._layers, shapes)
        candidates = []
        for level, block in self._grid.nodes.items():
            on_level = shapes.level == level
            candidates.append(block.elements_near(shapes.rect[on_level], keepouts[on_level])[1])
        nodes = self._compact.element_of[concatenate_ints(candidates)]
        return nodes[nodes != NO_ELEMENT]

    def overflow_positions(self, problem: Problem, trees: Trees) -> Longs:
        """Return the x, the y and the level of the places that some trees overuse, in this problem or a part of it."""
        overused = np.flatnonzero(problem.overused(trees))
        position = np.unique(self.position[self.problem.node_of(overused)], axis=0)
        return position[position[:, 2] != VIRTUAL]

    def was_connected(self, net: int) -> bool:
        """Return whether the ripped-up wiring of a net of the design connected all terminals that it must connect."""
        components = {self.rip_up.terminals[terminal].old_component for terminal in self.terminals.get(net, [])}
        return len(components) <= 1 and not self._boundary_pins.get(net)

    def boundary_positions(self, trees: Trees) -> dict[int, Position]:
        """Return the node at which these trees serve each boundary pin, by its index. Some may have none."""
        problem = self.problem
        pin_of_node = {
            node: index for index, node in enumerate(self._compact.element_of[self._boundary.nodes].tolist())
        }
        edges = trees.elements[np.isin(trees.elements, self._compact.element_of[list(self._boundary.costs)])]
        nodes, virtual_nodes = problem.ends[edges - problem.num_nodes].T
        return {
            pin_of_node[virtual_node]: (x, y, level)
            for virtual_node, (x, y, level) in zip(virtual_nodes.tolist(), self.position[nodes].tolist(), strict=True)
        }

    @cached_property
    def jog_mask(self) -> Mask:
        """For each element of the problem, whether it is a wire against its layer's preferred direction."""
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
        tables = [fixed, wire_shapes(self.design, other_nets), remaining_wiring, rip_up.kept_patches]
        return Obstacles(self.design, self._layers, rip_up.window, tables, self.stack.settings)

    def _trace_wiring(self, access: PinAccess, stubs: dict[int, list[Piece]]) -> tuple[dict[int, list[int]], list[int]]:
        """Add the edges for the ripped-up wiring and the stubs. Return those of each net's wiring and of all stubs."""
        existing = {}
        stub_nodes = {}
        stub_edges = []
        for net, ripped_net in self.rip_up.nets.items():
            wiring, traced_stubs = self._off_grid.trace(net, ripped_net.ripped, stubs.get(net, []))
            if wiring.edges:
                existing[net] = wiring
            stub_nodes[net] = traced_stubs.nodes
            stub_edges += traced_stubs.edges
        access.connect_nodes(stub_nodes)
        existing_nodes = {net: wiring.nodes for net, wiring in existing.items()}
        via_edges = access.connect_via_pads(existing_nodes, connected=access.connect_nodes(existing_nodes))
        edges = {net: wiring.edges + via_edges[net] + access.contacts[net] for net, wiring in existing.items()}
        return edges, stub_edges

    def _blocked_edges(
        self, shapes: Shapes, via_shapes: Shapes, existing_edges: dict[int, list[int]], stub_edges: list[int]
    ) -> Longs:
        """Return the off-grid edges that the obstacles do not allow. The shapes are those of all off-grid edges."""
        # A stub has been tested as a whole. It may be legal only because it ends on its pin.
        tested = shapes.where(~np.isin(shapes.part, stub_edges))
        new_vias = via_shapes.where(~np.isin(via_shapes.part, list(chain.from_iterable(existing_edges.values()))))
        in_zone, _ = line_end_pairs(self._layers, new_vias, self.obstacles.via_pads(self.stack))
        return np.concatenate([tested.part[~self.obstacles.allows(tested)], new_vias.part[in_zone]])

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

    def _virtual_nodes(self, net: int) -> list[int]:
        """Return the virtual nodes that the tree of a net must contain: of its terminals, then of its boundary pins."""
        nodes = [self._terminal_nodes[index] for index in self.terminals.get(net, [])]
        return nodes + [self._boundary.nodes[index] for index in self._boundary_pins.get(net, [])]

    def _element_costs(self) -> Longs:
        """Return the cost of each element of the problem as a length. Nodes cost nothing."""
        via_cost = self.stack.via_cost
        one, other = self.position[self._compact.ends.T]
        edge_costs = np.abs(one[:, :2] - other[:, :2]).sum(axis=1) + np.where(one[:, 2] != other[:, 2], via_cost, 0)
        costs = np.concatenate([np.zeros(len(self.position), np.int64), edge_costs])

        elements = self._compact.element_of[list(self._off_grid.edges)]
        off_grid_costs = [
            wiring_cost(edge.pieces, via_cost) if edge.pieces else self._boundary.costs.get(number, 0)
            for number, edge in self._off_grid.edges.items()
        ]
        is_kept = elements != NO_ELEMENT
        costs[elements[is_kept]] = np.array(off_grid_costs, np.int64)[is_kept]
        return costs

    def _make_problem(self, costs: Longs, conflicts: Iterable[ConflictPairs]) -> Problem:
        compact = self._compact
        element_of = compact.element_of
        capacity = np.full(len(costs), UNLIMITED)
        capacity[: len(self.position)] = 1
        pins = [[[element_of[node]] for node in self._virtual_nodes(net)] for net in self.nets]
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
        # The boundary pins count as a layer of their own, so that the future costs include the cost of their edges.
        boundary_level = len(self.design.technology.layers)
        pin_levels: list[int | None] = []
        for net in self.nets:
            pin_levels += [self.rip_up.terminals[index].level for index in self.terminals.get(net, [])]
            pin_levels += [boundary_level] * len(self._boundary_pins.get(net, []))
        return replace(problem, known_geometry=window_geometry(problem, self.position, self.unit, pin_levels))


def _straight_runs(ends: Longs) -> Longs:
    """Return a row (level, x0, y0, x1, y1) for each run of collinear edges.

    ``ends`` holds for each edge the x, the y and the level of its left or lower end, and then of its other end.
    """
    x, y, level = ends[:, 0].T
    is_vertical = x == ends[:, 1, 0]
    ends = ends[np.lexsort((x + y, np.where(is_vertical, x, y), is_vertical, level))]
    direction = np.sign(ends[:, 1] - ends[:, 0])
    is_first = np.ones(len(ends) + 1, bool)
    is_first[1:-1] = ((ends[1:, 0] != ends[:-1, 1]) | (direction[1:] != direction[:-1])).any(axis=1)
    starts = ends[is_first[:-1], 0]
    return np.column_stack([starts[:, 2], starts[:, :2], ends[is_first[1:], 1, :2]])
