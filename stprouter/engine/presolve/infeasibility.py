"""Reasons that a box has no routing which need no search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints, connected_components
from stprouter.base.errors import quoted
from stprouter.engine.presolve.crossing import crossing
from stprouter.engine.presolve.lines import overfull_line
from stprouter.engine.snapshot import InfeasibilityProof
from stprouter.graph.build import cell_count, node_at, pin_layers, reserved_nodes, wired_pins
from stprouter.graph.paths import locate
from stprouter.graph.problem import ANYONE, Problem
from stprouter.model.box import Box, Pin, point_text
from stprouter.model.result import cut_text


def find_infeasibility(problem: Problem, left_out: Collection[str] = ()) -> InfeasibilityProof | None:
    """Unless this refuses it, each net of the problem can be wired on its own."""
    found = next((refusal for refusal in disconnected_nets(problem) if refusal.nets[0] not in left_out), None)
    box = problem.source
    if found or not isinstance(box, Box):
        return found
    wired = box.only(problem.names)
    return min(
        filter(None, [_overfull_line(problem, wired), crossing(wired)]), key=lambda own: len(own.nets), default=None
    )


def disconnected_nets(problem: Problem) -> Iterator[InfeasibilityProof]:
    """A refusal for each net that is cut off by the box, or by the pins of other nets."""
    assert problem.source is not None
    holder: dict[int, str] = {}
    for node, name in reserved_nodes(problem.source):
        if holder.setdefault(node, name) != name:
            place = locate(problem, concatenate_ints([[node]]))
            where = point_text(problem.source, place[0])
            reason = f"nets {quoted(holder[node])} and {quoted(name)} both have a pin at {where}"
            for nets in ([name, holder[node]], [holder[node], name]):
                yield InfeasibilityProof(reason, nets, place, {"kind": "net", "net": name})
    owner, ends = problem.graph.owner, problem.ends
    holder |= {node: problem.names[owner[node]] for node in np.flatnonzero(owner >= 0).tolist()}
    label = connected_components(problem.num_nodes, ends[owner[ends[:, 0]] == owner[ends[:, 1]]])
    doors = defaultdict(list)  # net -> the pairs of components that its own nodes join
    for own, other in (ends.T, ends.T[::-1]):
        found = (owner[own] >= 0) & (owner[other] == ANYONE)
        for net, *pair in np.stack([owner[own[found]], label[own[found]], label[other[found]]], 1).tolist():
            doors[net].append(pair)
    for net in _doubtful_nets(problem, label):
        pins = [label[nodes] for nodes in problem.pins(net)]
        if not all(map(len, pins)):
            yield _no_node(problem, net, holder)
        elif len(set(concatenate_ints(pins).tolist())) > 1:
            labels, local = np.unique(concatenate_ints([*pins, *doors[net]]), return_inverse=True)
            piece = connected_components(len(labels), local[sum(map(len, pins)) :].reshape(-1, 2))
            reached = [set(piece[np.searchsorted(labels, own)].tolist()) for own in pins]
            if not set.intersection(*reached):
                yield _walled_in(problem, net, holder)


def _doubtful_nets(problem: Problem, label: Ints) -> list[int]:
    """Return the nets that have a pin without a node, or whose pins' nodes don't all have the same label."""
    graph = problem.graph
    net_of_pin = np.repeat(np.arange(problem.num_nets), np.diff(graph.net_start))
    nodes_a_pin = np.diff(graph.pin_start)
    net_of_node = np.repeat(net_of_pin, nodes_a_pin)
    differs = (np.diff(label[graph.pin_node]) != 0) & (np.diff(net_of_node) == 0)
    return list(np.union1d(net_of_pin[nodes_a_pin == 0], net_of_node[1:][differs]).tolist())


def _no_node(problem: Problem, net: int, holder: dict[int, str]) -> InfeasibilityProof:
    box, name = problem.source, problem.names[net]
    certificate = {"kind": "net", "net": name}
    if not isinstance(box, Box):
        return InfeasibilityProof(
            f"another net holds a pin of net {quoted(name)}", list(problem.names), [], certificate
        )

    def nodes_of(pin: Pin) -> list[int]:
        return [node_at(box, pin.x, pin.y, layer) for layer in pin_layers(box, pin)]

    reached = set(concatenate_ints(problem.pins(net)).tolist())
    pin = next(pin for pin in wired_pins(box, name) if reached.isdisjoint(nodes_of(pin)))
    others = list(dict.fromkeys(holder[node] for node in nodes_of(pin) if holder.get(node, name) != name))
    if not nodes_of(pin):
        cause = f"no layer runs toward the {pin.side} side"
    else:
        cause = f"a pin of net {quoted(others[0])} needs the same node" if others else "it is blocked"
    place = locate(problem, concatenate_ints([[node_at(box, pin.x, pin.y, pin.layer or 0)]]))
    return InfeasibilityProof(
        f"the {pin} of net {quoted(name)} can't be reached: {cause}", [name, *others], place, certificate
    )


def _walled_in(problem: Problem, net: int, holder: dict[int, str]) -> InfeasibilityProof:
    name, free, pins = problem.names[net], problem.open_nodes(net), problem.pins(net)
    label = connected_components(problem.num_nodes, problem.ends[free[problem.ends].all(axis=1)])
    sizes = np.bincount(label)
    tightest = min(pins, key=lambda nodes: int(sizes[label[nodes]].sum()))
    inside = np.isin(label, label[tightest])
    beside = np.unique(concatenate_ints([problem.ends[inside[problem.ends].any(axis=1)].ravel()]))
    walls = [holder[node] for node in beside.tolist() if holder.get(node, name) != name]
    if isinstance(box := problem.source, Box):  # a pin's other layers may be held too
        column = range(tightest[0] % (box.width * box.height), cell_count(box), box.width * box.height)
        walls += [holder[node] for node in column if holder.get(node, name) != name]
    place = locate(problem, tightest[:1])
    where = point_text(box, place[0])
    reason = f"the pin of net {quoted(name)} at {where} is walled in: no wire joins it to all its others"
    return InfeasibilityProof(reason, list(dict.fromkeys([name, *walls])), place, {"kind": "net", "net": name})


def _overfull_line(problem: Problem, box: Box) -> InfeasibilityProof | None:
    if not (line := overfull_line(problem, box)):
        return None
    certificate, places = {"kind": "line", "axis": line.axis, "lines": line.lines}, locate(problem, line.nodes)
    nets, room = line.nets, line.tracks
    return InfeasibilityProof(cut_text(line.data()), nets[: room + 1], places, certificate, crowd=(nets, room))
