"""Reasons that a box has no routing which need no search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from stprouter.model.box import Box, Pin
from stprouter.model.build import cell_count, kept_nodes, node_at, pin_layers, wired_pins
from stprouter.model.errors import quoted
from stprouter.model.graph import ANYONE, Ints, Problem, components, joined
from stprouter.model.paths import locate
from stprouter.search.refusals.crossing import crossing
from stprouter.search.runtime.findings import Refusal

LINES = ("column", "row")


def refuse(problem: Problem, left_out: Collection[str] = ()) -> Refusal | None:
    """Unless this refuses it, each net of the problem can be wired on its own."""
    found = next((refusal for refusal in unwirable(problem) if refusal.nets[0] not in left_out), None)
    box = problem.source
    if found or not isinstance(box, Box):
        return found
    wired = box.only(problem.names)
    return _overfull_line(problem, wired) or crossing(wired)


def unwirable(problem: Problem) -> Iterator[Refusal]:
    """A refusal for each net that is cut off by the box, or by the pins of other nets."""
    assert problem.source is not None
    holder: dict[int, str] = {}
    for node, name in kept_nodes(problem.source):
        if holder.setdefault(node, name) != name:
            place = locate(problem, joined([[node]]))
            reason = f"nets {quoted(holder[node])} and {quoted(name)} both have a pin at {_show(place[0])}"
            for nets in ([name, holder[node]], [holder[node], name]):
                yield Refusal(reason, nets, place, {"kind": "net", "net": name})
    owner, ends = problem.graph.owner, problem.ends
    holder |= {node: problem.names[owner[node]] for node in np.flatnonzero(owner >= 0).tolist()}
    label = components(problem.nodes, ends[owner[ends[:, 0]] == owner[ends[:, 1]]])
    doors = defaultdict(list)  # net -> the pairs of components that its own nodes join
    for own, other in (ends.T, ends.T[::-1]):
        found = (owner[own] >= 0) & (owner[other] == ANYONE)
        for net, *pair in np.stack([owner[own[found]], label[own[found]], label[other[found]]], 1).tolist():
            doors[net].append(pair)
    for net in range(problem.nets):
        pins = [label[nodes] for nodes in problem.pins(net)]
        if not all(map(len, pins)):
            yield _no_node(problem, net, holder)
        elif len(set(joined(pins).tolist())) > 1:
            labels, local = np.unique(joined([*pins, *doors[net]]), return_inverse=True)
            piece = components(len(labels), local[sum(map(len, pins)) :].reshape(-1, 2))
            reached = [set(piece[np.searchsorted(labels, own)].tolist()) for own in pins]
            if not set.intersection(*reached):
                yield _walled_in(problem, net, holder)


def density(box: Box, axis: int, reach: int) -> Ints:
    """For each line, the nets that span it and, if `reach` is 1, the next one too."""
    change = np.zeros((box.width, box.height)[axis] + 1, np.int32)
    for low, high in _spans(box, axis).values():
        change[low] += 1
        change[high + 1 - reach] -= 1
    return np.cumsum(change[:-1], dtype=np.int32)


def _spans(box: Box, axis: int) -> dict[str, tuple[int, int]]:
    lines = {name: {pin[:2][axis] for pin in pins} for name, pins in box.nets.items()}
    return {name: (min(own), max(own)) for name, own in lines.items() if len(own) > 1}


def _show(point: Any) -> str:
    return str(point) if isinstance(point, list) else f"node {point}"


def _no_node(problem: Problem, net: int, holder: dict[int, str]) -> Refusal:
    box, name = problem.source, problem.names[net]
    certificate = {"kind": "net", "net": name}
    if not isinstance(box, Box):
        return Refusal(f"another net holds a pin of net {quoted(name)}", list(problem.names), [], certificate)

    def nodes_of(pin: Pin) -> list[int]:
        return [node_at(box, pin.x, pin.y, layer) for layer in pin_layers(box, pin)]

    reached = set(joined(problem.pins(net)).tolist())
    pin = next(pin for pin in wired_pins(box, name) if reached.isdisjoint(nodes_of(pin)))
    others = list(dict.fromkeys(holder[node] for node in nodes_of(pin) if holder.get(node, name) != name))
    if not nodes_of(pin):
        cause = f"no layer runs toward the {pin.side} side"
    else:
        cause = f"a pin of net {quoted(others[0])} needs the same node" if others else "it is blocked"
    place = locate(problem, joined([[node_at(box, pin.x, pin.y, pin.layer or 0)]]))
    return Refusal(f"the {pin} of net {quoted(name)} can't be reached: {cause}", [name, *others], place, certificate)


def _walled_in(problem: Problem, net: int, holder: dict[int, str]) -> Refusal:
    name, free, pins = problem.names[net], problem.open_nodes(net), problem.pins(net)
    label = components(problem.nodes, problem.ends[free[problem.ends].all(axis=1)])
    sizes = np.bincount(label)
    tightest = min(pins, key=lambda nodes: int(sizes[label[nodes]].sum()))
    inside = np.isin(label, label[tightest])
    beside = np.unique(joined([problem.ends[inside[problem.ends].any(axis=1)].ravel()]))
    walls = [holder[node] for node in beside.tolist() if holder.get(node, name) != name]
    if isinstance(box := problem.source, Box):  # a pin's other layers may be held too
        column = range(tightest[0] % (box.width * box.height), cell_count(box), box.width * box.height)
        walls += [holder[node] for node in column if holder.get(node, name) != name]
    place = locate(problem, tightest[:1])
    reason = f"the pin of net {quoted(name)} at {_show(place[0])} is walled in: no wire joins it to all its others"
    return Refusal(reason, list(dict.fromkeys([name, *walls])), place, {"kind": "net", "net": name})


def _overfull_line(problem: Problem, box: Box) -> Refusal | None:
    """The line with the fewest tracks that more nets must cross. With layers it may run through nodes."""
    found = []
    ends = problem.ends % cell_count(box) if box.bends else problem.ends
    spread = ends[:, 1] - ends[:, 0]
    for axis, stride, size in ((0, 1, box.width), (1, box.width, box.height)):
        edges = np.flatnonzero(spread == stride) if size > 1 else spread[:0]
        on_line = np.zeros(problem.nodes, bool)
        on_line[ends[edges]] = True
        tracks = 1 if box.layers else problem.graph.capacity[problem.nodes + edges]
        kinds = [(1, ends[edges, 0], tracks)] + [(0, np.flatnonzero(on_line), 1)] * bool(box.layers)
        for reach, nodes, each in kinds:
            line = nodes // stride % size
            supply = np.bincount(line, np.broadcast_to(each, line.shape), size).astype(int)
            demand = density(box, axis, reach)
            if len(over := np.flatnonzero(demand > supply)):
                at = int(over[np.lexsort((-demand[over], supply[over]))[0]])
                found.append((int(supply[at]), 1 - reach, axis, at, nodes[line == at]))
    if not found:
        return None
    room, through_nodes, axis, first, nodes = min(found, key=lambda entry: entry[:4])
    last = first + 1 - through_nodes
    nets = [name for name, (low, high) in _spans(box, axis).items() if low <= first and last <= high]
    where = f"between {LINES[axis]}s {first} and {last}, which have"
    if through_nodes:
        where = f"or end in {LINES[axis]} {first}, which has"
    reason = f"{len(nets)} nets must cross {where} {room} track{'s' * (room != 1)}"
    certificate = {"kind": "line", "axis": "xy"[axis], "lines": [first, last]}
    return Refusal(reason, nets[: room + 1], locate(problem, nodes), certificate, crowd=(nets, room))
