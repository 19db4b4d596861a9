"""Turn the trees of a window into wiring. A net keeps its old wiring, as it was written, wherever that is as good."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.chip.design import Net, Patch, Piece, PlacedVia, Wire, figures_of, wiring_cost
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.report import Violation
from stprouter.chip.drc.rules import RULE_CLASSES
from stprouter.chip.drc.rules.min_area import MinArea
from stprouter.chip.files.writing import new_paths
from stprouter.chip.graph.keepouts import close_pairs
from stprouter.chip.graph.off_grid import VIRTUAL
from stprouter.chip.graph.patches import add_patches
from stprouter.chip.graph.window_graph import WindowGraph
from stprouter.chip.rects import touches, touching_pairs
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Figure
from stprouter.graph.problem import Trees


@dataclass(frozen=True)
class Rewiring:
    """The result of ``rewire``. At most one of its two fields is not empty."""

    nets: dict[int, Net] = field(default_factory=dict)  # The nets of the design that change, by their numbers.
    illegal_edges: dict[int, int] = field(
        default_factory=dict
    )  # The edges to forbid, each with its net in the problem.


def rewire(graph: WindowGraph, trees: Trees, violations: Collection[Violation], incremental: bool) -> Rewiring:
    """Return the nets with their new, patched wiring, or else the edges at the violations that no patch repairs.

    ``violations`` are those of the design before the change. A net whose old wiring is legal and connected keeps it
    unless its tree is cheaper. With ``incremental``, it keeps it even then. A net with an empty tree always does.
    """
    rip_up = graph.rip_up
    tree_of_net = dict(zip(graph.nets, trees.split(), strict=True))
    new_pieces = {net: _tree_pieces(graph, tree_of_net[net]) if net in tree_of_net else [] for net in rip_up.nets}
    old = rip_up.removed_shapes()
    new = Shapes.from_pieces(new_pieces)

    violating_sets = _violating_sets(graph, violations)
    unchanged = {net for net, tree in tree_of_net.items() if not len(tree)}
    for net, pieces in new_pieces.items():
        is_legal = {net} not in violating_sets and graph.was_connected(net)
        if is_legal and (incremental or rip_up.cost_of(net) <= wiring_cost(pieces, graph.stack.via_cost)):
            unchanged.add(net)
    old_shape, new_shape = close_pairs(graph.design.technology.layers, old, new)
    collisions = set(zip(old.net[old_shape].tolist(), new.net[new_shape].tolist(), strict=True))
    unchanged = _without_collisions(unchanged, collisions, violating_sets)
    changed = sorted(rip_up.nets.keys() - unchanged)

    existing = Shapes.concatenate([graph.obstacles.shapes, old.where(np.isin(old.net, list(unchanged)))])
    shapes = Shapes.concatenate([existing, new.where(np.isin(new.net, changed))])
    is_checked = np.isin(shapes.net, changed) & (shapes.part == ROUTED) & touches(shapes.rect, rip_up.window)
    patched, markers = add_patches(graph.design, graph.stack, rip_up.window, shapes, is_checked)
    illegal_edges = _illegal_edges(graph, trees, patched, _new_violations(graph, patched, markers, existing.size))
    if illegal_edges:
        return Rewiring(illegal_edges=illegal_edges)

    patches = patched.where(np.arange(shapes.size, patched.size))
    for net, level, rect in zip(patches.net.tolist(), patches.level.tolist(), patches.rect.tolist(), strict=True):
        new_pieces[net].append(Patch((level, *rect)))
    return Rewiring(nets={net: _net_with_wiring(graph, net, new_pieces[net]) for net in changed})


def _net_with_wiring(graph: WindowGraph, net: int, pieces: list[Piece]) -> Net:
    """Return a net of the design in which these pieces replace the wiring that was ripped up."""
    wiring = graph.rip_up.nets[net]
    paths = wiring.kept_paths + new_paths(graph.design, wiring.remnants + pieces)
    return replace(graph.design.nets[net], paths=tuple(paths))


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
    pieces = graph.pieces(tree[tree >= graph.problem.num_nodes])
    wires = [piece for piece in pieces if isinstance(piece, Wire)]
    vias = list(dict.fromkeys(piece for piece in pieces if isinstance(piece, PlacedVia)))
    return [*_merge_collinear(wires), *vias, *_patches_at_bare_nodes(graph, tree, wires, vias)]


def _merge_collinear(wires: list[Wire]) -> list[Wire]:
    """Return the wires with those merged that lie on one line and touch."""
    wires_on_line = defaultdict(list)
    for wire in wires:
        line = wire.y0 if wire.axis == 0 else wire.x0
        wires_on_line[wire.level, wire.axis, line].append(wire)
    merged: list[Wire] = []
    for collinear in wires_on_line.values():
        first, *others = sorted(collinear)
        merged.append(first)
        for wire in others:
            last = merged[-1]
            if wire.x0 <= last.x1 and wire.y0 <= last.y1:
                merged[-1] = last._replace(x1=max(last.x1, wire.x1), y1=max(last.y1, wire.y1))
            else:
                merged.append(wire)
    return merged


def _patches_at_bare_nodes(graph: WindowGraph, tree: Ints, wires: list[Wire], vias: list[PlacedVia]) -> list[Patch]:
    """Return a square patch for each node of a tree that neither a wire nor a via pad covers.

    The graph assumes a square of one wire width at every node, and a contact with a pin may rely on it.
    """
    layers = graph.design.technology.layers
    wire_ends = {(wire.x0, wire.y0, wire.level) for wire in wires} | {(wire.x1, wire.y1, wire.level) for wire in wires}
    pads = figures_of(vias)
    patches = []
    for x, y, level in graph.position[tree[tree < graph.problem.num_nodes]].tolist():
        if level == VIRTUAL or (x, y, level) in wire_ends:
            continue
        half = layers[level].width // 2
        square = (level, x - half, y - half, x + half, y + half)
        if not any(_covers(pad, square) for pad in pads):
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


class _Suspect(NamedTuple):
    """An edge that may have caused a violation. In the order of these tuples, the first one is forbidden."""

    is_existing: bool  # Whether it belongs to the net's old wiring.
    is_on_grid: bool
    has_no_via: bool
    edge: int
    problem_net: int


def _illegal_edges(graph: WindowGraph, trees: Trees, shapes: Shapes, markers: Markers) -> dict[int, int]:
    """Choose for each marker one edge of its net that touches it. Return these edges with their nets in the problem."""
    marker_net = shapes.net[markers.shape]
    suspects = []
    figures = []
    for net in sorted(set(marker_net.tolist()) & set(graph.nets)):
        problem_net = graph.nets.index(net)
        tree = trees.tree(problem_net)
        for edge in tree[tree >= graph.problem.num_nodes].tolist():
            pieces = graph.pieces(np.array([edge], np.int32))
            suspect = _Suspect(
                is_existing=edge in graph.existing_edges[problem_net],
                is_on_grid=not graph.is_off_grid(edge),
                has_no_via=all(isinstance(piece, Wire) for piece in pieces),
                edge=edge,
                problem_net=problem_net,
            )
            for figure in figures_of(pieces):
                suspects.append(suspect)
                figures.append(figure)

    table = np.array(figures, np.int64).reshape(-1, 5)
    pairs = touching_pairs(markers.rect, table[:, 1:], shapes.level[markers.shape], table[:, 0])
    suspects_at_marker = defaultdict(list)
    for marker, index in np.column_stack(pairs).tolist():
        if graph.nets[suspects[index].problem_net] == marker_net[marker]:
            suspects_at_marker[marker].append(suspects[index])
    chosen = [min(candidates) for candidates in suspects_at_marker.values()]
    return {suspect.edge: suspect.problem_net for suspect in chosen}
