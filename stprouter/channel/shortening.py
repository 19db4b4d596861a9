"""Shorten the wires of a large channel by simulated annealing of its track assignment.

In a channel with many tracks, most of the avoidable wire is vertical. A net with more pins at the top than at the
bottom should lie near the top, and it competes with other such nets. Rip-up and reroute hardly improves this order,
because a net finds no free track. Exchanging the contents of two tracks needs none.

This module converts between trees and the `Wiring` of shortening_kernel.py, which describes the moves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Ints
from stprouter.base.deadline import Deadline
from stprouter.channel.settings import DEFAULT_SHORTENING_SETTINGS, ShorteningSettings
from stprouter.channel.shortening_kernel import (
    DRAWS_PER_MOVE,
    EMPTY,
    LEFT,
    NUM_FIELDS,
    PIN,
    RIGHT,
    Wiring,
    new_scratch,
    shorten_wires,
)
from stprouter.graph.paths import trees_from_paths
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Box
from stprouter.model.result import Nets
from stprouter.steiner.prune import prune_to_tree

SPARE_CONNECTIONS = 12  # Each column has room for so many more connections than the fullest has at the start.

Connection = tuple[int, int]  # A track and a side.


class WireShortener:
    """One annealing run, which starts from a routing of a problem that `has_one_trunk_layer`.

    It has `length_factor` times as many moves as the shortest annealing run.

    Attributes:
        cost: The cost of the present routing, in the units of the problem.
        temperatures: One temperature for each batch of moves that remains.
    """

    def __init__(
        self,
        problem: Problem,
        routing: Trees,
        length_factor: int = 1,
        settings: ShorteningSettings = DEFAULT_SHORTENING_SETTINGS,
    ) -> None:
        assert isinstance(problem.source, Box)
        self.problem = problem
        self.box = problem.source
        self.settings = settings
        self.trunk_layer = self.box.layers.index("h")
        self.vertical_layers = [layer for layer, direction in enumerate(self.box.layers) if direction == "v"]
        self.wiring = self._wiring_of(_pruned(problem, routing))
        self.scratch = new_scratch(self.wiring)
        self.cost = problem.cost(routing)

        num_pins = int(problem.graph.net_start[-1])
        num_moves = length_factor * settings.moves_per_pin_and_track * num_pins * self.box.height
        num_batches = 1 + num_moves // settings.moves_per_batch
        self.temperatures = np.geomspace(settings.first_temperature, settings.last_temperature, num_batches).tolist()

    @property
    def is_cold(self) -> bool:
        """Whether the annealing run is finished."""
        return not self.temperatures

    def anneal(self, max_batches: int, rng: Generator, deadline: Deadline) -> int:
        """Continue the annealing run for at most so many batches of moves, and return their number."""
        problem = self.problem
        horizontal_length = np.count_nonzero(self.wiring.grid != EMPTY)
        # A step or a via pays for the node that it enters, which leaves one node of each tree.
        cost_of_roots = problem.num_nets * float(problem.weight[0])
        temperatures = self.temperatures[:max_batches]
        del self.temperatures[:max_batches]
        for temperature in temperatures:
            deadline.check()
            random_numbers = rng.random((self.settings.moves_per_batch, DRAWS_PER_MOVE))
            steps = horizontal_length + shorten_wires(self.wiring, self.scratch, random_numbers, temperature)
            self.cost = round(steps * problem.geometry.cost_per_distance + cost_of_roots)
        return len(temperatures)

    def trees(self) -> Trees:
        """Return the present routing."""
        names = self.problem.names
        nets: Nets = {name: [] for name in names}
        grid = self.wiring.grid
        tracks, columns = np.nonzero(np.diff(grid, axis=1))
        # The columns at which a track changes between empty and occupied are in turn the left and right ends of trunks.
        for track, left, right in zip(tracks[::2].tolist(), columns[::2].tolist(), columns[1::2].tolist(), strict=True):
            trunk = [[left, track, self.trunk_layer], [right, track, self.trunk_layer]]
            nets[names[grid[track, right]]].append(trunk)
        for x, top_net in enumerate(self.box.side("top")):
            for connections, layer in self._wires_with_layers(x):
                vias = [(track, side) for track, side in connections if side != PIN]
                name = names[grid[vias[0][0], x + vias[0][1]]] if vias else top_net
                assert name is not None
                nets[name].append([[x, connections[0][0], layer], [x, connections[-1][0], layer]])
                nets[name] += [[[x, track, layer], [x, track, self.trunk_layer]] for track, _ in vias]
        return trees_from_paths(self.problem, nets)

    def _wires_with_layers(self, x: int) -> Iterator[tuple[list[Connection], int]]:
        """Yield the sorted connections and a layer for each vertical wire of a column, by the left-edge algorithm."""
        rows = self.wiring.connections[x, : self.wiring.num_connections[x]].tolist()
        wires = [sorted((track, side) for _, track, side in wire) for _, wire in groupby(rows, lambda row: row[0])]
        last_covered_track = dict.fromkeys(self.vertical_layers, -1)
        for connections in sorted(wires):
            layer = min(last_covered_track, key=last_covered_track.__getitem__)
            last_covered_track[layer] = connections[-1][0]
            yield connections, layer

    def _wiring_of(self, routing: Trees) -> Wiring:
        """Return the trunks and the vertical wires of a routing that has no cycles and no loose ends."""
        problem = self.problem
        box = self.box
        is_edge = routing.elements >= problem.num_nodes
        ends = problem.ends[routing.elements[is_edge] - problem.num_nodes]
        is_horizontal = ends[:, 1] - ends[:, 0] == 1
        tracks, gaps = np.divmod(ends[is_horizontal, 1] % (box.width * box.height), box.width)
        grid = np.full((box.height, box.width + 1), EMPTY, np.int32)
        grid[tracks, gaps] = routing.net_of_elements()[is_edge][is_horizontal]

        rows_of_column: list[list[tuple[int, int, int]]] = [[] for _ in range(box.width)]
        for (x, _), connections in self._vertical_wires(routing, grid, ends[~is_horizontal]).items():
            rows = rows_of_column[x]
            wire = rows[-1][0] + 1 if rows else 0
            rows += [(wire, track, side) for track, side in sorted(connections)]
        num_connections = np.array([len(rows) for rows in rows_of_column], np.int32)
        table = np.zeros((box.width, num_connections.max() + SPARE_CONNECTIONS, NUM_FIELDS), np.int32)
        for x, rows in enumerate(rows_of_column):
            table[x, : len(rows)] = np.reshape(rows, (-1, NUM_FIELDS))
        via_cost = (problem.via_weight + problem.weight[0]) / problem.geometry.cost_per_distance
        return Wiring(grid, table, num_connections, len(self.vertical_layers), float(via_cost))

    def _vertical_wires(self, routing: Trees, grid: Ints, ends: Ints) -> dict[tuple[int, int], set[Connection]]:
        """Return the connections of each vertical wire, by its column and one of its nodes.

        `ends` has the nodes of the routing's vertical edges and vias. Wires that meet at a via count as one.
        """
        box = self.box
        layer_size = box.width * box.height
        is_via = ends[:, 1] - ends[:, 0] == layer_size
        # Each node of a straight vertical run is labelled with the run's first node.
        label = np.arange(self.problem.num_nodes, dtype=np.int32)
        label[ends[~is_via, 1]] = EMPTY
        label = np.maximum.accumulate(label.reshape(box.depth, box.height, box.width), axis=1).ravel()

        parent: dict[int, int] = {}

        def wire_of(node: int) -> tuple[int, int]:
            root = int(label[node])
            while root in parent:
                root = parent[root]
            return node % box.width, root

        vias = ends[is_via].tolist()
        for lower, upper in vias:
            parent[wire_of(lower)[1]] = wire_of(upper)[1]

        wires: dict[tuple[int, int], set[Connection]] = defaultdict(set)
        for node, _ in vias:
            track, x = divmod(node % layer_size, box.width)
            wires[wire_of(node)].update((track, side) for side in (LEFT, RIGHT) if grid[track, x + side] != EMPTY)
        for net, tree in enumerate(routing.split()):
            for pin_nodes in self.problem.pins(net):
                for node in pin_nodes.tolist():
                    if node in tree:
                        wires[wire_of(node)].add((node % layer_size // box.width, PIN))
        return wires


def _pruned(problem: Problem, routing: Trees) -> Trees:
    """Return the routing without the cycles and loose ends that a user's start may have, and a `Wiring` may not."""
    trees = routing.split()
    for net, tree in enumerate(trees):
        edges = tree[tree >= problem.num_nodes] - problem.num_nodes
        nodes, degree = np.unique(problem.ends[edges], return_counts=True)
        are_leaves_pins = np.isin(nodes[degree == 1], np.concatenate(problem.pins(net))).all()
        if len(nodes) != len(edges) + 1 or not are_leaves_pins:
            pruned = prune_to_tree(problem, net, tree)
            assert pruned is not None
            trees[net] = pruned
    return Trees.of(trees)
