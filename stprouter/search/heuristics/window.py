"""A window of a routing as a small problem of its own, with the wire outside it fixed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from stprouter.model.box import Box
from stprouter.model.build import points
from stprouter.model.graph import ANYONE, NOBODY, UNLIMITED, Ints, Mask, Problem, Trees, joined, make_graph
from stprouter.trees.tidy import pieces, tidy_tree

ADDED = -1  # in Window.origin
SHAPES = (-1, 1.5)  # the range of a rectangle's height over that of a square, as powers of 2
CENTRED = (0.25, 0.75)  # the range of the node's place along its sides


def region_around(problem: Problem, node: int, size: int, rng: Generator) -> Mask:
    """About `size` nodes around one: a rectangle of random shape in a box, a ball in a network."""
    box = problem.source
    if isinstance(box, Box):
        area = size / box.depth
        height = min(box.height, max(2, round(area**0.5 * 2 ** rng.uniform(*SHAPES))))
        width = min(box.width, max(2, round(area / height)))
        x, y, _ = points(box, np.array(node))
        left = np.clip(x - round(width * rng.uniform(*CENTRED)), 0, box.width - width)
        top = np.clip(y - round(height * rng.uniform(*CENTRED)), 0, box.height - height)
        grid = np.zeros((box.depth, box.height, box.width), bool)
        grid[:, top : top + height, left : left + width] = True
        return grid.ravel()
    graph, ball, seen = problem.graph, [node], {node}
    for reached in ball:
        if len(ball) >= size:
            break
        fresh = set(graph.head[graph.first[reached] : graph.first[reached + 1]].tolist()) - seen
        seen |= fresh
        ball += sorted(fresh)
    return np.isin(np.arange(problem.nodes), ball)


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
            tree = tidy_tree(self.whole, net, joined([self.fixed[number], inside[inside != ADDED]]))
            assert tree is not None
            trees[net] = tree
        return Trees.of(trees)


def open_window(problem: Problem, trees: Trees, region: Mask) -> Window | None:
    """Free the wire in a region. None if there is nothing to solve, or no way to."""
    nodes, graph = problem.nodes, problem.graph
    inside = np.concatenate([region, region[problem.ends[:, 0]] & region[problem.ends[:, 1]]])
    touching = set(np.unique(trees.nets_of_items()[inside[trees.items]]).tolist())
    local = np.cumsum(inside, dtype=np.int32) - 1  # nodes come first, so for them this is the new number
    owner, room = np.where(graph.owner == ANYONE, ANYONE, NOBODY), graph.capacity.copy()
    nets: list[int] = []
    pins: list[list[Ints]] = []
    fixed: list[Ints] = []
    links: list[tuple[int, int, int]] = []  # (net of the part, a piece's own node, a node where it enters)
    piece_owners: list[int] = []
    claimed = np.zeros(nodes, bool)
    for net in sorted(touching):
        tree = trees.tree(net)
        outer = tree[(tree >= nodes) & ~inside[tree]]
        parts = pieces(problem, outer)
        covered = {node for part in parts for node in part}
        open_pins = [pin[region[pin]] for pin in problem.pins(net) if covered.isdisjoint(pin.tolist())]
        if len(parts) + len(open_pins) < 2:
            room[tree] -= 1
            continue
        own = [local[pin] for pin in open_pins]
        owner[graph.owner == net] = len(nets)
        for part in parts:
            entries = joined([part])[region[part]]
            if problem.node_disjoint:
                if claimed[entries].any():
                    return None
                claimed[entries], owner[entries] = True, len(nets)
            if len(entries) > 1:
                piece = int(region.sum()) + len(piece_owners)
                piece_owners.append(len(nets))
                links += [(len(nets), piece, entry) for entry in local[entries].tolist()]
            own.append(joined([[piece]]) if len(entries) > 1 else local[entries])
        nets.append(net)
        pins.append(sorted(own, key=len))
        fixed.append(outer)
    if not nets:
        return None
    owner[room[:nodes] <= 0] = NOBODY
    kept = np.flatnonzero(region)
    edges = np.flatnonzero(inside[nodes:] & (room[nodes:] > 0))
    owner = joined([owner[kept], piece_owners])
    pins = [[pin[np.isin(owner[pin], (ANYONE, net))] for pin in own] for net, own in enumerate(pins)]
    if not all(len(pin) for own in pins for pin in own):
        return None
    origin = joined([kept, np.full(len(piece_owners), ADDED), edges + nodes, np.full(len(links), ADDED)])
    ends = joined([local[problem.ends[edges]].ravel(), *(link[1:] for link in links)]).reshape(-1, 2)
    part_problem = Problem(
        graph=make_graph(ends, np.where(origin == ADDED, UNLIMITED, np.maximum(room[origin], 0)), owner, pins),
        ends=ends,
        weight=np.where(origin == ADDED, 0, problem.weight[origin]),
        node_disjoint=problem.node_disjoint,
        names=[problem.names[net] for net in nets],
        planar=[False] * len(nets),
    )
    current = Trees.of([np.flatnonzero(np.isin(origin, trees.tree(net))).astype(np.int32) for net in nets])
    return Window(problem, trees, part_problem, nets, origin, fixed, current)
