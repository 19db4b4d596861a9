"""Turn the trees of a window into wiring. A net keeps its old wiring, as it was written, wherever that is as good."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints
from stprouter.chip.design import NEW_ENTRY, Net, Patch, Path, Piece, PlacedVia, Wire, figures_of, wiring_cost
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.report import Violation
from stprouter.chip.drc.rules import RULE_CLASSES
from stprouter.chip.drc.rules.min_area import MinArea
from stprouter.chip.files.writing import new_paths
from stprouter.chip.graph.keepouts import close_pairs
from stprouter.chip.graph.off_grid import VIRTUAL
from stprouter.chip.graph.patches import Patcher
from stprouter.chip.graph.window_graph import WindowGraph
from stprouter.chip.rects import FAR, Longs, gaps, point_rects, touches
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Figure
from stprouter.graph.problem import Trees

MAX_SUSPECTS = 16  # The number of edges near a violation whose shapes are compared with it.


@dataclass(frozen=True)
class Rewiring:
    """The result of ``Rewirer.rewire``. If there are any illegal edges, there is no wiring."""

    pieces: dict[int, list[Piece]] = field(default_factory=dict)  # The new wiring of the design's nets that change.
    illegal_edges: dict[int, int] = field(default_factory=dict)  # The edges at violations, with the problem's nets.


class Rewirer:
    """Turns trees of one graph into patched wiring. It keeps what was legal, so a later call checks only the rest.

    ``violations`` are those of the design before the change.

    Attributes:
        patches: The patches of the nets that were legal in the last call.
    """

    def __init__(self, graph: WindowGraph, violations: Collection[Violation]) -> None:
        self._graph = graph
        self._old = graph.rip_up.removed_shapes()
        self._violating_sets = _violating_sets(graph, violations)
        self._wiring: dict[int, _TreeWiring] = {}
        self._legal_nets: set[int] = set()
        self._unchanged: set[int] = set()
        self._pairs_at_markers: set[tuple[int, int]] = set()
        self.patches = Shapes.concatenate([])

    def rewire(self, trees: Trees, incremental: bool, allow_violations: bool = False) -> Rewiring:
        """Return the new, patched wiring, or else the edges at the violations that no patch repairs.

        A net whose old wiring is legal and connected keeps it unless its tree is cheaper. With ``incremental``, it
        keeps it even then. A net with an empty tree always does. With ``allow_violations``, the wiring is returned
        in any case.
        """
        graph = self._graph
        window = graph.rip_up.window
        tree_of_net = dict(zip(graph.nets, trees.split(), strict=True))
        for net in graph.rip_up.nets:
            self._update_wiring(net, tree_of_net.get(net, concatenate_ints([])))
        new = Shapes.concatenate(wiring.shapes for wiring in self._wiring.values())
        unchanged = self._unchanged_nets({net for net, tree in tree_of_net.items() if not len(tree)}, new, incremental)
        if np.isin(self._old.net, list(unchanged - self._unchanged)).any():
            # Old wiring has come back, and may be too close to any net.
            self._legal_nets.clear()
        self._unchanged = unchanged
        changed = sorted(graph.rip_up.nets.keys() - unchanged)
        legal = sorted(self._legal_nets - unchanged)

        existing = Shapes.concatenate(
            [graph.obstacles.shapes, self._old.where(np.isin(self._old.net, list(unchanged)))]
        )
        kept_patches = self.patches.where(np.isin(self.patches.net, legal))
        shapes = Shapes.concatenate([existing, new.where(np.isin(new.net, changed)), kept_patches])
        is_checked = np.isin(shapes.net, changed) & ~np.isin(shapes.net, legal)
        is_checked &= (shapes.part == ROUTED) & touches(shapes.rect, window)
        patcher = Patcher(graph.design, graph.stack, window, shapes, is_checked)
        patcher.run()

        markers = _new_violations(graph, patcher.shapes, patcher.markers, existing.size)
        markers = self._with_other_nets_blamed(markers, patcher.shapes, existing.size)
        illegal_edges = {} if allow_violations else _illegal_edges(graph, trees, patcher.shapes, markers)
        self._legal_nets = set(changed) - set(patcher.shapes.net[markers.shape].tolist())
        self.patches = Shapes.concatenate([kept_patches, patcher.patches])
        if illegal_edges:
            self.patches = self.patches.where(np.isin(self.patches.net, list(self._legal_nets)))
            return Rewiring(illegal_edges=illegal_edges)

        pieces = {net: list(self._wiring[net].pieces) for net in changed}
        for net, *figure in np.column_stack([self.patches.net, self.patches.level, self.patches.rect]).tolist():
            pieces[net].append(Patch(tuple(figure)))
        return Rewiring(pieces)

    def _with_other_nets_blamed(self, markers: Markers, shapes: Shapes, first_new_shape: int) -> Markers:
        """Return the markers, and a copy that blames the other net for each one between two nets that have met before.

        A marker blames the net that was checked last, but that net may have no other way.
        """
        pairs = list(zip(shapes.net[markers.shape].tolist(), shapes.net[markers.other].tolist(), strict=True))
        has_recurred = np.array([pair in self._pairs_at_markers and pair[0] != pair[1] for pair in pairs], bool)
        self._pairs_at_markers.update(pairs)
        recurring = markers.where(has_recurred & (markers.other >= first_new_shape))
        return Markers.concatenate([markers, recurring._replace(shape=recurring.other, other=recurring.shape)])

    def _update_wiring(self, net: int, tree: Ints) -> None:
        """Convert the tree of a net to wires and vias, unless it is the same as in the last call."""
        tree = np.sort(tree)
        if net not in self._wiring or not np.array_equal(tree, self._wiring[net].tree):
            pieces = _tree_pieces(self._graph, tree)
            self._wiring[net] = _TreeWiring(tree, pieces, Shapes.from_figures(figures_of(pieces), net))
            self._legal_nets.discard(net)

    def _unchanged_nets(self, without_tree: set[int], new: Shapes, incremental: bool) -> set[int]:
        """Return the nets that keep their old wiring. ``new`` holds the shapes of all trees."""
        graph = self._graph
        unchanged = set(without_tree)
        for net, wiring in self._wiring.items():
            is_legal = {net} not in self._violating_sets and graph.was_connected(net)
            if is_legal and (
                incremental or graph.rip_up.cost_of(net) <= wiring_cost(wiring.pieces, graph.stack.via_cost)
            ):
                unchanged.add(net)
        old_shape, new_shape = close_pairs(graph.design.technology.layers, self._old, new)
        collisions = set(zip(self._old.net[old_shape].tolist(), new.net[new_shape].tolist(), strict=True))
        return _without_collisions(unchanged, collisions, self._violating_sets)


class _TreeWiring(NamedTuple):
    """A tree as its sorted elements, with its wires and vias and with their shapes."""

    tree: Ints
    pieces: list[Piece]
    shapes: Shapes


def net_with_wiring(graph: WindowGraph, net: int, pieces: list[Piece]) -> Net:
    """Return a net of the design in which these pieces replace the wiring that was ripped up."""
    design = graph.design
    wiring = graph.rip_up.nets[net]
    pieces = wiring.remnants + pieces
    # An excerpt is never written to a file, so its paths need no text.
    paths = [path_without_text(piece) for piece in pieces] if design.is_excerpt else new_paths(design, pieces)
    return replace(design.nets[net], paths=(*wiring.kept_paths, *paths))


def path_without_text(piece: Piece, fixed: bool = False) -> Path:
    """Return a path for one piece. It cannot be written until ``new_paths`` has given it a text."""
    return Path((piece,), text="", special=False, fixed=fixed, entry=NEW_ENTRY)


def _violating_sets(graph: WindowGraph, violations: Collection[Violation]) -> list[set[int]]:
    """Return for each violation that touches the window the ripped-up nets that take part in it."""
    rip_up = graph.rip_up
    return [rip_up.nets.keys() & violation.nets for violation in violations if touches(violation.rect, rip_up.window)]


def _without_collisions(
    unchanged: set[int], collisions: set[tuple[int, int]], violating_sets: list[set[int]]
) -> set[int]:
    """Return those of the unchanged nets that can really keep their old wiring.

    A pair (a, b) in ``collisions`` says that the old wiring of net a is too close to the new wiring of net b, so a
    must change if b does. Of each set of nets that share a violation, at most one may stay.
    """
    collisions = {(old, new) for old, new in collisions if old != new}
    while True:
        displaced = {old for old, new in collisions if old in unchanged and new not in unchanged}
        if not displaced:
            staying = [nets & unchanged for nets in violating_sets]
            unresolved = [nets for nets in staying if len(nets) > 1]
            if not unresolved:
                return unchanged
            displaced = {_net_to_move(unresolved[0], collisions)}
        unchanged = unchanged - displaced


def _net_to_move(nets: set[int], collisions: set[tuple[int, int]]) -> int:
    """Choose one of the nets that share a violation. Prefer one whose old wiring is in the way of another of them."""
    in_the_way = [net for net in nets if any((net, other) in collisions for other in nets)]
    return min(in_the_way or nets)


def _tree_pieces(graph: WindowGraph, tree: Ints) -> list[Piece]:
    """Return the wiring of a tree, with each run of collinear edges merged into one wire."""
    edges = tree[tree >= graph.problem.num_nodes]
    pieces = graph.pieces(edges)
    wires = [piece for piece in pieces if isinstance(piece, Wire)]
    vias = list(dict.fromkeys(piece for piece in pieces if isinstance(piece, PlacedVia)))
    nodes_off_wires = np.setdiff1d(tree[tree < graph.problem.num_nodes], graph.nodes_on_grid_wires(edges), True)
    return [*merge_collinear(wires), *vias, *_patches_at_bare_nodes(graph, nodes_off_wires, wires, vias)]


def merge_collinear(wires: list[Wire]) -> list[Wire]:
    """Return the wires with those merged that lie on one line and touch."""
    wires_on_line = defaultdict(list)
    for wire in wires:
        line = wire.y0 if wire.axis == 0 else wire.x0
        wires_on_line[wire.level, wire.axis, line, wire.width].append(wire)
    merged: list[Wire] = []
    for collinear in wires_on_line.values():
        first, *others = sorted(collinear)
        merged.append(first)
        for wire in others:
            last = merged[-1]
            if wire.x0 > last.x1 or wire.y0 > last.y1:
                merged.append(wire)
            elif wire.x1 > last.x1 or wire.y1 > last.y1:
                merged[-1] = last._replace(x1=wire.x1, y1=wire.y1, extensions=(last.extensions[0], wire.extensions[1]))
    return merged


def _patches_at_bare_nodes(graph: WindowGraph, nodes: Ints, wires: list[Wire], vias: list[PlacedVia]) -> list[Patch]:
    """Return a square patch for each of these nodes that neither the end of a wire nor a via pad covers.

    The graph assumes a square of one wire width at every node, and a contact with a pin may rely on it.
    """
    layers = graph.design.technology.layers
    wire_ends = {(wire.x0, wire.y0, wire.level) for wire in wires} | {(wire.x1, wire.y1, wire.level) for wire in wires}
    pads_at: dict[tuple[int, int], list[Figure]] = defaultdict(list)
    for via in vias:
        pads_at[via.x, via.y] += via.figures
    patches = []
    for x, y, level in graph.position[nodes].tolist():
        if level == VIRTUAL or (x, y, level) in wire_ends:
            continue
        half = layers[level].width // 2
        square = (level, x - half, y - half, x + half, y + half)
        if not any(_covers(pad, square) for pad in pads_at[x, y]):
            patches.append(Patch(square))
    return patches


def _covers(outer: Figure, inner: Figure) -> bool:
    outer_level, left, bottom, right, top = outer
    level, x0, y0, x1, y1 = inner
    return level == outer_level and left <= x0 and bottom <= y0 and x1 <= right and y1 <= top


def _new_violations(graph: WindowGraph, shapes: Shapes, markers: Markers, first_new_shape: int) -> Markers:
    """Return the markers for which the new wiring is responsible.

    These are the markers on a new shape. A remnant of old wiring can also become too small when the rest is ripped
    up, which counts where the LEF itself states a minimum area.
    """
    states_area = np.array([bool(layer.rules_of(MinArea)) for layer in graph.design.technology.layers])
    is_too_small = (markers.rule == RULE_CLASSES.index(MinArea)) & states_area[shapes.level[markers.shape]]
    return markers.where((markers.shape >= first_new_shape) | is_too_small)


def _illegal_edges(graph: WindowGraph, trees: Trees, shapes: Shapes, markers: Markers) -> dict[int, int]:
    """Return the edges that have caused the markers, each with its net in the problem.

    These are the edges of a marker's net that lie nearest to it on its layer. If a via is among them, it alone is
    blamed, because the pad of a via is what ends a wire or sticks out of it.
    """
    problem = graph.problem
    illegal = {}
    for net in sorted(set(shapes.net[markers.shape].tolist()) & set(graph.nets)):
        problem_net = graph.nets.index(net)
        tree = trees.tree(problem_net)
        edges = tree[tree >= problem.num_nodes]
        of_net = markers.where(shapes.net[markers.shape] == net)
        for rect, level in zip(of_net.rect, shapes.level[of_net.shape].tolist(), strict=True):
            for edge in _nearest_edges(graph, edges, rect, level):
                illegal[edge] = problem_net
    return illegal


def _nearest_edges(graph: WindowGraph, edges: Ints, rect: Longs, level: int) -> list[int]:
    """Return those of the edges that draw the shapes nearest to a rectangle on a level, and prefer the vias."""
    ends = graph.position[graph.problem.ends[edges - graph.problem.num_nodes]]
    distance_of_ends = gaps(point_rects(ends.reshape(-1, 3)), rect).sum(axis=1).reshape(-1, 2).min(axis=1)
    shapes = graph.shapes(edges[np.argsort(distance_of_ends, kind="stable")[:MAX_SUSPECTS]])
    is_cut = np.array([layer.is_cut for layer in graph.design.technology.layers])[shapes.level]
    vias = shapes.part[is_cut]
    shapes = shapes.where(shapes.level == level)
    distance = gaps(shapes.rect, rect).sum(axis=1)
    nearest = shapes.part[distance == distance.min(initial=FAR)]
    nearest_vias = nearest[np.isin(nearest, vias)]
    return list((nearest_vias if len(nearest_vias) else nearest).tolist())
