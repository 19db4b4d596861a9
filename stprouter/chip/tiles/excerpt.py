"""An *excerpt* is the part of a design around one window, as a small design of its own. It is all that a worker gets.

An excerpt does not show how the wires that leave it are connected outside. So each connected component of a net's metal
becomes a net of the excerpt, and must stay connected by itself. Then the whole net stays connected, whatever other
windows do to it at the same time. The components that one subnet of a global route must join become a single net.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.chip.design import NO_NET, Design, FixedParts, NamedPart, Net, Path, SourceFile, default_wire, figures_of
from stprouter.chip.drc.connectivity import connected_shapes
from stprouter.chip.drc.markers import NO_SHAPE
from stprouter.chip.graph.boundary_pins import BoundaryPin
from stprouter.chip.graph.off_grid import Position
from stprouter.chip.graph.wires import path_without_text
from stprouter.chip.rects import FAR, Longs, gaps, point_rects, touches, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Rect
from stprouter.chip.tiles.windows import Subnet
from stprouter.chip.tiles.wiring_table import reach_of_shapes


@dataclass(frozen=True)
class Cutout:
    """What a window sees of a design. The nets still have their numbers in that design."""

    window: Rect
    design: Design  # It has only the cells near the window, and no nets.
    fixed: Shapes
    paths: dict[int, list[Path]]  # The wiring of each net.
    movable: set[int]  # Those of the nets that may change.
    subnets: list[Subnet]  # Their terminals include the boundary pins that earlier windows have served.
    pending_pins: list[tuple[int, Position]]  # The nets and places of the boundary pins that later windows still need.


class Excerpt(NamedTuple):
    """A cutout with its own nets."""

    design: Design
    fixed: Shapes
    origin: list[int]  # For each net of the excerpt, its net in the whole design.
    movable: set[int]  # The nets that may change, and that have metal in the window or are planned.
    planned: set[int]  # The nets that have a subnet to connect.
    boundary_pins: dict[int, BoundaryPin]  # Those to be served, by the numbers of their edges.


class FixedCutter:
    """Cuts the fixed parts around windows out of a design."""

    def __init__(self, design: Design, fixed: Shapes) -> None:
        self._fixed = fixed
        self._parts = design.fixed
        self._reach = reach_of_shapes(design, fixed)
        self._supplies = sorted(set(design.fixed.aliases.values()))
        # A worker gets the shapes as a table, so it needs only the names of these parts.
        self._others = [NamedPart(part.label, []) for part in design.fixed.others]
        source = SourceFile("", design.source.encoding, design.source.allows_patches)
        technology = replace(design.technology, macros={})
        self._template = replace(design, technology=technology, source=source, nets=(), warnings=[], is_excerpt=True)

    def cut_out(self, window: Rect) -> tuple[Design, Shapes]:
        """Return a design without nets for the surroundings of a window, and its fixed shapes."""
        fixed = self._fixed
        is_seen = touches(self._reach, window)
        # The access points of a pin depend on all its shapes.
        pins = np.setdiff1d(fixed.part[is_seen & (fixed.net != NO_NET)], self._supplies)
        shapes = fixed.where(is_seen | np.isin(fixed.part, pins))

        parts = self._parts
        cells = sorted({cell for cell in map(parts.cell_of, np.unique(shapes.part).tolist()) if cell is not None})
        nearby = FixedParts(
            cells=[parts.cells[cell] for cell in cells],
            first_part=[*(parts.first_part[cell] for cell in cells), parts.first_part[-1]],
            others=self._others,
            aliases={supply: supply for supply in self._supplies},
        )
        return replace(self._template, fixed=nearby), shapes


def make_excerpt(cutout: Cutout) -> Excerpt:
    """Divide the metal of a cutout into the nets of an excerpt."""
    paths = _sorted_paths(cutout)
    is_signal = cutout.fixed.net != NO_NET
    pins = cutout.fixed.where(is_signal)
    figures = [(index, net, *figure) for index, (net, path) in enumerate(paths) for figure in figures_of(path.pieces)]
    table = np.array(figures, np.int64).reshape(-1, 7)
    shapes = Shapes.concatenate([pins, Shapes.from_figures(table[:, 2:], table[:, 1])])
    first_shape_of_path = pins.size + np.searchsorted(table[:, 0], np.arange(len(paths)))

    # The graph of what must be connected has a node for each shape, and then one for each subnet.
    _, first_of_part, part = np.unique(pins.part, return_index=True, return_inverse=True)
    links = [
        np.column_stack([np.arange(shapes.size), connected_shapes(cutout.design.technology.layers, shapes)]),
        np.column_stack([np.arange(pins.size), first_of_part[part]]),
        np.column_stack([np.arange(pins.size, shapes.size), first_shape_of_path[table[:, 0]]]),
        _links_to_subnets(cutout, shapes),
    ]
    ends = np.concatenate(links)
    component = connected_components(shapes.size + len(cutout.subnets), ends[ends[:, 0] != ends[:, 1]])
    first_nodes, net_of_node = np.unique(component, return_inverse=True)
    origin = np.concatenate([shapes.net, [subnet.net for subnet in cutout.subnets]])[first_nodes].astype(int).tolist()

    paths_of_net: list[list[Path]] = [[] for _ in origin]
    for (_, path), net in zip(paths, net_of_node[first_shape_of_path].tolist(), strict=True):
        paths_of_net[net].append(path)
    nets = tuple(Net(str(number), (), tuple(net_paths)) for number, net_paths in enumerate(paths_of_net))
    fixed_net = cutout.fixed.net.copy()
    fixed_net[is_signal] = net_of_node[: pins.size]

    planned = net_of_node[shapes.size :].tolist()
    in_window = {*planned, *net_of_node[: shapes.size][touches(shapes.rect, cutout.window)].tolist()}
    return Excerpt(
        design=replace(cutout.design, nets=nets),
        fixed=cutout.fixed._replace(net=fixed_net),
        origin=origin,
        movable={net for net in in_window if origin[net] in cutout.movable and (net in planned or paths_of_net[net])},
        planned=set(planned),
        boundary_pins={
            edge: pin._replace(net=net)
            for subnet, net in zip(cutout.subnets, planned, strict=True)
            for edge, pin in subnet.exits.items()
        },
    )


def _sorted_paths(cutout: Cutout) -> list[tuple[int, Path]]:
    """Return the paths with their nets, in an order that depends only on their geometry.

    Each pending boundary pin becomes a fixed wire of length zero, so that its net goes on reaching that place.
    """
    paths = [(net, path) for net, net_paths in cutout.paths.items() for path in net_paths]
    for net, (x, y, level) in cutout.pending_pins:
        paths.append((net, path_without_text(default_wire(cutout.design.technology, level, x, y, x, y), fixed=True)))
    return sorted(paths, key=lambda entry: (entry[0], figures_of(entry[1].pieces)))


def _links_to_subnets(cutout: Cutout, shapes: Shapes) -> Longs:
    """Return a pair of a subnet's node and a shape for each terminal: the nearest shape of its net in the window."""
    rows = [
        (shapes.size + index, subnet.net, *terminal)
        for index, subnet in enumerate(cutout.subnets)
        for terminal in subnet.terminals
    ]
    table = np.array(rows, np.int64).reshape(-1, 5)
    node, net, _, _, level = table.T
    points = point_rects(table[:, 2:])
    shape_of_terminal = np.full(len(table), NO_SHAPE)
    terminal, shape = touching_pairs(points, shapes.rect, level, shapes.level)
    is_same_net = net[terminal] == shapes.net[shape]
    shape_of_terminal[terminal[is_same_net]] = shape[is_same_net]

    # An earlier window may have moved the wire on which a terminal lay.
    is_in_window = touches(shapes.rect, cutout.window)
    for moved in np.flatnonzero(shape_of_terminal == NO_SHAPE).tolist():
        distance = np.where(
            is_in_window & (shapes.net == net[moved]), gaps(shapes.rect, points[moved]).sum(axis=1), FAR
        )
        if distance.min(initial=FAR) < FAR:
            shape_of_terminal[moved] = distance.argmin()
    return np.column_stack([node, shape_of_terminal])[shape_of_terminal != NO_SHAPE]
