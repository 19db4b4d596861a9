"""Confirm the direct proofs of infeasibility: the certificate kinds `net`, `line`, `crossing` and `columns`.

Each public function returns True only if its argument applies to the instance and shows that there is no routing. False
says nothing about the instance.
"""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np

from stprouter.base.errors import quoted
from stprouter.checker.area import X_AXIS, Y_AXIS, GridArea, RoutingArea
from stprouter.checker.tracks import Channel
from stprouter.checker.weighted_graph import WeightedGraph
from stprouter.model.certificates import CrossingCertificate, InvalidCertificate, LineCertificate, NetCertificate

Cell = tuple[int, int]


def net_is_disconnected(area: RoutingArea, certificate: NetCertificate) -> bool:
    """Return whether one net cannot be routed, even if the other nets occupy only the points that they own.

    In every routing, the tree of the net avoids the points that other nets own. So there is no routing if no connected
    component of the remaining graph has a point of every pin, or if another net owns a reserved point of this net.
    """
    net = certificate.net
    _require_net(area, net)
    if not all(area.is_available(net, point) for point in area.reserved_points(net)):
        return True
    if not area.needs_wire(net):
        return False
    graph = WeightedGraph(area, weights=[0] * len(area.weights), bend_cost=0, multipliers={})
    may_enter = partial(graph.is_available, graph.net_numbers[net])
    terminals = [graph.nodes(points) for points in area.available_pins(net)]
    # The points of one pin are not joined to each other, so each needs a search of its own.
    for node in terminals[0]:
        source = np.array([node])
        labelled = graph.label_distances(source, graph.node_cost[source], may_enter)
        if all((graph.distance[terminal] < graph.infinity).any() for terminal in terminals):
            return False
        graph.reset_distances(labelled)
    return True


def line_is_overfull(area: RoutingArea, certificate: LineCertificate) -> bool:
    """Return whether a straight cut through a box violates the cut condition: its demand exceeds its capacity.

    Between two consecutive grid lines, every net with pins on both sides needs an edge across the gap. The capacity is
    that of all such edges.

    On a single grid line, consider the nets whose span includes that line and at least one other. Each needs a point of
    the line from which an edge leads to another line. The capacity is the number of such points. This second argument
    applies only if a point holds at most one net.
    """
    if not isinstance(area, GridArea):
        return False
    axis = X_AXIS if certificate.axis == "x" else Y_AXIS
    line = certificate.first
    demand = sum(1 for low, high in area.pin_spans(axis) if low <= line and certificate.last <= high)
    edges = area.edges
    is_across = area.edge_axes(edges.low, edges.high) == axis
    if certificate.last == line + 1:
        starts_on_line = np.unravel_index(edges.low, area.dimensions)[axis] == line
        return bool(demand > edges.capacity[is_across & starts_on_line].sum())
    if certificate.last == line and area.node_disjoint:
        ends = np.concatenate([edges.low[is_across], edges.high[is_across]])
        is_on_line = np.unravel_index(ends, area.dimensions)[axis] == line
        return demand > len(np.unique(ends[is_on_line]))
    return False


def nets_must_cross(area: RoutingArea, certificate: CrossingCertificate) -> bool:
    """Return whether the pins of two nets a and b occur in the order a, b, a, b around a face of a single layer.

    By the Jordan curve theorem, a path between those pins of a then meets every path between those pins of b. In a
    planar graph the two paths meet in a point, which can hold only one net.

    The argument needs a box with exactly one layer. It also needs both nets to need wire, because the walk around a
    face may meet one pin twice, and the point of that pin separates the other net only if it is really occupied.
    """
    if not isinstance(area, GridArea) or len(area.instance.layers) != 1:
        return False
    for net in certificate.nets:
        _require_net(area, net)
    if not all(map(area.needs_wire, certificate.nets)):
        return False
    net_at = {(pin.x, pin.y): net for net in certificate.nets for pin in area.instance.nets[net]}
    if certificate.face:
        cells = [cell for cell in _walk_around_face(area, *certificate.face) if cell in net_at]
    else:
        positions = {cell: area.boundary_position(cell) for cell in net_at}
        on_boundary = [(position, cell) for cell, position in positions.items() if position is not None]
        cells = [cell for _, cell in sorted(on_boundary)]
    alternating_nets = [net for net, _ in groupby(cells, key=net_at.__getitem__)]
    return len(alternating_nets) >= 4


def _walk_around_face(area: GridArea, x: int, y: int, dx: int, dy: int) -> Iterator[Cell]:
    """Yield the cells around the face that lies to the right of the step from (x, y) to (x + dx, y + dy).

    The graph is the grid of the free cells of layer 0, which contains every edge that a wire may use. The walk always
    turns as far to the right as it can. It yields nothing unless the step joins two adjacent free cells.
    """

    def is_free(x: int, y: int) -> bool:
        return not area.node_fault((x, y, 0))

    if abs(dx) + abs(dy) != 1 or not is_free(x, y) or not is_free(x + dx, y + dy):
        return
    first_step = (x, y, dx, dy)
    while True:
        yield x, y
        x += dx
        y += dy
        directions = ((-dy, dx), (dx, dy), (dy, -dx), (-dx, -dy))  # right, ahead, left and back, as y points down
        dx, dy = next(step for step in directions if is_free(x + step[0], y + step[1]))
        if (x, y, dx, dy) == first_step:
            return


def full_columns_prevent_routing(area: RoutingArea) -> bool:
    """Return whether the nets of a channel fill every column from top to bottom, and yet must change places.

    If as many nets run from top to bottom as there are columns, they use every vertical edge between two tracks. A net
    that leaves its column then finds no other in which to go on, so the top and the bottom must have the same order.

    The argument needs at least two tracks, room for a single vertical wire in each column, and every pin on the layer
    of that wire.
    """
    channel = Channel.of(area.instance)
    if channel is None or channel.box.tracks < 2 or not channel.pins_are_on_vertical_layers():
        return False
    top = [end.net for end in channel.top]
    bottom = [end.net for end in channel.bottom]
    through_nets = set(top).intersection(bottom) - {None}
    return channel.wires_per_line("v") == 1 and top != bottom and len(through_nets) == channel.box.width


def _require_net(area: RoutingArea, net: str) -> None:
    """Raise InvalidCertificate if the instance has no net of this name."""
    if net not in area.instance.nets:
        raise InvalidCertificate(f"the box has no net {quoted(net)}")
