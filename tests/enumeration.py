"""Reference answers for small boxes and channels, found by enumerating all routings.

The enumeration works on the checker's view of a box, so it is independent of the search and of its graph.
"""

import math
import re
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from stprouter.checker.area import GridArea
from stprouter.formats.box_writer import box_text
from stprouter.model.box import plain_number
from tests.helpers import box_of, optimum

MOST_TRACKS = 5  # A small channel that needs more tracks is taken to have no routing at all.
MAX_ENUMERATED_TRACKS = 3  # A channel with more tracks has millions of trees, so the flow model solves it instead.


class Tree(NamedTuple):
    """A tree of one net, as frozen sets of points and of pairs of points."""

    nodes: frozenset
    edges: frozenset


def optimum_of(box):
    """Return the exact least cost of a routing of the box, or infinity if there is none."""
    text = box_text(box)  # A box is not hashable, so its text is the key of the caches.
    if box.channel and box.height > MAX_ENUMERATED_TRACKS:
        return _optimum_by_flow_model(text)
    return _optimum_by_enumeration(text)


def fewest_tracks_of(channel):
    """Return the least number of tracks with which the channel can be routed, or infinity if it exceeds MOST_TRACKS."""
    for tracks in range(1, MOST_TRACKS + 1):
        if optimum_of(channel.with_tracks(tracks)) < math.inf:
            return tracks
    return math.inf


def nets_fit(box, names):
    """Return whether the named nets can be routed while the pins of all other nets reserve their nodes."""
    nets = {name: box.nets[name] for name in names}
    other_pins = {pin for name, pins in box.nets.items() if name not in names for pin in pins}
    for pin in other_pins:
        if pin.layer is not None:
            nets[f"kept {pin}"] = (pin,)
    return optimum_of(replace(box, nets=nets, stepped_sides=None)) < math.inf


def false_claims(claims, result, channel=None):
    """Return those sentences of a verdict that enumeration refutes.

    `channel` is the result's channel as it was read. It is needed if the box of the result cannot be given another
    number of tracks.
    """
    return [claim for claim in claims if not _is_true(claim, result, channel or result.box)]


def _is_true(claim, result, channel):
    """Return whether one sentence of a verdict holds."""
    box = result.box
    least_cost = optimum_of(box)
    covers_any_tracks = "any number" in claim

    if match := re.match(r"no routing has fewer than (\d+) tracks", claim):
        return all(optimum_of(channel.with_tracks(tracks)) == math.inf for tracks in range(1, int(match[1])))
    if match := re.match(r"no routing costs less than ([^ ,]+)", claim):
        return float(match[1]) <= float(least_cost)
    if match := re.fullmatch(r"the routing is valid and costs (\S+)", claim):
        return float(match[1]) >= float(least_cost)
    if match := re.match(r"at most (\d+) of the nets fit together", claim):
        boxes = map(channel.with_tracks, range(1, MOST_TRACKS + 1)) if covers_any_tracks else [box]
        larger_subsets = list(combinations(box.nets, int(match[1]) + 1))
        return not any(nets_fit(candidate, names) for candidate in boxes for names in larger_subsets)
    if claim.startswith("no routing exists"):
        if least_cost < math.inf:
            return False
        return not covers_any_tracks or fewest_tracks_of(channel) == math.inf
    if claim.startswith("the routing is optimal"):
        if result.cost != plain_number(least_cost):
            return False
        covers_track_count = result.fewest_tracks and "track" not in claim
        return not covers_track_count or box.tracks == fewest_tracks_of(channel)
    assert claim.startswith("the partial routing"), claim
    return nets_fit(box, [name for name in box.nets if name not in result.partial["left_out"]])


@cache
def edges_of(area):
    """Return the weight and the capacity of each edge of a `GridArea`, by the pair of its end points."""
    first_ends, second_ends, weight_indices, capacities = area.edges
    weights = list(area.weights)
    edges = zip(area.points(first_ends), area.points(second_ends), strict=True)
    return {
        edge: (weights[index], capacity)
        for edge, index, capacity in zip(edges, weight_indices, capacities.tolist(), strict=True)
    }


@cache
def _optimum_by_flow_model(text):
    cost = optimum(box_of(text))
    return math.inf if cost is None else round(cost)


@cache
def _optimum_by_enumeration(text):
    area = GridArea(box_of(text))
    reserved = [point for name in area.instance.nets for point in set(area.reserved_points(name))]
    if len(reserved) > len(set(reserved)):
        return math.inf  # Two nets reserve the same node.
    candidates = [_candidates(area, name) for name in area.instance.nets if area.needs_wire(name)]
    if not all(candidates):
        return math.inf
    return _cheapest_packing(area, candidates)


def _cheapest_packing(area, candidates):
    """Return the least cost of choosing one candidate for each net within the capacities, by backtracking."""
    resources = list({resource for trees in candidates for _, used in trees for resource in used})
    capacity = np.array([1 if area.node_disjoint else edges_of(area)[resource][1] for resource in resources], int)
    # usage[net][tree, resource] tells whether that tree of the net uses the resource.
    usage = []
    for trees in candidates:
        usage.append(np.array([[resource in used for resource in resources] for _, used in trees], bool))
    best_cost = math.inf

    def extend(net, residual_capacity, cost):
        nonlocal best_cost
        if net == len(candidates):
            best_cost = cost
            return
        fits = ~usage[net][:, residual_capacity == 0].any(axis=1)
        for tree in np.flatnonzero(fits):
            tree_cost, _ = candidates[net][tree]
            if cost + tree_cost >= best_cost:
                return  # The trees are sorted by cost, so no later one can do better.
            extend(net + 1, residual_capacity - usage[net][tree], cost + tree_cost)

    extend(0, capacity, 0)
    return best_cost


def _candidates(area, name):
    """Return the cost and the set of used resources of each tree of the named net, with the cheapest first."""
    candidates = []
    for tree, edge_cost in _all_trees(area, name).items():
        used = tree.nodes if area.node_disjoint else tree.edges
        candidates.append((edge_cost + _cell_and_bend_cost(area, tree), used))
    return sorted(candidates, key=lambda candidate: candidate[0])


def _all_trees(area, name):
    """Return the weight of the edges of each tree that arises from connecting the net's pins one by one with paths."""
    forbidden = {point for other in area.instance.nets if other != name for point in area.reserved_points(other)}
    arcs = {}
    for edge, (weight, _) in edges_of(area).items():
        if forbidden.isdisjoint(edge):
            one, other = edge
            arcs.setdefault(one, []).append((other, edge, weight))
            arcs.setdefault(other, []).append((one, edge, weight))

    root, *sinks = (set(points) - forbidden for points in area.free_pins(name))
    trees = {Tree(frozenset([node]), frozenset()): 0 for node in root}
    for sink in sinks:
        extended = {}
        for tree, cost in trees.items():
            extended.update(_extensions(arcs, tree, cost, sink))
        trees = extended
    return trees


def _extensions(arcs, tree, cost, sink):
    """Yield each tree, with its cost, that adds to `tree` a path from one of the nodes in `sink`."""
    if tree.nodes & sink:
        yield tree, cost
        return
    stack = [((node,), (), cost) for node in sink]
    while stack:
        path_nodes, path_edges, cost_so_far = stack.pop()
        for neighbour, edge, weight in arcs.get(path_nodes[-1], ()):
            if neighbour in tree.nodes:
                yield Tree(tree.nodes.union(path_nodes), tree.edges.union(path_edges, [edge])), cost_so_far + weight
            elif neighbour not in path_nodes and neighbour not in sink:
                stack.append(((*path_nodes, neighbour), (*path_edges, edge), cost_so_far + weight))


def _cell_and_bend_cost(area, tree):
    """Return the cost of the tree's cells and bends. It bends where it has both horizontal and vertical wire."""
    if not area.bend_cost and not area.cell_weight.any():
        return 0
    horizontal_ends = set()
    vertical_ends = set()
    for one, other in tree.edges:
        if one[0] != other[0]:
            horizontal_ends.update((one, other))
        if one[1] != other[1]:
            vertical_ends.update((one, other))
    weights = list(area.weights)
    cell_cost = sum(weights[area.cell_weight[area.number(node)]] for node in tree.nodes)
    return cell_cost + area.bend_cost * len(horizontal_ends & vertical_ends)
