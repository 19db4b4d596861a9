"""Small random global routing instances, and their right answers by brute force."""

import itertools
import random
from collections import Counter

import networkx as nx

import stprouter


def random_global_box(seed):
    """Return an instance of 2 or 3 nets on 6 tiles, or on 4 tiles with two layers. Many have no legal routing."""
    rng = random.Random(seed)
    depth = rng.choice([1, 2])
    width = 3 if depth == 1 else 2
    points = list(itertools.product(range(width), range(2), range(depth)))
    nets = {name: [list(pin) for pin in rng.sample(points, rng.randint(2, 3))] for name in "abc"[: rng.randint(2, 3)]}
    tiles = {
        "horizontal_capacity": [rng.randint(0, 4) for _ in range(depth)],
        "vertical_capacity": [rng.randint(0, 4) for _ in range(depth)],
        "wire_spacing": [rng.randint(0, 1) for _ in range(depth)],
        "adjustments": [[[0, 0, 0], [1, 0, 0], rng.randint(0, 3)]],
        "net_widths": {"a": rng.choice([1, 1, 2])},
    }
    return stprouter.load({"width": width, "height": 2, "tiles": tiles, "nets": nets})


def best_overflow_and_cost(box):
    """Return the least total overflow of any routing, and the least cost of a routing with that overflow."""
    tiles = box.tiles
    graph = nx.grid_graph([tiles.depth, box.height, box.width])
    capacity = {}
    for one, other in map(sorted, graph.edges):
        if one[2] == other[2]:
            capacities = tiles.horizontal_capacity if one[1] == other[1] else tiles.vertical_capacity
            capacity[one, other] = capacities[one[2]]
    for x, y, layer, axis, amount in tiles.adjustments:
        capacity[(x, y, layer), (x + 1 - axis, y + axis, layer)] = amount

    def figures(trees):
        usage = Counter()
        for name, tree in zip(box.nets, trees, strict=True):
            for edge in tree & capacity.keys():
                layer = edge[0][2]
                usage[edge] += max(tiles.net_widths.get(name, 1), tiles.wire_width[layer]) + tiles.wire_spacing[layer]
        return sum(max(0, used - capacity[edge]) for edge, used in usage.items()), sum(map(len, trees))

    return min(map(figures, itertools.product(*(_trees(graph, pins) for pins in box.nets.values()))))


def _trees(graph, pins):
    """Return every tree whose leaves are pins, as a set of edges."""
    if len({(pin.x, pin.y) for pin in pins}) == 1:
        return [frozenset()]
    root, *others = [(pin.x, pin.y, pin.layer or 0) for pin in pins]
    trees = {frozenset()}
    for pin in others:
        grown = set()
        for tree in trees:
            nodes = {root, *itertools.chain(*tree)}
            paths = [[pin]] if pin in nodes else nx.all_simple_paths(graph, pin, nodes)
            for path in paths:
                if nodes.isdisjoint(path[:-1]):
                    grown.add(tree | {tuple(sorted(step)) for step in itertools.pairwise(path)})
        trees = grown
    return trees
