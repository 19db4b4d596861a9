"""The truth about small boxes and channels, by trying every routing."""

import math
import re
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from stprouter.checker.area import GridArea
from stprouter.formats.boxfile import box_text
from stprouter.model.box import plain
from tests.helpers import box_of, optimum

MOST_TRACKS = 5  # a small channel that needs more is taken to have no routing
TRIED_TRACKS = 3  # past these there are millions of trees, and the flow model answers


def optimum_of(box):
    """Exact; infinite if there is no routing."""
    return (_by_flows if box.channel and box.height > TRIED_TRACKS else _optimum)(box_text(box))


def fewest_tracks_of(channel):
    counts = (n for n in range(1, MOST_TRACKS + 1) if optimum_of(channel.with_tracks(n)) < math.inf)
    return next(counts, math.inf)


def nets_fit(box, names):
    """Return whether these nets can be routed while the others keep the nodes of their pins."""
    kept = {pin for net, pins in box.nets.items() if net not in names for pin in pins if pin.layer is not None}
    nets = {net: box.nets[net] for net in names} | {f"kept {pin}": (pin,) for pin in kept}
    return optimum_of(replace(box, nets=nets, shores=None)) < math.inf


def false_claims(claims, result, channel=None):
    """Return those sentences of a verdict that enumeration refutes.

    `channel` is the result's channel as it was read, if the result's own box cannot give other numbers of tracks.
    """
    return [claim for claim in claims if not _is_true(claim, result, channel or result.box)]


def _is_true(claim, result, channel):
    box = result.box
    least_cost = optimum_of(box)
    if found := re.match(r"no routing has fewer than (\d+) tracks", claim):
        return all(optimum_of(channel.with_tracks(tracks)) == math.inf for tracks in range(1, int(found[1])))
    if found := re.match(r"no routing costs less than ([^ ,]+)", claim):
        return float(found[1]) <= float(least_cost)
    if claim.startswith("no routing exists"):
        return least_cost == math.inf and ("any number" not in claim or fewest_tracks_of(channel) == math.inf)
    if claim.startswith("the routing is optimal"):
        covers_tracks = result.fewest_tracks and "track" not in claim
        return result.cost == plain(least_cost) and (not covers_tracks or box.tracks == fewest_tracks_of(channel))
    if found := re.fullmatch(r"the routing is valid and costs (\S+)", claim):
        return float(found[1]) >= float(least_cost)
    if found := re.match(r"at most (\d+) of the nets fit together", claim):
        boxes = map(channel.with_tracks, range(1, MOST_TRACKS + 1)) if "any number" in claim else [box]
        return not any(nets_fit(each, nets) for each in boxes for nets in combinations(box.nets, int(found[1]) + 1))
    assert claim.startswith("the partial routing"), claim
    return nets_fit(box, [net for net in box.nets if net not in result.partial["left_out"]])


@cache
def edges_of(grid):
    """(point, point) -> (weight, capacity)"""
    low, high, weight, capacity = grid.edges
    values = zip(map(list(grid.weights).__getitem__, weight), capacity.tolist(), strict=True)
    return dict(zip(zip(grid.points(low), grid.points(high), strict=True), values, strict=True))


def _trees(grid, net):
    """(cost, the resources taken) of each tree that is a union of paths, cheapest first."""
    others = {point for other in grid.instance.nets if other != net for point in grid.reserved_points(other)}
    arcs = {}
    for (one, other), (weight, _) in edges_of(grid).items():
        if others.isdisjoint((one, other)):
            arcs.setdefault(one, []).append((other, (one, other), weight))
            arcs.setdefault(other, []).append((one, (one, other), weight))
    root, *sinks = (set(points) - others for points in grid.free_pins(net))
    trees = {(frozenset([node]), frozenset()): 0 for node in root}
    for sink in sinks:
        grown = {}
        for (nodes, edges), cost in trees.items():
            if nodes & sink:
                grown[nodes, edges] = cost
                continue
            stack = [(node, (node,), (), cost) for node in sink]
            while stack:
                node, path, used, paid = stack.pop()
                for other, edge, weight in arcs.get(node, ()):
                    if other in nodes:
                        grown[nodes.union(path), edges.union(used, [edge])] = paid + weight
                    elif other not in path and other not in sink:
                        stack.append((other, (*path, other), (*used, edge), paid + weight))
        trees = grown
    costs = ((cost + _further_cost(grid, *tree), tree[not grid.node_disjoint]) for tree, cost in trees.items())
    return sorted(costs, key=lambda own: own[0])


def _further_cost(grid, nodes, edges):
    """Of the cells and the bends."""
    if not (grid.bend_cost or grid.cell_weight.any()):
        return 0
    across, down = ({end for edge in edges if edge[0][axis] != edge[1][axis] for end in edge} for axis in (0, 1))
    cells = sum(list(grid.weights)[grid.cell_weight[grid.number(node)]] for node in nodes)
    return cells + grid.bend_cost * len(across & down)


@cache
def _by_flows(text):
    return math.inf if (cost := optimum(box_of(text))) is None else round(cost)


@cache
def _optimum(text):
    grid = GridArea(box_of(text))
    kept = [point for net in grid.instance.nets for point in set(grid.reserved_points(net))]
    if len(kept) > len(set(kept)):
        return math.inf
    nets = [_trees(grid, net) for net in grid.instance.nets if grid.needs_wire(net)]
    resources = list({resource for trees in nets for _, taken in trees for resource in taken})
    room = np.array([1 if grid.node_disjoint else edges_of(grid)[edge][1] for edge in resources], int)
    tables = [np.array([[own in taken for own in resources] for _, taken in trees], bool) for trees in nets]
    best = math.inf

    def lay(net, room, paid):
        nonlocal best
        if net == len(nets):
            best = paid
            return
        for tree in np.flatnonzero(~tables[net][:, room == 0].any(axis=1)):
            if paid + nets[net][tree][0] >= best:
                return
            lay(net + 1, room - tables[net][tree], paid + nets[net][tree][0])

    if all(nets):
        lay(0, room, 0)
    return best
