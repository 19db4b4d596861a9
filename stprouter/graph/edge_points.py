"""The edges of a problem as the user knows them: as pairs of points."""

from __future__ import annotations

from typing import Any

import numpy as np

from stprouter.base.arrays import Floats, Ints, csr_entries, csr_offsets
from stprouter.graph.paths import locate
from stprouter.graph.problem import Problem


class EdgePoints:
    """The distinct pairs of points that the edges of a problem join.

    Each pair stands for one edge, unless bends have a cost. Then a cell has two nodes (see build.py), so a pair may
    stand for several edges, and the edge between the two nodes of one cell has no pair.

    Attributes:
        pairs: The two points of each pair, with the smaller one first. A point is a tuple in a box, and a number from 1
            in a network.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        nodes = np.arange(problem.num_nodes, dtype=np.int32)
        points = [tuple(point) if isinstance(point, list) else point for point in locate(problem, nodes)]
        edges_of_pair: dict[tuple[Any, Any], list[int]] = {}
        for edge, (one, other) in enumerate(problem.ends.tolist(), start=problem.num_nodes):
            low, high = sorted([points[one], points[other]])
            if low != high:
                edges_of_pair.setdefault((low, high), []).append(edge)
        self.pairs = list(edges_of_pair)
        self._edge_start = csr_offsets([len(edges) for edges in edges_of_pair.values()])
        self._edges = np.array([edge for edges in edges_of_pair.values() for edge in edges], np.int32)

    def edges_of(self, pairs: Ints) -> tuple[Ints, Ints]:
        """Return two arrays with an entry for each edge of these pairs: the position in `pairs`, and the edge."""
        position, entries = csr_entries(self._edge_start, pairs)
        return position.astype(np.int32), self._edges[entries]

    def values_by_net(self, x: Floats) -> dict[str, Floats]:
        """Return for each net of the instance its value on each pair, given the values `x[net, element]`.

        A net that needs no wire has the value 0 everywhere.
        """
        assert self._problem.source is not None
        values = dict.fromkeys(self._problem.source.nets, np.zeros(len(self.pairs)))
        for name, net_x in zip(self._problem.names, x, strict=True):
            values[name] = np.add.reduceat(net_x[self._edges], self._edge_start[:-1]) if self.pairs else np.zeros(0)
        return values
