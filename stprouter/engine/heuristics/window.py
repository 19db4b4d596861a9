"""A window of a routing as a small problem of its own, with the wire outside it fixed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from stprouter.base.arrays import Indices, Ints, Mask, concatenate_ints, csr_entries
from stprouter.graph.incidence import ADDED, NO_INCIDENCE
from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, Trees, make_graph
from stprouter.steiner.prune import pieces, prune_to_tree

SHAPES = (-1, 1.5)  # the range of a rectangle's height over that of a square, as powers of 2
CENTRED = (0.25, 0.75)  # the range of the node's place along its sides


def region_around(problem: Problem, node: int, size: int, rng: Generator) -> Mask:
    """About `size` nodes around one: a rectangle of random shape where they have places, or else a ball."""
    if problem.known_geometry:
        place, inside = problem.known_geometry.position, np.ones(problem.num_nodes, bool)
        area, lengths = size * len(problem.lines[0]) * len(problem.lines[1]) / problem.num_nodes, [0, 0]
        lengths[1] = min(len(problem.lines[1]), max(2, round(area**0.5 * 2 ** rng.uniform(*SHAPES))))
        lengths[0] = min(len(problem.lines[0]), max(2, round(area / lengths[1])))
        for axis, (lines, length) in enumerate(zip(problem.lines, lengths, strict=True)):
            at = np.searchsorted(lines, place[node, axis]) - round(length * rng.uniform(*CENTRED))
            low = np.clip(at, 0, len(lines) - length)
            inside &= (place[:, axis] >= lines[low]) & (place[:, axis] <= lines[low + length - 1])
        return inside
    graph, ball, seen = problem.graph, [node], {node}
    for reached in ball:
        if len(ball) >= size:
            break
        fresh = set(graph.head[graph.arc_start[reached] : graph.arc_start[reached + 1]].tolist()) - seen
        seen |= fresh
        ball += sorted(fresh)
    return np.isin(np.arange(problem.num_nodes), ball)


@dataclass(frozen=True)
class Window:
    """Each fixed piece of a net becomes a pin: a node of its own, joined for free to where it enters."""

    whole: Problem
    trees: Trees
    part: Problem
    nets: list[int]  # net of the part -> net of the whole
    origin: Ints  # element of the part -> element of the whole, or ADDED
    fixed: list[Ints]  # net of the part -> its edges outside
    current: Trees  # the present wire, in the part

    def merged(self, solution: Trees) -> Trees:
        """The whole routing, with this solution of the part in the window."""
        trees = self.trees.split()
        for number, net in enumerate(self.nets):
            inside = self.origin[solution.tree(number)]
            tree = prune_to_tree(self.whole, net, concatenate_ints([self.fixed[number], inside[inside != ADDED]]))
            assert tree is not None
            trees[net] = tree
        return Trees.of(trees)


def open_window(problem: Problem, trees: Trees, region: Mask) -> Window | None:
    """Free the wire in a region. None if there is nothing to solve, or no way to."""
    nodes, graph = problem.num_nodes, problem.graph
    kept = np.flatnonzero(region)
    arcs = csr_entries(graph.arc_start, kept)[1]
    edges = np.unique(graph.edge[arcs[region[graph.head[arcs]]]])
    inside, local = np.zeros(problem.num_elements, bool), np.zeros(nodes, np.int32)
    inside[kept], inside[edges], local[kept] = True, True, np.arange(len(kept))
    free = inside[trees.elements]  # of the items, those that the part decides anew
    owner = np.where(graph.owner[kept] == ANYONE, ANYONE, NOBODY)
    nets: list[int] = []
    pins: list[list[Ints]] = []
    fixed: list[Ints] = []
    links: list[tuple[int, int]] = []  # (a piece's own node, a node where it enters)
    piece_owners: list[int] = []
    claimed = np.zeros(len(kept), bool)
    for net in np.unique(np.searchsorted(trees.start, np.flatnonzero(free), "right") - 1).tolist():
        tree = trees.tree(net)
        outer = tree[(tree >= nodes) & ~inside[tree]]
        parts = pieces(problem, outer)
        covered = {node for part in parts for node in part}
        own = [local[pin[region[pin]]] for pin in problem.pins(net) if covered.isdisjoint(pin.tolist())]
        if len(parts) + len(own) < 2:
            free[trees.start[net] : trees.start[net + 1]] = False
            continue
        owner[graph.owner[kept] == net] = len(nets)
        for part in parts:
            doors = concatenate_ints([part])[region[part]]
            if problem.node_disjoint:
                held = local[_with_sharers(problem, doors, region)]
                if claimed[local[doors]].any() and (owner[local[doors]] != len(nets)).any():
                    return None
                claimed[held], owner[held] = True, len(nets)
            if len(doors) > 1:
                links += [(len(kept) + len(piece_owners), door) for door in local[doors].tolist()]
                piece_owners.append(len(nets))
            own.append(concatenate_ints([links[-1][:1]]) if len(doors) > 1 else local[doors])
        nets.append(net)
        pins.append(sorted(own, key=len))
        fixed.append(outer)
    if not nets:
        return None
    room = graph.capacity[problem.resources] - problem.usage(trees.elements[~free])
    usable = _has_room(problem, edges, room)
    if len(problem.conflicts.start):
        usable &= _yield_to_rivals(problem, trees, free, nets, kept, edges, owner)
    owner, edges = (
        concatenate_ints([np.where(_has_room(problem, kept, room), owner, NOBODY), piece_owners]),
        edges[usable],
    )
    pins = [[pin[np.isin(owner[pin], (ANYONE, net))] for pin in own] for net, own in enumerate(pins)]
    if not all(len(pin) for own in pins for pin in own):
        return None
    origin = concatenate_ints([kept, np.full(len(piece_owners), ADDED), edges, np.full(len(links), ADDED)])
    ends = concatenate_ints([local[problem.ends[edges - nodes]].ravel(), *links]).reshape(-1, 2)
    incidence, resources = (
        problem.incidence.within(origin) if problem.has_shared_resources else (NO_INCIDENCE, origin[:0])
    )
    slots = concatenate_ints([origin, resources]) - problem.resources.start
    limited = (slots >= 0) & (slots < len(room))
    capacity = np.where(limited, np.maximum(room[slots * limited], 0), UNLIMITED)
    part_problem = Problem(
        graph=make_graph(ends, capacity, owner, pins),
        ends=ends,
        weight=np.where(origin == ADDED, 0, problem.weight[origin]),
        node_disjoint=problem.node_disjoint,
        names=[problem.names[net] for net in nets],
        planar=[False] * len(nets),
        incidence=incidence,
        conflicts=problem.conflicts.within(origin),
        detour_cost=problem.detour_cost,
    )
    current = Trees.of([np.flatnonzero(np.isin(origin, trees.tree(net))).astype(np.int32) for net in nets])
    return Window(problem, trees, part_problem, nets, origin, fixed, current)


def _yield_to_rivals(
    problem: Problem, trees: Trees, free: Mask, nets: list[int], kept: Indices, edges: Ints, owner: Indices
) -> Mask:
    """Leave each rival of fixed wire to that wire's net, in `owner`. Returns the edges that stay usable.

    What is in use stays so, or the present wire would be no part of the window.
    """
    position, rival, strict = problem.conflicts.of(trees.elements[~free])
    renamed = np.full(problem.num_nets, NOBODY)
    renamed[nets] = np.arange(len(nets))
    idle = ~np.isin(rival, trees.elements[free])
    rival, holder = rival[idle], np.where(strict, NOBODY, renamed[trees.net_of_elements()[~free][position]])[idle]
    at, holder_at = np.searchsorted(kept, rival[near := np.isin(rival, kept)]), holder[near]
    owner[at] = np.where(owner[at] == ANYONE, holder_at, owner[at])
    owner[at[owner[at] != holder_at]] = NOBODY
    return ~np.isin(edges, rival)


def _with_sharers(problem: Problem, nodes: Ints, region: Mask) -> Ints:
    """These nodes, and those in the region that share a resource with one."""
    if not problem.has_shared_resources:
        return nodes
    members = problem.incidence.member[
        csr_entries(problem.incidence.member_start, problem.incidence.of(nodes)[1] - problem.num_elements)[1]
    ]
    members = members[members < problem.num_nodes]
    return concatenate_ints([nodes, members[region[members]]])


def _has_room(problem: Problem, elements: NDArray[np.integer], room: NDArray[np.integer]) -> Mask:
    position, resource, sign = problem.incidence.of(elements)
    resource = resource - problem.resources.start
    limited = (resource >= 0) & (resource < len(room)) & (sign > 0)
    return np.bincount(position[limited], room[resource[limited]] <= 0, len(elements)) == 0
